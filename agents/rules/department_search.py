"""The policy of a department's plan: a look-up near its optimum, or else the best simple rule.

`DepartmentSearch` does what every sort of look-up needs, a subclass makes one sort, and
`department_search` chooses among them.
"""

import abc
import bisect
import dataclasses
import math
from typing import Any, NamedTuple

import exact_dp
from agents.rules.best_rule import best_rule
from agents.rules.heuristics import PAPER_HEURISTICS
from agents.rules.plan_search import PlannedPolicy, PolicySearch
from exact_dp.department import limits, outlook
from exact_dp.department.evaluation import DepartmentEvaluation
from exact_dp.department.look_up import LookUp, nearest_to
from exact_dp.department.outlook import Outlook
from exact_dp.estimates import Interval
from radiology_env import Department, Policy
from radiology_env.department.rules import INPATIENT
from radiology_env.department.tables import tabulate
from radiology_env.support.arrays import Floats

# Every simulation here plays these same days.
_DAYS = 5000
_SEED = 0
# A simulated wait up to this many times the target may still meet it once it is scored properly.
_SLACK = 1.05


class DepartmentDecisions(NamedTuple):
    """A department's policy as staff look it up, and the queues that it leads to."""

    day: Department
    look_up: LookUp
    queues: Floats  # (ticks, kinds): the mean number waiting


class Candidate(NamedTuple):
    """A look-up for one limit, with its figures. See `PlannedPolicy` for the last three fields."""

    look_up: LookUp
    sampled: Outlook  # on the simulated days, even where the evaluation is exact
    evaluation: DepartmentEvaluation
    intervals: dict[str, Interval | tuple[Interval, ...]]
    method: str


def department_search(day: Department) -> "DepartmentSearch":
    """Return the best search that the department's size allows."""
    if limits.fits(day, actions=True, q_values=True, evaluating=True):
        return _NearOptimumSearch(day)
    return _SimpleRuleSearch(day)


class DepartmentSearch(PolicySearch[DepartmentDecisions]):
    """A search among look-ups. A subclass supplies `make_candidate` and `quick_policy`."""

    def __init__(self, day: Department) -> None:
        self.day = day
        self._candidates: dict[int | None, Candidate] = {}

    @abc.abstractmethod
    def make_candidate(self, most_inpatients: int | None) -> Candidate:
        """Find the look-up for a limit, and score it."""

    @abc.abstractmethod
    def quick_policy(self, most_inpatients: int) -> Policy:
        """Return a policy with about the waits of that limit's look-up, by the quickest means."""

    def evaluate(self, most_inpatients: int | None) -> DepartmentEvaluation:
        return self._candidate(most_inpatients).evaluation

    def loosest_limit(self, max_wait_minutes: float) -> int:
        """Bisect on simulated days, with some slack: an exact score for each limit would take minutes."""

        def misses_target(most_inpatients: int) -> bool:
            days = exact_dp.simulate(self.day, self.quick_policy(most_inpatients), _DAYS, seed=_SEED)
            return days.inpatient_wait_minutes.mean() > _SLACK * max_wait_minutes

        longest_looked_up = self._candidate(None).look_up.actions.shape[2] - 1
        room = tabulate(self.day).room[INPATIENT]
        limits = range(min(longest_looked_up, room))
        first_miss = bisect.bisect_left(limits, True, key=misses_target)
        return max(0, first_miss - 1)

    def planned_policy(self, most_inpatients: int | None) -> PlannedPolicy[DepartmentDecisions]:
        """Return the look-up for the limit, with the rules' costs from simulated days."""
        candidate = self._candidate(most_inpatients)
        return PlannedPolicy(
            decisions=DepartmentDecisions(self.day, candidate.look_up, candidate.sampled.queues),
            most_inpatients=most_inpatients,
            evaluation=candidate.evaluation,
            intervals=candidate.intervals,
            method=candidate.method,
            rule_costs=self._rule_costs(candidate),
        )

    def _candidate(self, most_inpatients: int | None) -> Candidate:
        """Return the candidate for a limit, which is made only once."""
        if most_inpatients not in self._candidates:
            self._candidates[most_inpatients] = self.make_candidate(most_inpatients)
        return self._candidates[most_inpatients]

    def _rule_costs(self, candidate: Candidate) -> dict[str, float]:
        """Estimate the cost of each of the paper's rules, with the candidate as a control variate.

        The same days serve every policy, so their differences are far surer than their costs.
        """
        sampling_error = candidate.sampled.figures.expected_cost - candidate.evaluation.expected_cost
        costs = {}
        for name, rule in PAPER_HEURISTICS.items():
            days = exact_dp.simulate(self.day, rule, _DAYS, seed=_SEED)
            costs[name] = float(days.cost.mean()) - sampling_error
        return costs


class _NearOptimumSearch(DepartmentSearch):
    """For a department that can be solved: the look-up nearest to the optimum, scored exactly."""

    def make_candidate(self, most_inpatients: int | None) -> Candidate:
        """Solve the department under the limit, and reduce the solution to a look-up."""
        # The solution is large, so it is let go before the look-up is scored.
        look_up = nearest_to(
            exact_dp.solve(self.day, max_inpatients_waiting=most_inpatients), most_inpatients
        )
        sampled = outlook.sampled(self.day, look_up, _DAYS, _SEED)
        evaluation = exact_dp.evaluate(self.day, look_up)
        best = "the best possible one"
        if most_inpatients is not None:
            best += " without a target"
        method = f"This plan costs {evaluation.gap:.2%} more than {best}, and its figures are exact."
        return Candidate(look_up, sampled, evaluation, intervals={}, method=method)

    def quick_policy(self, most_inpatients: int) -> Policy:
        return exact_dp.solve(self.day, max_inpatients_waiting=most_inpatients).policy


class _SimpleRuleSearch(DepartmentSearch):
    """For a department that is too large to solve: the best simple rule, scored on simulated days."""

    def make_candidate(self, most_inpatients: int | None) -> Candidate:
        """Find the best rule. Results that simulation does not give, such as the gap, are NaN."""
        rule = best_rule(self.day, most_inpatients)
        sampled = outlook.sampled(self.day, rule.look_up, _DAYS, _SEED)
        names = [field.name for field in dataclasses.fields(DepartmentEvaluation)]
        results: dict[str, Any] = {name: getattr(sampled.figures, name, math.nan) for name in names}
        intervals = {
            name: interval for name, interval in sampled.intervals.by_name().items() if name in names
        }
        method = (
            "This department is too large to solve, so the plan is the best simple rule that simulation "
            f"found: {rule.description}. Its figures are from {_DAYS:,} simulated days."
        )
        return Candidate(rule.look_up, sampled, DepartmentEvaluation(**results), intervals, method)

    def quick_policy(self, most_inpatients: int) -> Policy:
        return best_rule(self.day, most_inpatients).look_up
