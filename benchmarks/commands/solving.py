"""The job of `radiology-ct solve`: a problem's optimal policy and its cost."""

import dataclasses
from collections.abc import Sequence
from pathlib import Path

import exact_dp
from benchmarks.reporting import Reporter, check_plot, write_picture
from exact_dp.kinds import solver_of
from exact_dp.memory import TooLargeError
from radiology_env import InputError, Scenario
from radiology_env.problems import Problem
from radiology_env.support.files import check_new, check_output, keeping_edits


@dataclasses.dataclass(frozen=True)
class Choices:
    """The choices in one state.

    Attributes:
        value: The expected cost from the state to the end of the day, acting optimally.
        action: The best number of inpatients to serve.
        q_values: That cost after each action. It is infinite for an infeasible one.
    """

    value: float
    action: int
    q_values: list[float]


@dataclasses.dataclass(frozen=True)
class Solved:
    """What `solve_problem` found.

    Attributes:
        expected_cost: The expected cost of a day under the optimal policy.
        state_count: The number of states that were solved.
        choices: The choices in the state that was asked about, if one was.
    """

    expected_cost: float
    state_count: int
    choices: Choices | None


def solve_problem(
    problem: Problem,
    *,
    problem_file: Path | None = None,
    state: Sequence[int] | None = None,
    save_as: Path | None = None,
    plot: Path | None = None,
    reporter: Reporter,
) -> Solved:
    """Find a problem's optimal policy, and write the files that are asked for.

    Args:
        problem: The problem to solve.
        problem_file: The file that the problem came from, which no output may replace.
        state: A scenario's period and three queues, to look up the choices there.
        save_as: A new file to write the problem to, as TOML.
        plot: Where to draw the optimal policy, if anywhere.
        reporter: Shows progress and remarks.

    Raises:
        InputError: If a file cannot be written, the state cannot occur or the problem is too large.
    """
    check_plot(plot, problem_file, save_as)
    if save_as is not None:
        check_output(save_as, [problem_file])
        check_new(save_as)
    if state is not None and not isinstance(problem, Scenario):
        raise InputError("--state is for a scenario. Otherwise use --plot, or solve(...).q_values in Python.")

    try:
        with reporter.progress("Solving", long=solver_of(problem).is_slow) as on_progress:
            solution = exact_dp.solve(problem, on_progress=on_progress)
    except TooLargeError:
        _save(problem, save_as, reporter)  # a large problem's file is still of use, to edit
        raise
    choices = None
    if state is not None:
        choices = Choices(solution.value(state), solution.action(state), solution.q_values(state).tolist())

    _save(problem, save_as, reporter)
    if plot is not None:
        from exact_dp.charts import policy_figure

        write_picture(policy_figure(problem, {"Optimal": solution.policy}), plot, reporter)
    return Solved(solution.expected_cost, solution.state_count, choices)


def _save(problem: Problem, path: Path | None, reporter: Reporter) -> None:
    if path is not None:
        with keeping_edits():
            problem.save(path)
        reporter.remark(f"Wrote {path}")
