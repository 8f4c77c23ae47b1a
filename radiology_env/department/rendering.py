"""What a picture of a department shows."""

from radiology_env.base.rendering import Scene, queues
from radiology_env.department.day import Department
from radiology_env.department.rules import FREE, KINDS
from radiology_env.department.states import DepartmentState
from radiology_env.department.tables import tabulate


def scene(day: Department, state: DepartmentState, cost: float) -> Scene:
    phase = "Open" if state.tick < day.regular_ticks else "Overtime"
    return Scene(
        clock=day.clock(state.tick),
        phase=phase if state.tick < day.ticks else "Closed: those waiting go unserved",
        elapsed=state.tick / day.ticks,
        closes=day.regular_ticks / day.ticks,
        rows=queues(state.emergencies, state.inpatients, state.outpatients),
        cost=cost,
        scanners=[(scanner.name, *_doing(day, state, index)) for index, scanner in enumerate(day.scanners)],
    )


def _doing(day: Department, state: DepartmentState, scanner: int) -> tuple[str, float]:
    """In words, and as the share of the exam that is likely done."""
    table, status = tabulate(day), state.statuses[scanner]
    if status == FREE:
        is_open = state.tick < day.ticks and table.is_open[state.tick, scanner]
        return "closed" if not is_open else "on offer" if scanner == state.scanner else "free", 0.0
    done, left = table.done[scanner, status], table.remaining[scanner, status]
    kinds = " or ".join(
        kind for kind, first in zip(KINDS, table.first_status[scanner], strict=True) if first == status - done
    )
    return f"{kinds}, {done * day.tick_minutes} min so far", done / (done + left)
