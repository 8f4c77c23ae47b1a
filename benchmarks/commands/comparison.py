"""The job of `radiology-ct compare`: score several policies side by side."""

from collections.abc import Sequence
from pathlib import Path

from agents.by_name import baseline_names, find_policies
from agents.rules.heuristics import HEURISTICS
from agents.scoring import score_all
from benchmarks.reporting import Reporter, check_plot, write_picture
from benchmarks.scoring import VariedScore, score_on_varied_days
from exact_dp import PolicyScore
from exact_dp.kinds import solver_of
from exact_dp.scores import OPTIMAL
from radiology_env import Scenario
from radiology_env.problems import Problem

_VARIED_DAY_BASELINES = (*HEURISTICS, "maskable-ppo", "maskable-ppo-varied")


def compare(
    problem: Problem,
    other_names: Sequence[str] = (),
    *,
    problem_file: Path | None = None,
    vec_normalize: Sequence[Path] = (),
    plot: Path | None = None,
    reporter: Reporter,
) -> dict[str, PolicyScore]:
    """Score the optimum, the baselines that suit the problem, and any other policies.

    Args:
        problem: The problem to score them on.
        other_names: The names or files of more policies.
        problem_file: The file that the problem came from, which the picture must not replace.
        vec_normalize: The statistics of each Stable-Baselines3 zip among the others, in order.
        plot: Where to draw the comparison, if anywhere.
        reporter: Shows progress and remarks.

    Returns:
        Each policy's score by its name, with "optimal" first unless the problem is too large for that.

    Raises:
        InputError: If a policy cannot be found, or the picture cannot be written.
    """
    others = find_policies(other_names, vec_normalize)
    check_plot(plot, problem_file, *other_names)

    names = baseline_names(problem)
    if solver_of(problem).can_play_optimum(problem):
        names.insert(0, OPTIMAL)
    with reporter.progress("Scoring", long=solver_of(problem).is_slow) as on_progress:
        scores = score_all(problem, find_policies(names) | others, on_progress=on_progress)

    if plot is not None:
        from benchmarks.commands.comparison_chart import comparison_figure

        write_picture(comparison_figure(scores), plot, reporter)
    return scores


def compare_on_varied_days(
    days: Sequence[Scenario],
    other_names: Sequence[str] = (),
    *,
    vec_normalize: Sequence[Path] = (),
    reporter: Reporter,
) -> dict[str, VariedScore]:
    """Score the rules, the shipped agents for scenarios, and any other policies, on each of the days.

    Args:
        days: The held-out or the validation days.
        other_names: The names or files of more policies.
        vec_normalize: The statistics of each Stable-Baselines3 zip among the others, in order.
        reporter: Shows progress.

    Returns:
        Each policy's score by its name.

    Raises:
        InputError: If a policy cannot be found.
    """
    others = find_policies(other_names, vec_normalize)
    policies = find_policies(_VARIED_DAY_BASELINES) | others

    scores = {}
    with reporter.progress("Scoring") as on_progress:
        for name, policy in policies.items():
            scores[name] = score_on_varied_days(days, policy)
            on_progress(len(scores) / len(policies))
    return scores
