"""The job of `radiology-ct solve`: a day's optimal policy and its cost."""

import dataclasses
from collections.abc import Sequence
from pathlib import Path

import exact_dp
from benchmarks.kinds import kind_of
from benchmarks.reporting import Reporter, check_plot, write_picture
from radiology_env.problems import Day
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
class SolvedDay:
    """What `solve_day` found.

    Attributes:
        expected_cost: The expected cost of a day under the optimal policy.
        state_count: The number of states that were solved.
        choices: The choices in the state that was asked about, if one was.
    """

    expected_cost: float
    state_count: int
    choices: Choices | None


def solve_day(
    day: Day,
    *,
    day_file: Path | None = None,
    state: Sequence[int] | None = None,
    save_day: Path | None = None,
    plot: Path | None = None,
    reporter: Reporter,
) -> SolvedDay:
    """Find a day's optimal policy, and write the files that are asked for.

    Args:
        day: The day to solve.
        day_file: The file that the day came from, which no output may replace.
        state: A scenario's period and three queues, to look up the choices there.
        save_day: A new file to write the day to, as TOML.
        plot: Where to draw the optimal policy, if anywhere.
        reporter: Shows progress and remarks.

    Raises:
        InputError: If a file cannot be written, the state cannot occur or the day is too large.
    """
    kind = kind_of(day)
    check_plot(plot, day_file, save_day)
    if save_day is not None:
        check_output(save_day, [day_file])
        check_new(save_day)
    if state is not None:
        kind.check_state_look_up()

    with reporter.progress("Solving", long=kind.is_slow) as on_progress:
        solution = exact_dp.solve(day, on_progress=on_progress)
    choices = None
    if state is not None:
        choices = Choices(solution.value(state), solution.action(state), solution.q_values(state).tolist())

    if save_day is not None:
        with keeping_edits():
            day.save(save_day)
        reporter.remark(f"Wrote {save_day}")
    if plot is not None:
        from exact_dp.charts import policy_figure

        write_picture(policy_figure(day, {"Optimal": solution.policy}), plot, reporter)
    return SolvedDay(solution.expected_cost, solution.state_count, choices)
