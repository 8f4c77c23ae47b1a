"""The offline pages for the control room. They look answers up, and know nothing of the rules.

Each page gets its plan as JSON, under the keys that its template's script reads.
"""

import math
from typing import Any

from exact_dp.fixed.charts import policy_figure
from exact_dp.fixed.decisions import Decisions
from radiology_clinic.day_plan.results import SOON_ANSWERS, Notices
from radiology_clinic.model.charts import queues_figure
from radiology_clinic.output.plan_data import PlanData
from radiology_env import Department
from radiology_env.support.arrays import Floats
from radiology_env.support.charts import data_url
from radiology_env.support.clock import minute_of_day
from radiology_env.support.pages import render_page


def control_room_page(decisions: Decisions, title: str, remark: str = "") -> str:
    """Return the HTML of a scenario's page."""
    scenario = decisions.scenario
    plan = {
        "table": _nested_table(decisions),
        "ordinary": decisions.ordinary_queues,
        "clocks": [scenario.clock(period) for period in range(1, scenario.periods + 2)],
        "regularPeriods": scenario.regular_periods,
        "opens": minute_of_day(scenario.opens),
        "periodMinutes": scenario.period_minutes,
    }
    picture = data_url(policy_figure(scenario, {"Plan": decisions.solution.policy}))
    return render_page(
        "radiology_clinic",
        "scenario-plan.html",
        title=title,
        remark=remark,
        warnings=[],
        plan=plan,
        picture=picture,
    )


def _nested_table(decisions: Decisions) -> list[Any]:
    """Return the decisions as lists nested by period, emergencies, inpatients and outpatients.

    An entry is the best action, the number of exams, and then each action's cost, or None if infeasible.
    """
    table: list[Any] = []
    rows = zip(
        decisions.states.tolist(),
        decisions.best_actions.tolist(),
        decisions.exams.tolist(),
        decisions.q_values.round(2).tolist(),
        strict=True,
    )
    for (period, inpatients, _, emergencies), best_action, exams, q_values in rows:
        # The states come sorted and without gaps, so each extends the lists at their ends.
        level = table
        for index in (period - 1, emergencies, inpatients):
            if index == len(level):
                level.append([])
            level = level[index]
        costs = [cost if math.isfinite(cost) else None for cost in q_values]
        level.append([best_action, exams, *costs])
    return table


def department_page(day: Department, plan: PlanData, queues: Floats, notices: Notices) -> str:
    """Return the HTML of a department's page. `queues` is the mean number waiting by tick and kind."""
    picture = data_url(queues_figure(["The queues to expect"], [day], [queues]))
    return render_page(
        "radiology_clinic",
        "department-plan.html",
        title=notices.title,
        remark=notices.remark,
        warnings=notices.warnings,
        plan=plan,
        picture=picture,
        soon_answers=SOON_ANSWERS,
    )
