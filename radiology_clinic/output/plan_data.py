"""A department's look-up as plain data. Its page holds this as JSON, and a replay reads it from there."""

import json
import re
from pathlib import Path
from typing import NamedTuple, TypedDict

import numpy as np

from exact_dp.department.look_up.questions import HowSoonFree, WhichAreFree
from exact_dp.department.look_up.table import LookUp
from radiology_env import Department, InputError
from radiology_env.department.rules import EMERGENCY
from radiology_env.department.tables import tabulate
from radiology_env.support import files
from radiology_env.support.arrays import Integers
from radiology_env.support.clock import minute_of_day

FORMAT_VERSION = 1
PAGE_NAME = "control-room.html"
ACTION_LETTERS = "NIO"  # nobody, an inpatient and an outpatient

_MOST_MEGABYTES = 256
_EMBEDDED = re.compile(r'<script type="application/json" id="plan">(.*?)</script>', re.DOTALL)


class PlanData(TypedDict):
    """The keys are those that the page's script reads."""

    format_version: int
    opens: int  # the minute of the day
    periodMinutes: int
    regularPeriods: int
    clocks: list[str]  # at which each tick begins, and the last ends
    scanners: list[str]
    takesEmergencies: list[bool]
    examMinutes: list[list[float]]  # the mean, by scanner and kind
    isOpen: list[list[int]]  # by tick and scanner
    inpatients: list[int]  # as in `LookUp`
    outpatients: list[int]
    counted: list[bool] | None  # as in `HowSoonFree`, if that is the question
    members: list[list[list[bool]]] | None  # as in `WhichAreFree`, if that is the question
    most: list[int] | None
    table: list[list[list[int]]]  # by tick, scanner and answer: a position in `grids`
    grids: list[str]  # a letter for each row and column, row by row


class _Grids(NamedTuple):
    texts: list[str]
    table: Integers


def to_data(day: Department, look_up: LookUp) -> PlanData:
    """Return all that a page or a workbook needs to give the look-up's answers."""
    table = tabulate(day)
    question = look_up.question
    grids = _distinct_grids(look_up)
    return PlanData(
        format_version=FORMAT_VERSION,
        opens=minute_of_day(day.opens),
        periodMinutes=day.tick_minutes,
        regularPeriods=day.regular_ticks,
        clocks=[day.clock(tick) for tick in range(day.ticks + 1)],
        scanners=[scanner.name for scanner in day.scanners],
        takesEmergencies=(table.first_status[:, EMERGENCY] > 0).tolist(),
        examMinutes=(np.take_along_axis(table.remaining, table.first_status, 1) * day.tick_minutes)
        .round(1)
        .tolist(),
        isOpen=table.is_open.astype(int).tolist(),
        inpatients=look_up.inpatients.tolist(),
        outpatients=look_up.outpatients.tolist(),
        counted=question.counted.tolist() if isinstance(question, HowSoonFree) else None,
        members=question.members.tolist() if isinstance(question, WhichAreFree) else None,
        most=list(question.most) if isinstance(question, WhichAreFree) else None,
        table=grids.table.tolist(),
        grids=grids.texts,
    )


def read_plan(source: files.PathLike) -> PlanData:
    """Return the look-up of a department's plan, given its folder or its page."""
    path = Path(source)
    if path.is_dir():
        path /= PAGE_NAME
    embedded = _EMBEDDED.search(files.read_bytes(path, "plan", _MOST_MEGABYTES).decode(errors="replace"))
    try:
        data = json.loads(embedded[1]) if embedded else {}
    except ValueError:
        data = {}
    if isinstance(data, dict) and "format_version" in data:
        files.check_format_version(path, data["format_version"], FORMAT_VERSION)
    if not isinstance(data, dict) or not PlanData.__annotations__.keys() <= data.keys():
        raise InputError(
            f"{path} is not the page of a department's plan, or is from an earlier release. Make the plan "
            "again with `plan --department`, and give its folder."
        )
    return PlanData(**data)  # type: ignore[typeddict-item]


def _distinct_grids(look_up: LookUp) -> _Grids:
    """Return each different grid of the two queues once. Most recur at many times and on many scanners."""
    letters = np.frombuffer(ACTION_LETTERS.encode(), np.uint8)[look_up.actions]
    positions: dict[bytes, int] = {}
    grids = letters.reshape(-1, letters.shape[3] * letters.shape[4])
    table = np.array([positions.setdefault(grid.tobytes(), len(positions)) for grid in grids])
    return _Grids([grid.decode() for grid in positions], table.reshape(letters.shape[:3]))
