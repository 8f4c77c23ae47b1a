"""What a picture of a scenario's day shows."""

from radiology_env.base.rendering import SCANNER_COLOUR, Row, Scene, queues
from radiology_env.fixed.day import Scenario, State, action_count


def scene(scenario: Scenario, state: State, cost: float) -> Scene:
    """Return the clock, queues and free scanners of a state, with the day's `cost` so far."""
    capacities = (*scenario.capacity, *scenario.overtime_capacity, 0)  # the last is after closing
    largest_capacity = action_count(scenario) - 1
    scanners = Row("Scanners free", capacities[state.period - 1], SCANNER_COLOUR, largest_capacity)
    return Scene(
        clock=scenario.clock(state.period),
        phase=_phase(scenario, state),
        elapsed=(state.period - 1) / scenario.periods,
        closes=scenario.regular_periods / scenario.periods,
        rows=[*queues(state.emergencies, state.inpatients, state.outpatients), scanners],
        cost=cost,
    )


def _phase(scenario: Scenario, state: State) -> str:
    """Return the caption that says how far the day has got."""
    if state.period > scenario.periods:
        return "Closed: those waiting go unserved"
    if state.period > scenario.regular_periods:
        return f"Overtime {state.period - scenario.regular_periods} of {len(scenario.overtime_capacity)}"
    return f"Period {state.period} of {scenario.regular_periods}"
