import pytest


@pytest.fixture(autouse=True)
def no_plan_files(monkeypatch, blank_pictures):
    """They take seconds to make, and say nothing of how a list was read."""
    for slow in ("workbook", "control_room_page"):
        monkeypatch.setattr(f"radiology_clinic.day_plan.kinds.{slow}", lambda *_: b"")
