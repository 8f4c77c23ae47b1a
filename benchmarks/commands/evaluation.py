"""The job of `radiology-ct evaluate`: one policy's results, and where it loses money."""

import dataclasses
from collections.abc import Sequence
from pathlib import Path

import agents
import exact_dp
from agents.by_name import find_policy
from benchmarks.reporting import Reporter, check_plot, write_picture
from benchmarks.scoring import VariedScore, score_on_varied_days
from exact_dp import PolicyScore
from exact_dp.kinds import solver_of
from exact_dp.results import ProblemRegretMap
from exact_dp.scores import can_score_exactly
from radiology_env import InputError, Scenario, StateBatch
from radiology_env.problems import Problem
from radiology_env.support.arrays import Document

_WORST_STATES_LISTED = 5


@dataclasses.dataclass(frozen=True)
class CostlyState:
    """A state in which the policy loses money.

    Attributes:
        state: The state's entries by name, which differ between kinds of problem.
        optimal_action: The best choice there.
        probability: The probability that a day under the policy passes through the state.
        loss: What the policy's choice there adds to the expected cost of a day.
    """

    state: dict[str, object]
    optimal_action: int
    probability: float
    loss: float

    def to_document(self) -> Document:
        """Return the state's entries and the three figures, side by side."""
        return {
            **self.state,
            "optimal_action": self.optimal_action,
            "probability": self.probability,
            "loss": self.loss,
        }


@dataclasses.dataclass(frozen=True)
class PolicyReport:
    """What `evaluate_policy` found.

    Attributes:
        score: The policy's score.
        worst_states: The states that lose the most, the worst first. None if they were not asked for.
    """

    score: PolicyScore
    worst_states: list[CostlyState] | None


def evaluate_policy(
    problem: Problem,
    name: str,
    *,
    problem_file: Path | None = None,
    vec_normalize: Path | None = None,
    regret: bool = False,
    plot: Path | None = None,
    reporter: Reporter,
) -> PolicyReport:
    """Score one policy on one problem, and find where it loses money if that is asked for.

    Args:
        problem: The problem to score it on.
        name: The policy's name or file.
        problem_file: The file that the problem came from, which the picture must not replace.
        vec_normalize: The statistics of a Stable-Baselines3 zip.
        regret: Whether to list the states that lose the most.
        plot: Where to draw the regret map, if anywhere.
        reporter: Shows progress and remarks.

    Raises:
        InputError: If the policy cannot be found, the picture cannot be written, or the problem is too large
            for the regret map that was asked for.
    """
    check_plot(plot, problem_file, name)
    policy = find_policy(name, vec_normalize)
    is_slow = solver_of(problem).is_slow

    # The regret map comes first, since it is the step that may be too large.
    if regret or plot is not None:
        if not can_score_exactly(problem):
            raise InputError(
                "The regret map is exact, and this problem is too large for it. Leave out --regret and "
                "--plot to get an estimated score."
            )
        with reporter.progress("Mapping the regret", long=is_slow) as on_progress:
            regret_map = exact_dp.regret_map(problem, policy, on_progress=on_progress)
    with reporter.progress("Scoring", long=is_slow) as on_progress:
        score = agents.score(problem, policy, on_progress=on_progress)

    if plot is not None:
        write_picture(exact_dp.regret_figure(regret_map, Path(name).name), plot, reporter)
    worst_states = _worst_states(problem, regret_map) if regret else None
    return PolicyReport(score, worst_states)


def evaluate_on_varied_days(
    days: Sequence[Scenario], name: str, *, vec_normalize: Path | None = None
) -> VariedScore:
    """Score the policy with this name or file on each of the days."""
    return score_on_varied_days(days, find_policy(name, vec_normalize))


def _worst_states(problem: Problem, regret_map: ProblemRegretMap) -> list[CostlyState]:
    """Return the first few states of a regret map, which lists the largest loss first."""
    states = StateBatch(problem, regret_map.states[:_WORST_STATES_LISTED])
    return [
        CostlyState(
            state=states.state(index)._asdict(),  # type: ignore[attr-defined]
            optimal_action=regret_map.optimal_action[index].item(),
            probability=regret_map.probability[index].item(),
            loss=regret_map.loss[index].item(),
        )
        for index in range(len(states))
    ]
