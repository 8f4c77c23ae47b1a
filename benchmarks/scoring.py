"""How a policy is scored, for `compare`, `evaluate`, `train`, `sweep` and the leaderboard."""

import dataclasses
import statistics
from collections.abc import Sequence

import agents
import exact_dp
from exact_dp import PolicyScore
from exact_dp.figures import Figure, figures_of
from exact_dp.progress import Progress, ignore_progress
from exact_dp.scores import OPTIMAL
from radiology_env import Policy, Scenario, held_out_days, validation_days
from radiology_env.problems import Problem
from radiology_env.support.arrays import Document


def figures_in(score: PolicyScore) -> list[Figure]:
    """Return a score's figures in the order of a report. Its gap is to the score's own reference."""
    return figures_of(dataclasses.replace(score.results, gap=score.gap))


def to_document(score: "PolicyScore | VariedScore") -> Document:
    """Return a score as the commands print and store it: its figures, its kind and any intervals."""
    if isinstance(score, VariedScore):
        return dataclasses.asdict(score) | {"kind": "exact", "reference": OPTIMAL}
    figures = {figure.name: figure.value for figure in figures_in(score)}
    return figures | {
        "kind": score.kind,
        "reference": score.reference,
        "reference_cost": score.reference_cost,
        "days": score.days,
        "intervals": dict(score.intervals),
    }


@dataclasses.dataclass(frozen=True)
class VariedScore:
    """One policy's exact score on a set of varied days.

    Attributes:
        gap: The total expected cost over the total optimum, less 1.
        mean_gap: The mean of the days' gaps.
        percentile_95_gap: The gap that 95% of the days stay within.
        worst_gap: The largest gap.
        expected_cost: The mean over the days.
        invalid_action_rate: The mean over the days of the share of actions that were infeasible.
        day_gaps: Each day's gap, in order.
    """

    gap: float
    mean_gap: float
    percentile_95_gap: float
    worst_gap: float
    expected_cost: float
    invalid_action_rate: float
    day_gaps: list[float]


@dataclasses.dataclass(frozen=True)
class TrainingScore:
    """A trained policy's score on what it was trained for.

    Attributes:
        result: Its score on its own problem, or on the held-out days if it was trained on varied days.
        validation_gap: Its gap on the validation days, if it was trained on varied days.
    """

    result: PolicyScore | VariedScore
    validation_gap: float | None = None


def score_on_varied_days(days: Sequence[Scenario], policy: Policy) -> VariedScore:
    """Score one policy exactly on each of the days, and sum up."""
    score = exact_dp.evaluate_many(days, policy)
    return VariedScore(
        gap=score.total_gap,
        mean_gap=score.mean_gap,
        percentile_95_gap=score.percentile_95_gap,
        worst_gap=score.worst_gap,
        expected_cost=statistics.fmean(problem.expected_cost for problem in score.days),
        invalid_action_rate=statistics.fmean(problem.invalid_action_rate for problem in score.days),
        day_gaps=[problem.gap for problem in score.days],
    )


def score_after_training(
    problem: Problem | None, policy: Policy, on_progress: Progress = ignore_progress
) -> TrainingScore:
    """Score a policy on the problem that it was trained on. None stands for varied days."""
    if problem is not None:
        return TrainingScore(agents.score(problem, policy, on_progress=on_progress))
    held_out = score_on_varied_days(held_out_days(), policy)
    validation = score_on_varied_days(validation_days(), policy)
    return TrainingScore(held_out, validation.gap)
