"""The policy of a department's plan: a look-up near its optimum, its index rule's, or a given policy's.

`DepartmentSearch` does what every sort of look-up needs, a subclass makes one sort, and
`department_search` chooses among them.
"""

import abc
import bisect
import dataclasses
import math
from typing import Any, NamedTuple

import exact_dp
from agents.rules import look_ups
from agents.rules.heuristics import DEPARTMENT_HEURISTICS, PAPER_HEURISTICS
from agents.rules.plan_search import ChosenPolicy, PlannedPolicy, PolicySearch
from exact_dp.department import limits, outlook
from exact_dp.department.evaluation import DepartmentEvaluation
from exact_dp.department.look_up.table import LookUp, with_limit
from exact_dp.department.outlook import Outlook
from exact_dp.estimates import Interval
from radiology_env import Department, Policy
from radiology_env.department.rules import INPATIENT
from radiology_env.department.tables import tabulate

# Every simulation here plays these same days.
_DAYS = 5000
_SEED = 0
_GAP_DAYS = 2000
_MOST_Q_VALUE_BYTES = 4 * 10**9  # beyond this, imitating the optimal actions is quicker and nearly as good
# A simulated wait up to this many times the target may still meet it once it is scored properly.
_SLACK = 1.05
_LOOSEST_LIMIT = 60


class DepartmentDecisions(NamedTuple):
    """A department's policy as staff look it up, and what it leads to on simulated days."""

    day: Department
    look_up: LookUp
    sampled: Outlook


class Candidate(NamedTuple):
    """A look-up for one limit, with its figures. See `PlannedPolicy` for the last three fields."""

    look_up: LookUp
    sampled: Outlook  # on the simulated days, even where the evaluation is exact
    evaluation: DepartmentEvaluation
    intervals: dict[str, Interval | tuple[Interval, ...]]
    method: str


def department_search(day: Department, policy: ChosenPolicy | None = None) -> "DepartmentSearch":
    """Return the search that imitates a policy, or else the best that the department's size allows."""
    if policy is not None:
        return _ImitatingSearch(day, policy)
    if limits.fits(day, actions=True):
        return _NearOptimumSearch(day)
    return _IndexRuleSearch(day)


