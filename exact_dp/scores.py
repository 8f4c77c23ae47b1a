"""A score for a problem of any size: exact where that can be done, and otherwise an estimate that says so."""

import dataclasses
import math
from collections.abc import Callable, Mapping
from typing import Any, Literal, NamedTuple

from exact_dp import estimates
from exact_dp.api import MAX_DAYS, evaluate
from exact_dp.estimates import Interval, SampledPolicy
from exact_dp.kinds import solver_of
from exact_dp.progress import Progress, ignore_progress, stage
from exact_dp.ties import gap_between
from radiology_env import Policy
from radiology_env.problems import Problem
from radiology_env.support.errors import whole_number

ScoreKind = Literal["exact", "estimate_against_optimum", "estimate_against_best_known"]

DEFAULT_DAYS = 10_000
OPTIMAL = "optimal"


@dataclasses.dataclass(frozen=True, kw_only=True)
class PolicyScore:
    """How good a policy is on a problem, and how that was found. `agents.score` returns it.

    Attributes:
        kind: One of three.

            - "exact": nothing was sampled.
            - "estimate_against_optimum": the optimum is exact, and the policy's distance from it is an
              unbiased estimate from its regrets on sampled days. On a waiting list it comes from long runs
              that the optimal policy plays too.
            - "estimate_against_best_known": the optimum is out of reach. The policy and the best known
              one played the same sampled days. On a waiting list, `results` has a `lower_bound` too.
        expected_cost: The policy's expected cost of a day.
        gap: `expected_cost / reference_cost - 1`. It is negative for a policy that beats the best known.
        reference: "optimal", or the name of the best known policy, which is not proven optimal.
        reference_cost: The expected cost of the reference.
        days: The number of sampled days, or None for an exact score.
        intervals: The 95% confidence interval of each number that is an estimate, by its name here or in
            `results`. It is empty for an exact score.
        results: The waits, the overtime and the rest, with the fields that `evaluate` gives. In an estimate
            they are means over the sampled days, and NaN where those days do not tell. Its `gap` and
            `optimal_cost` are always about the optimum, so they are NaN where that is out of reach.
    """

    kind: ScoreKind
    expected_cost: float
    gap: float
    reference: str
    reference_cost: float
    days: int | None
    intervals: Mapping[str, Interval] = dataclasses.field(repr=False)
    results: Any = dataclasses.field(repr=False)

    def __str__(self) -> str:
        """Return the score as a sentence that says what kind it is."""
        cost = f"The expected cost is {self.expected_cost:,.2f}"
        if self.kind == "exact":
            return f"{cost}, which is exactly {self.gap:.3%} above the optimum."
        if math.isinf(self.gap):
            method = f"by an estimate from {self.days:,} sampled days"
            return f"{cost}, {method}. The {self.reference} policy costs 0."
        low, high = self.intervals["gap"]
        interval = f"95% interval: {low:.3%} to {high:.3%}, from {self.days:,} sampled days"
        if self.kind == "estimate_against_optimum":
            return f"{cost}, which is an estimated {self.gap:.3%} above the optimum ({interval})."
        return (
            f"{cost}, which differs by an estimated {self.gap:+.3%} from that of the best known policy, "
            f"{self.reference} ({interval}). The optimum is out of reach.{self._describe_bound()}"
        )

    def _describe_bound(self) -> str:
        if "lower_bound" not in self.intervals or self.results.lower_bound == 0:
            return ""
        low, high = self.intervals["lower_bound"]
        return (
            f" It is at least the hindsight bound, an estimated {self.results.lower_bound:,.2f} "
            f"({low:,.2f} to {high:,.2f}), and the policy costs "
            f"{self.results.gap_to_bound:.1%} more than that."
        )


class NamedPolicy(NamedTuple):
    name: str
    policy: Policy


