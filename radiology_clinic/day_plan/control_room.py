"""The offline page for the control room. It looks answers up, and knows nothing of the rules."""

import math
from typing import Any

from exact_dp import solve
from exact_dp.fixed.charts import policy_figure
from radiology_clinic.day_plan.decisions import Decisions
from radiology_env.base.charts import data_url
from radiology_env.base.clock import minute_of_day
from radiology_env.base.templates import render_page


def control_room_page(decisions: Decisions, title: str) -> str:
    scenario = decisions.scenario
    # By period, emergencies, inpatients and outpatients: [best action, exams, each action's cost or null].
    table: list[Any] = []
    columns = decisions.states, decisions.best, decisions.exams, decisions.q_values.round(2)
    for state, best, exams, costs in zip(*(column.tolist() for column in columns), strict=True):
        level = table
        for index in (state[0] - 1, state[3], state[1]):
            if index == len(level):
                level.append([])
            level = level[index]
        level.append([best, exams, *(cost if math.isfinite(cost) else None for cost in costs)])
    plan = {
        "table": table,
        "clocks": [scenario.clock(period) for period in range(1, scenario.periods + 2)],
        "regularPeriods": scenario.regular_periods,
        "opens": minute_of_day(scenario.opens),
        "periodMinutes": scenario.period_minutes,
    }
    picture = data_url(policy_figure(scenario, {"Plan": solve(scenario).policy}))
    return render_page("radiology_clinic", "control-room.html", title=title, plan=plan, picture=picture)
