"""Choose the policy of a day's plan, under a target for the inpatients' mean wait if there is one.

A target is met with a limit: inpatients come first while more than so many are waiting. A
`PolicySearch` finds the best policy of its sort under any limit, and `choose_policy` finds the loosest
limit that meets the target. To plan with another sort of policy, write another `PolicySearch`.
"""

import dataclasses
from typing import Generic, NamedTuple, Protocol, TypeVar

from exact_dp.api import Results
from exact_dp.estimates import Interval
from exact_dp.progress import Progress
from radiology_env import Policy

Table = TypeVar("Table", covariant=True)
"""The form in which a kind of day's decisions are looked up."""


class ChosenPolicy(NamedTuple):
    """A policy, and what to call it in a report."""

    policy: Policy
    description: str
    solved: bool = False  # whether the department was solved to find it


@dataclasses.dataclass(frozen=True, kw_only=True)
class PlannedPolicy(Generic[Table]):
    """The policy of a plan, with its figures.

    Attributes:
        decisions: The policy as a table to look up.
        most_inpatients: The limit on the inpatients that it leaves waiting by choice, or None.
        evaluation: Its results.
        intervals: The 95% intervals of those results that are sampled, by name.
        method: Whole sentences on how it was found and scored.
        rule_costs: The expected cost of each of the paper's rules on the same day, by name, and that of
            the department's own practice.
        shortest_inpatient_wait: The inpatients' mean wait when they always come first.
    """

    decisions: Table
    most_inpatients: int | None
    evaluation: Results
    intervals: dict[str, Interval | tuple[Interval, ...]]
    method: str
    rule_costs: dict[str, float]
    shortest_inpatient_wait: float


class PolicySearch(Protocol[Table]):
    """One way to find a day's policy. `most_inpatients` is the limit, or None for no limit."""

    def evaluate(self, most_inpatients: int | None) -> Results:
        """Return the results of the best policy under the limit. Asking again costs nothing."""

    def loosest_limit(self, max_wait_minutes: float) -> int:
        """Return the greatest limit that is worth evaluating for this target."""

    def planned_policy(self, most_inpatients: int | None) -> PlannedPolicy[Table]:
        """Return the best policy under the limit, with all that a plan says of it."""


def choose_policy(
    search: PolicySearch[Table], max_wait_minutes: float | None, on_progress: Progress
) -> PlannedPolicy[Table]:
    """Return the policy with the loosest limit that meets the target, or with a limit of 0 if none does.

    Args:
        search: Finds the policies.
        max_wait_minutes: The target for the inpatients' mean wait, or None.
        on_progress: Is given a rough share done, short of 1.
    """
    unlimited = search.evaluate(None)
    if max_wait_minutes is None:
        on_progress(0.9)
        return search.planned_policy(None)
    on_progress(0.3)
    if unlimited.inpatient_wait_minutes <= max_wait_minutes:
        return search.planned_policy(None)
    limit = search.loosest_limit(max_wait_minutes)
    on_progress(0.6)
    while limit > 0 and search.evaluate(limit).inpatient_wait_minutes > max_wait_minutes:
        limit -= 1
    return search.planned_policy(limit)
