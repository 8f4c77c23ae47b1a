"""The policy of a scenario's plan: the optimum, with every choice's cost."""

import exact_dp
from agents.rules.heuristics import PAPER_HEURISTICS
from agents.rules.plan_search import PlannedPolicy, PolicySearch
from exact_dp.fixed.decisions import Decisions, list_decisions
from radiology_env import Scenario


class ScenarioSearch(PolicySearch[Decisions]):
    """Solves the scenario under each limit, and scores every policy exactly."""

    def __init__(self, day: Scenario) -> None:
        self._day = day
        self._evaluations: dict[int | None, exact_dp.Evaluation] = {}

    def evaluate(self, most_inpatients: int | None) -> exact_dp.Evaluation:
        """Return the results of the optimum under the limit."""
        if most_inpatients not in self._evaluations:
            solution = exact_dp.solve(self._day, max_inpatients_waiting=most_inpatients)
            self._evaluations[most_inpatients] = exact_dp.evaluate(self._day, solution.policy)
        return self._evaluations[most_inpatients]

    def loosest_limit(self, max_wait_minutes: float) -> int:
        # At most one inpatient arrives in each regular period, so no greater limit can bind.
        return self._day.regular_periods

    def planned_policy(self, most_inpatients: int | None) -> PlannedPolicy[Decisions]:
        """Return the optimum under the limit as a table of states."""
        if most_inpatients is None:
            method = "The plan is the best policy, and its figures are exact."
        else:
            method = "The plan is the best policy within that limit, and its figures are exact."
        rule_costs = {
            name: exact_dp.evaluate(self._day, rule).expected_cost for name, rule in PAPER_HEURISTICS.items()
        }
        return PlannedPolicy(
            decisions=list_decisions(self._day, most_inpatients),
            most_inpatients=most_inpatients,
            evaluation=self.evaluate(most_inpatients),
            intervals={},
            method=method,
            shortest_inpatient_wait=exact_dp.evaluate(
                self._day, PAPER_HEURISTICS["P3"]
            ).inpatient_wait_minutes,
            rule_costs=rule_costs,
        )
