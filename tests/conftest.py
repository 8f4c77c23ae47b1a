import base64
import gc
import os
import pickle
import threading
from pathlib import Path

import pytest
from hypothesis import settings

# Tests run one to a core.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("NUMBA_NUM_THREADS", "1")  # or importing QuantEcon gives torch a thread on every core
os.environ.setdefault("MPLBACKEND", "Agg")

settings.register_profile("quick", max_examples=40, derandomize=True, deadline=None, database=None)
settings.load_profile("quick")

# Compiling makes millions of objects, and at the usual threshold a tenth of its time goes on collecting.
gc.set_threshold(50_000)


def pytest_configure(config):
    if hasattr(config, "workerinput") and os.name == "posix":
        compile_each_kernel_once()


def compile_each_kernel_once():
    """Make a worker wait for a kernel that another is compiling, so that it finds it in the cache."""
    import fcntl

    from numba.core.compiler_lock import global_compiler_lock
    from numba.core.dispatcher import Dispatcher

    compile_now = Dispatcher.compile

    def compile_in_turn(kernel, signature):
        file = Path(kernel.py_func.__code__.co_filename)
        is_helper = global_compiler_lock.is_locked()  # its kernel has its turn already
        if is_helper or not file.exists():
            return compile_now(kernel, signature)
        with file.open() as source:
            fcntl.flock(source, fcntl.LOCK_EX)
            return compile_now(kernel, signature)

    Dispatcher.compile = compile_in_turn


@pytest.fixture
def runs_in_this_process(monkeypatch):
    """Spare each run of a sweep or a suite the second that a process takes to start. Runs still pickle."""
    one_at_a_time = threading.Lock()

    def call(packed, owner):
        _, function = pickle.loads(base64.b64decode(packed))
        with one_at_a_time:
            return pickle.loads(pickle.dumps(pickle.loads(function)()))

    monkeypatch.setattr("benchmarks.runs.executors.call", call)


@pytest.fixture
def rough_plans(monkeypatch):
    """Make a department's plan from few simulated days, for a test that does not ask how good it is."""
    monkeypatch.setattr("exact_dp.department.look_up.fitting._DAYS", 500)
    monkeypatch.setattr("agents.rules.look_ups._IMITATED_TICKS", 0)
    monkeypatch.setattr("agents.rules.department_search._DAYS", 500)


@pytest.fixture
def command(capsys, monkeypatch, tmp_path):
    from tests.support import Command

    monkeypatch.chdir(tmp_path)
    return Command(capsys, monkeypatch)
