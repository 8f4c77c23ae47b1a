import os

import pytest
from hypothesis import settings

# Tests run one to a core.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("MPLBACKEND", "Agg")

settings.register_profile("quick", max_examples=40, derandomize=True, deadline=None, database=None)
settings.load_profile("quick")


@pytest.fixture
def command(capsys, monkeypatch, tmp_path):
    from tests.support import Command

    monkeypatch.chdir(tmp_path)
    return Command(capsys, monkeypatch)
