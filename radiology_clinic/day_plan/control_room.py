"""The offline pages for the control room. They look answers up, and know nothing of the rules."""

import math
from typing import Any

from exact_dp.department.look_up import LookUp
from exact_dp.fixed.charts import policy_figure
from exact_dp.fixed.decisions import Decisions
from radiology_clinic.department.charts import queues_figure
from radiology_env import Department
from radiology_env.department.rules import EMERGENCY
from radiology_env.department.tables import tabulate
from radiology_env.support.arrays import Floats
from radiology_env.support.charts import data_url
from radiology_env.support.clock import minute_of_day
from radiology_env.support.pages import render_page


def control_room_page(decisions: Decisions, title: str, remark: str = "") -> str:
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
        "ordinary": decisions.ordinary,
        "clocks": [scenario.clock(period) for period in range(1, scenario.periods + 2)],
        "regularPeriods": scenario.regular_periods,
        "opens": minute_of_day(scenario.opens),
        "periodMinutes": scenario.period_minutes,
    }
    picture = data_url(policy_figure(scenario, {"Plan": decisions.solution.policy}))
    return render_page(
        "radiology_clinic", "scenario-plan.html", title=title, remark=remark, plan=plan, picture=picture
    )


def department_page(day: Department, look_up: LookUp, queues: Floats, title: str, remark: str) -> str:
    table = tabulate(day)
    plan = {
        "table": [[as_letters(scanner) for scanner in tick] for tick in look_up.actions.tolist()],
        "scanners": [each.name for each in day.scanners],
        "takesEmergencies": (table.first_status[:, EMERGENCY] > 0).tolist(),
        "isOpen": table.is_open.astype(int).tolist(),
        "clocks": [day.clock(tick) for tick in range(day.ticks + 1)],
        "regularPeriods": day.regular_ticks,
        "opens": minute_of_day(day.opens),
        "periodMinutes": day.tick_minutes,
    }
    picture = data_url(queues_figure(["The queues to expect"], [day], [queues]))
    return render_page(
        "radiology_clinic", "department-plan.html", title=title, remark=remark, plan=plan, picture=picture
    )


def as_letters(actions: list[list[int]]) -> list[str]:
    """By inpatients waiting, a letter for each number of outpatients: nobody, inpatient or outpatient."""
    return ["".join("NIO"[action] for action in row) for row in actions]
