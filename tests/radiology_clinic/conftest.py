import pytest


@pytest.fixture
def blank_pictures(monkeypatch):
    """Build each figure, but save it blank. Its pixels cost about as much as the fit that it shows."""
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda *_, **__: None)
