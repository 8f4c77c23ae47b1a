"""How a policy is scored, for `compare`, `evaluate`, `train`, `sweep` and the leaderboard."""

import dataclasses
import math
import statistics
from collections.abc import Mapping, Sequence

import exact_dp
from agents.scoring import score_all
from benchmarks.kinds import kind_of
from exact_dp import PolicyScore
from exact_dp.progress import Progress, ignore_progress
from exact_dp.results import DayEvaluation
from exact_dp.scores import OPTIMAL
from radiology_env import Policy, Scenario, held_out_days, validation_days
from radiology_env.problems import Day
from radiology_env.support.arrays import Document


@dataclasses.dataclass(frozen=True)
class DayScore:
    """One policy's score on one day, in the forms that the commands print and store.

    Attributes:
        day: The day on which it was scored.
        score: The score, which says whether it is exact.
    """

    day: Day
    score: PolicyScore

    @property
    def evaluation(self) -> DayEvaluation:
        return self.score.results

    @property
    def expected_cost(self) -> float:
        return self.score.expected_cost

    @property
    def gap(self) -> float:
        return self.score.gap

    def wait_minutes(self) -> dict[str, float]:
        """Return the mean wait of each kind of patient for which this kind of day measures one."""
        patients = kind_of(self.day).waiting_patients
        return {patient: getattr(self.evaluation, f"{patient}_wait_minutes") for patient in patients}

    def figures(self) -> Document:
        """Return every figure by its name, in the order of a report. One that is not known is None."""
        figures = {}
        for name in kind_of(self.day).figure_names:
            value = getattr(self.evaluation, name)
            is_unknown = isinstance(value, float) and math.isnan(value)
            figures[name] = None if is_unknown else value
        figures["gap"] = self.gap
        return figures

    def to_document(self) -> Document:
        """Return the figures, what kind of score they are, and the intervals of an estimate."""
        return self.figures() | {
            "kind": self.score.kind,
            "reference": self.score.reference,
            "reference_cost": self.score.reference_cost,
            "days": self.score.days,
            "intervals": dict(self.score.intervals),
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

    def to_document(self) -> Document:
        """Return every figure by its name, in the order in which they are printed and stored."""
        return dataclasses.asdict(self) | {"kind": "exact", "reference": OPTIMAL}


@dataclasses.dataclass(frozen=True)
class TrainingScore:
    """A trained policy's score on what it was trained for.

    Attributes:
        result: Its score on its own day, or on the held-out days if it was trained on varied days.
        validation_gap: Its gap on the validation days, if it was trained on varied days.
    """

    result: DayScore | VariedScore
    validation_gap: float | None = None


def score_on_day(day: Day, policy: Policy, on_progress: Progress = ignore_progress) -> DayScore:
    """Score one policy on one day, exactly if the day's size allows."""
    return score_all_on_day(day, {"policy": policy}, on_progress)["policy"]


def score_all_on_day(
    day: Day, policies: Mapping[str, Policy], on_progress: Progress = ignore_progress
) -> dict[str, DayScore]:
    """Score several policies on one day. Any estimates share their sampled days."""
    scores = score_all(day, policies, on_progress=on_progress)
    return {name: DayScore(day, score) for name, score in scores.items()}


def score_on_varied_days(days: Sequence[Scenario], policy: Policy) -> VariedScore:
    """Score one policy exactly on each of the days, and sum up."""
    score = exact_dp.evaluate_many(days, policy)
    return VariedScore(
        gap=score.total_gap,
        mean_gap=score.mean_gap,
        percentile_95_gap=score.percentile_95_gap,
        worst_gap=score.worst_gap,
        expected_cost=statistics.fmean(day.expected_cost for day in score.days),
        invalid_action_rate=statistics.fmean(day.invalid_action_rate for day in score.days),
        day_gaps=[day.gap for day in score.days],
    )


def score_after_training(
    day: Day | None, policy: Policy, on_progress: Progress = ignore_progress
) -> TrainingScore:
    """Score a policy on the day that it was trained on. None stands for varied days."""
    if day is not None:
        return TrainingScore(score_on_day(day, policy, on_progress))
    held_out = score_on_varied_days(held_out_days(), policy)
    validation = score_on_varied_days(validation_days(), policy)
    return TrainingScore(held_out, validation.gap)
