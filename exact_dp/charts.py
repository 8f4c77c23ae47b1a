"""Pictures of a policy and of its regret, for either kind of day."""

from collections.abc import Mapping

from matplotlib.figure import Figure

from exact_dp.department import charts as department_charts
from exact_dp.department.regret import DepartmentRegretMap
from exact_dp.fixed import charts
from exact_dp.fixed.regret import RegretMap
from radiology_env import Department, Policy
from radiology_env.days import Day


def policy_figure(day: Day, policies: Mapping[str, Policy]) -> Figure:
    if isinstance(day, Department):
        return department_charts.policy_figure(day, policies)
    return charts.policy_figure(day, policies)


def regret_figure(regret: RegretMap | DepartmentRegretMap, name: str) -> Figure:
    if isinstance(regret, DepartmentRegretMap):
        return department_charts.regret_figure(regret, name)
    return charts.regret_figure(regret, name)
