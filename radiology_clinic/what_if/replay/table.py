"""A replay's figures as one table, which the command, the page and the workbook all show."""

import math
from typing import NamedTuple

from exact_dp.estimates import Interval
from radiology_clinic.what_if.replay.results import Replay
from radiology_env.department.rules import EMERGENCY, INPATIENT, KINDS, OUTPATIENT, PLURALS

_PERCENT = 100
_DIFFERENCE = 3  # its place among a row's values


class Row(NamedTuple):
    """One figure. A value that there is none of is NaN."""

    label: str
    decimals: int
    values: list[float]  # logged and replayed; and with a change, changed and the difference
    interval: Interval | None  # of the difference
    is_detail: bool = False  # whether it belongs under the row before

    def cells(self) -> list[str]:
        """Return the values as text, with the difference signed and followed by its interval."""
        cells = [self._text(value) for value in self.values[:_DIFFERENCE]]
        if len(self.values) > _DIFFERENCE:
            cells.append(self._text(self.values[_DIFFERENCE], "+"))
            if self.interval is not None and cells[-1]:
                low, high = (self._text(end, "+") for end in self.interval)
                if low != high:
                    cells[-1] += f" ({low} to {high})"
        return cells

    def _text(self, value: float, sign: str = "") -> str:
        if math.isnan(value):
            return ""
        rounded = round(value, self.decimals) + 0.0  # never -0.0
        return f"{rounded:{sign if rounded else ''},.{self.decimals}f}"


def headings(result: Replay) -> list[str]:
    """Return the heading of each of a row's values."""
    if result.changed is None:
        return ["The log", "Replayed"]
    return ["The log", "Replayed", "With the change", "Difference (95% interval)"]


def rows(result: Replay) -> list[Row]:
    """Return a row for each figure that the log has."""
    all_figures = [
        each for each in (result.logged, result.replayed, result.changed, result.difference) if each
    ]

    def row(label: str, name: str, decimals: int = 1, is_detail: bool = False) -> Row:
        interval = result.intervals.get(name)
        assert not isinstance(interval, dict)
        return Row(label, decimals, [getattr(each, name) for each in all_figures], interval, is_detail)

    kinds = [
        kind
        for kind in (EMERGENCY, INPATIENT, OUTPATIENT)
        if getattr(result.logged, f"{PLURALS[kind]}_a_day")
    ]
    table = []
    for name in (KINDS[kind] for kind in kinds):
        if not math.isnan(getattr(result.logged, f"{name}_wait_minutes")):
            table += [
                row(f"{name.capitalize()} wait, mean minutes", f"{name}_wait_minutes"),
                row("not yet ready", f"{name}_not_ready_minutes", is_detail=True),
                row("waiting for a scanner", f"{name}_scanner_wait_minutes", is_detail=True),
                row(f"{name.capitalize()} wait, 90th percentile", f"{name}_wait_90th_percentile_minutes", 0),
            ]
    table += [row(f"{PLURALS[kind].capitalize()} scanned a day", f"{PLURALS[kind]}_a_day") for kind in kinds]
    if any(each.unscanned_a_day for each in all_figures):
        table.append(row("Patients not scanned, a day", "unscanned_a_day", 2))
    table.append(row("Overtime, scanner-minutes a day", "overtime_minutes"))

    use_intervals = result.intervals.get("scanner_use", {})
    assert isinstance(use_intervals, dict)
    for scanner in dict.fromkeys(name for each in all_figures for name in each.scanner_use):
        values = [_PERCENT * each.scanner_use.get(scanner, math.nan) for each in all_figures]
        low, high = use_intervals.get(scanner, (math.nan, math.nan))
        table.append(Row(f"Use of {scanner}, %", 1, values, (_PERCENT * low, _PERCENT * high)))
    return table
