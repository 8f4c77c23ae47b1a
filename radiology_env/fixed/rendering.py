"""What a picture of the day shows."""

from radiology_env.base.rendering import SCANNER_COLOUR, Row, Scene, queues
from radiology_env.fixed.day import Scenario, State, action_count


def scene(scenario: Scenario, state: State, cost: float) -> Scene:
    free = (*scenario.capacity, *scenario.overtime_capacity, 0)[state.period - 1]
    return Scene(
        clock=scenario.clock(state.period),
        phase=_phase(scenario, state),
        elapsed=(state.period - 1) / scenario.periods,
        closes=scenario.regular_periods / scenario.periods,
        rows=[
            *queues(state.emergencies, state.inpatients, state.outpatients),
            Row("Scanners free", free, SCANNER_COLOUR, action_count(scenario) - 1),
        ],
        cost=cost,
    )


def _phase(scenario: Scenario, state: State) -> str:
    if state.period > scenario.periods:
        return "Closed: those waiting go unserved"
    if state.period > scenario.regular_periods:
        return f"Overtime {state.period - scenario.regular_periods} of {len(scenario.overtime_capacity)}"
    return f"Period {state.period} of {scenario.regular_periods}"