def score_policies(
    problem: Problem,
    policies: Mapping[str, Policy],
    find_best_known: Callable[[], NamedPolicy],
    *,
    days: int = DEFAULT_DAYS,
    seed: int = 0,
    sampled: bool = False,
    workers: int | None = None,
    on_progress: Progress = ignore_progress,
) -> dict[str, PolicyScore]:
    """Give each policy the best kind of score that the size allows. Estimates share their replications.

    Args:
        problem: The problem.
        policies: The policies, by name.
        find_best_known: Returns the policy to compare with. It is called only if the optimum is out of reach.
        days: The number of days that an estimate samples.
        seed: The seed of those days.
        sampled: Give estimates even where an exact score is possible, since they can be far quicker.
        workers: The number of threads for a department, or None for one for each core.
        on_progress: A function that is called with the share done.
    """
    days = whole_number("days", days, 2, MAX_DAYS)
    seed = whole_number("seed", seed, 0)
    solver = solver_of(problem)
    if not policies:
        return {}
    if not sampled and can_score_exactly(problem):
        return _exact_scores(problem, policies, workers, on_progress)
    if solver.can_estimate_gaps(problem):
        samples = solver.sample_policies(problem, list(policies.values()), days, seed, workers, on_progress)
        return dict(zip(policies, map(against_optimum, samples), strict=True))
    best_known = find_best_known()
    all_policies = [best_known.policy, *policies.values()]
    reference, *samples = solver.sample_policies(problem, all_policies, days, seed, workers, on_progress)
    bound = None if sampled else solver.cost_bound(problem, days, seed)
    scores = {}
    for name, sample in zip(policies, samples, strict=True):
        if bound is not None:
            sample = _with_bound(sample, *bound)
        scores[name] = against_best_known(sample, reference, best_known.name)
    return scores


def _with_bound(sample: SampledPolicy, bound: float, interval: Interval) -> SampledPolicy:
    """Return the sample with a lower bound on the optimum, and its own distance from that, in its results."""
    least_bound, most_bound = interval
    least_cost, most_cost = sample.intervals["expected_cost"]
    figures = {"lower_bound": bound, "gap_to_bound": gap_between(sample.means.expected_cost, bound)}
    intervals = {
        "lower_bound": interval,
        "gap_to_bound": (gap_between(least_cost, most_bound), gap_between(most_cost, least_bound)),
    }
    return sample._replace(
        means=dataclasses.replace(sample.means, **figures), intervals=sample.intervals | intervals
    )


def can_score_exactly(problem: Problem) -> bool:
    """Return whether `evaluate` takes a problem of this size, in the memory that is available."""
    return solver_of(problem).can_score_exactly(problem)


def _exact_scores(
    problem: Problem, policies: Mapping[str, Policy], workers: int | None, on_progress: Progress
) -> dict[str, PolicyScore]:
    """Evaluate each policy in turn."""
    scores = {}
    for done, (name, policy) in enumerate(policies.items()):
        progress = stage(on_progress, done / len(policies), (done + 1) / len(policies))
        results = evaluate(problem, policy, workers=workers, on_progress=progress)
        scores[name] = PolicyScore(
            kind="exact",
            expected_cost=results.expected_cost,
            gap=results.gap,
            reference=OPTIMAL,
            reference_cost=results.optimal_cost,
            days=None,
            intervals={},
            results=results,
        )
    return scores


def against_optimum(sample: SampledPolicy) -> PolicyScore:
    """Return a score whose cost is the optimum plus the mean regret. That is tighter than the mean cost."""
    assert sample.losses is not None
    optimum = sample.optimal_cost
    gap = estimates.gap_from_losses(sample.losses, optimum)
    cost = optimum + float(sample.losses.mean())
    least_loss, most_loss = estimates.interval_of_mean(sample.losses)
    intervals = {"expected_cost": (optimum + least_loss, optimum + most_loss), "gap": (gap.low, gap.high)}
    return PolicyScore(
        kind="estimate_against_optimum",
        expected_cost=cost,
        gap=gap.estimated_gap,
        reference=OPTIMAL,
        reference_cost=optimum,
        days=sample.days,
        intervals=sample.intervals | intervals,
        results=dataclasses.replace(
            sample.means, expected_cost=cost, optimal_cost=optimum, gap=gap.estimated_gap
        ),
    )


def against_best_known(sample: SampledPolicy, reference: SampledPolicy, name: str) -> PolicyScore:
    """Return the score from the paired differences between two policies' costs on the same days."""
    gap = gap_between(sample.means.expected_cost, reference.means.expected_cost)
    margin = 0.0
    if reference.costs.any() and math.isfinite(gap):
        _, margin = estimates.ratio_with_margin(sample.costs, reference.costs)
    intervals = {"gap": (gap - margin, gap + margin), "reference_cost": reference.intervals["expected_cost"]}
    return PolicyScore(
        kind="estimate_against_best_known",
        expected_cost=sample.means.expected_cost,
        gap=gap,
        reference=name,
        reference_cost=reference.means.expected_cost,
        days=sample.days,
        intervals=sample.intervals | intervals,
        results=sample.means,
    )
