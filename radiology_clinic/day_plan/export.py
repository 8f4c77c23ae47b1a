"""The three files of a day's plan."""

from collections.abc import Iterable
from pathlib import Path

from radiology_clinic.day_plan.control_room import control_room_page
from radiology_clinic.day_plan.decisions import list_decisions
from radiology_clinic.day_plan.workbook import workbook
from radiology_env import Scenario
from radiology_env.base import files

NAMES = "scenario.toml", "plan.xlsx", "control-room.html"


def check_folder(folder: Path, inputs: Iterable[files.PathLike | None]) -> None:
    sources = list(inputs)
    for name in NAMES:
        files.check_output(folder / name, sources)


def export_plan(scenario: Scenario, day: str | None, folder: Path) -> list[Path]:
    decisions, title = list_decisions(scenario), f"CT plan for {day}" if day else "CT day plan"
    sheets, page = workbook(decisions, title), control_room_page(decisions, title)
    paths = [folder / name for name in NAMES]
    with files.together():
        scenario.save(paths[0])
        files.write_atomically(paths[1], sheets)
        files.write_atomically(paths[2], page)
    return paths