class DepartmentSearch(PolicySearch[DepartmentDecisions]):
    """A search among look-ups. A subclass supplies `make_look_up` and `source`."""

    source: str
    """A sentence on where the look-up comes from, followed by a space; or no text."""

    def __init__(self, day: Department) -> None:
        self.day = day
        self._candidates: dict[int | None, Candidate] = {}

    @abc.abstractmethod
    def make_look_up(self, most_inpatients: int | None) -> LookUp:
        """Find the look-up for a limit."""

    def quick_policy(self, most_inpatients: int) -> Policy:
        """Return a policy with about the waits of that limit's look-up, by the quickest means."""
        return with_limit(self.day, self._candidate(None).look_up, most_inpatients)

    def evaluate(self, most_inpatients: int | None) -> DepartmentEvaluation:
        return self._candidate(most_inpatients).evaluation

    def loosest_limit(self, max_wait_minutes: float) -> int:
        """Bisect on simulated days, with some slack: an exact score for each limit would take minutes."""

        def misses_target(most_inpatients: int) -> bool:
            days = exact_dp.simulate(self.day, self.quick_policy(most_inpatients), _DAYS, seed=_SEED)
            return days.inpatient_wait_minutes.mean() > _SLACK * max_wait_minutes

        limits = range(min(tabulate(self.day).room[INPATIENT], _LOOSEST_LIMIT))
        first_miss = bisect.bisect_left(limits, True, key=misses_target)
        return max(0, first_miss - 1)

    def planned_policy(self, most_inpatients: int | None) -> PlannedPolicy[DepartmentDecisions]:
        """Return the look-up for the limit, with the rules' costs from simulated days.

        The same days serve every policy, so their differences are far surer than their costs. Each rule's
        cost is therefore corrected by the plan's own sampling error.
        """
        candidate = self._candidate(most_inpatients)
        names = list(PAPER_HEURISTICS)
        if self.day.fit is not None and self.day.fit.practice in DEPARTMENT_HEURISTICS.keys() - names:
            names.append(self.day.fit.practice)
        sampled = {
            name: exact_dp.simulate(self.day, DEPARTMENT_HEURISTICS[name], _DAYS, seed=_SEED)
            for name in names
        }
        sampling_error = candidate.sampled.figures.expected_cost - candidate.evaluation.expected_cost
        return PlannedPolicy(
            decisions=DepartmentDecisions(self.day, candidate.look_up, candidate.sampled),
            most_inpatients=most_inpatients,
            evaluation=candidate.evaluation,
            intervals=candidate.intervals,
            method=candidate.method,
            rule_costs={name: float(days.cost.mean()) - sampling_error for name, days in sampled.items()},
            shortest_inpatient_wait=float(sampled["P3"].inpatient_wait_minutes.mean()),
        )

    def _candidate(self, most_inpatients: int | None) -> Candidate:
        """Return the scored look-up for a limit, which is made only once."""
        if most_inpatients not in self._candidates:
            self._candidates[most_inpatients] = self._score(
                self.make_look_up(most_inpatients), most_inpatients
            )
        return self._candidates[most_inpatients]

    def _score(self, look_up: LookUp, most_inpatients: int | None) -> Candidate:
        """Score a look-up exactly if that can be done. Otherwise what simulation does not give is NaN."""
        sampled = outlook.sampled(self.day, look_up, _DAYS, _SEED)
        best = (
            "the best possible one" if most_inpatients is None else "the best possible one without a target"
        )
        if limits.fits(self.day, evaluating=True):
            evaluation = exact_dp.evaluate(self.day, look_up)
            method = f"This plan costs {evaluation.gap:.2%} more than {best}, and its figures are exact."
            return Candidate(look_up, sampled, evaluation, {}, self.source + method)

        names = [field.name for field in dataclasses.fields(DepartmentEvaluation)]
        results: dict[str, Any] = {name: getattr(sampled.figures, name, math.nan) for name in names}
        intervals = {
            name: interval for name, interval in sampled.intervals.by_name().items() if name in names
        }
        method = f"Its figures are from {_DAYS:,} simulated days."
        if limits.fits(self.day):
            gap = exact_dp.estimate_gap(self.day, look_up, _GAP_DAYS, seed=_SEED)
            results["gap"] = gap.estimated_gap
            intervals["gap"] = (gap.low, gap.high)
            method = f"This plan costs an estimated {gap.estimated_gap:.2%} more than {best}. {method}"
        return Candidate(look_up, sampled, DepartmentEvaluation(**results), intervals, self.source + method)


class _NearOptimumSearch(DepartmentSearch):
    """For a department that can be solved: the look-up nearest to the optimum."""

    source = ""

    def make_look_up(self, most_inpatients: int | None) -> LookUp:
        solution = exact_dp.solve(self.day, max_inpatients_waiting=most_inpatients)
        is_small = limits.needs(self.day, most_inpatients).q_value_bytes <= _MOST_Q_VALUE_BYTES
        if is_small and limits.fits(self.day, actions=True, q_values=True):
            return look_ups.from_solution(solution, most_inpatients)
        return look_ups.from_policy(self.day, solution.policy, most_inpatients)

    def quick_policy(self, most_inpatients: int) -> Policy:
        return exact_dp.solve(self.day, max_inpatients_waiting=most_inpatients).policy


class _IndexRuleSearch(DepartmentSearch):
    """For a department that is too large to solve."""

    source = (
        "This department is too large to solve, so the plan is made from the index rule, tuned to this day. "
    )

    def make_look_up(self, most_inpatients: int | None) -> LookUp:
        if most_inpatients is None:
            return look_ups.from_index_rule(self.day)
        return with_limit(self.day, self._candidate(None).look_up, most_inpatients)


class _ImitatingSearch(DepartmentSearch):
    """For a policy of the user's choice, such as a trained agent."""

    def __init__(self, day: Department, policy: ChosenPolicy) -> None:
        super().__init__(day)
        self._policy = policy.policy
        self.source = f"The plan is made from {policy.description}. "

    def make_look_up(self, most_inpatients: int | None) -> LookUp:
        if most_inpatients is None:
            return look_ups.from_policy(self.day, self._policy, None)
        return with_limit(self.day, self._candidate(None).look_up, most_inpatients)
