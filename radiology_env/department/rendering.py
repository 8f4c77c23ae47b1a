"""What a picture of a department shows."""

from radiology_env.base.rendering import Scene, queues
from radiology_env.department.day import Department
from radiology_env.department.rules import FREE, KINDS
from radiology_env.department.states import DepartmentState
from radiology_env.department.tables import tabulate


def scene(day: Department, state: DepartmentState, cost: float) -> Scene:
    """Return what to draw of a state, given the day's cost so far."""
    scanners = []
    for index, scanner in enumerate(day.scanners):
        if state.statuses[index] == FREE:
            scanners.append((scanner.name, _describe_free_scanner(day, state, index), 0.0))
        else:
            description, share_done = _describe_exam(day, index, state.statuses[index])
            scanners.append((scanner.name, description, share_done))
    return Scene(
        clock=day.clock(state.tick),
        phase=_phase(day, state.tick),
        elapsed=state.tick / day.ticks,
        closes=day.regular_ticks / day.ticks,
        rows=queues(state.emergencies, state.inpatients, state.outpatients),
        cost=cost,
        scanners=scanners,
    )


def _phase(day: Department, tick: int) -> str:
    """Return the part of the day that a tick is in."""
    if tick < day.regular_ticks:
        return "Open"
    if tick < day.ticks:
        return "Overtime"
    return "Closed: those waiting go unserved"


def _describe_free_scanner(day: Department, state: DepartmentState, scanner: int) -> str:
    """Return the words for a scanner that has no exam."""
    if state.tick >= day.ticks or not tabulate(day).is_open[state.tick, scanner]:
        return "closed"
    if scanner == state.scanner:
        return "on offer"
    return "free"


def _describe_exam(day: Department, scanner: int, status: int) -> tuple[str, float]:
    """Return the words for a running exam, and the share of it that is likely done."""
    table = tabulate(day)
    ticks_done = table.done[scanner, status]
    ticks_left = table.remaining[scanner, status]
    # Kinds with one length distribution share their statuses, so the exam may be of any of them.
    first_status = status - ticks_done
    kinds = [name for kind, name in enumerate(KINDS) if table.first_status[scanner, kind] == first_status]
    description = f"{' or '.join(kinds)}, {ticks_done * day.tick_minutes} min so far"
    return description, ticks_done / (ticks_done + ticks_left)
