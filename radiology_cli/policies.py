"""Commands that score policies: compare, solve, evaluate."""

import dataclasses
from collections.abc import Callable
from contextlib import AbstractContextManager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from radiology_cli import output
from radiology_cli.options import EitherDay, Json, Plot, check_plot, takes_either_day

if TYPE_CHECKING:
    from radiology_env import Scenario
    from radiology_env.support.arrays import Document

_POLICY_HELP = (
    "optimal, P1 to P5, switch-time, by-scanner, in-turn, a shipped agent's name, or a saved agent's file."
)
_WORST_STATES = 5

Varied = Annotated[bool, Option("--varied", help="Score on the 200 held-out days of RadiologyCTVaried-v0.")]
Validation = Annotated[bool, Option("--validation", help="As --varied, on the 200 days that are for tuning.")]
_STATISTICS_HELP = "The file that VecNormalize.save wrote for an SB3 zip."


@takes_either_day
def compare(
    day: EitherDay,
    agents: Annotated[list[str] | None, Argument(help=f"More policies: {_POLICY_HELP}")] = None,
    varied: Varied = False,
    validation: Validation = False,
    vec_normalize: Annotated[
        list[Path] | None,
        Option(metavar="FILE", help=f"{_STATISTICS_HELP} Once for each, in order; or none."),
    ] = None,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Score the optimum, P1-P5 and any agents exactly."""
    from agents.by_name import find_policies
    from benchmarks import comparison

    others = find_policies(agents or [], vec_normalize or [])
    if varied or validation:
        days = _varied_days(validation, day.chosen or plot)
        with output.progress("Scoring") as show:
            scores = comparison.compare_on_varied_days(others, days, show)
        _print_scores({name: comparison.score_record(score) for name, score in scores.items()}, as_json)
        return
    check_plot(plot, day.file, *agents or [])
    with _progress("Scoring", day) as show:
        results = comparison.compare(day.scenario, others, show)
    if plot:
        from benchmarks.comparison_chart import comparison_figure

        output.write_plot(comparison_figure(results), plot)
    if as_json:
        output.print_json(
            {"policies": [{"name": name, **dataclasses.asdict(each)} for name, each in results.items()]}
        )
        return
    waits = [kind for kind in output.KINDS if hasattr(results["optimal"], f"{kind}_wait_minutes")]
    output.print_table(
        [
            "Policy",
            "Expected\ncost",
            "Gap",
            *(f"{kind.capitalize()}\nwait, min" for kind in waits),
            "Unserved\ninpatients",
            "Unserved\noutpatients",
        ],
        (
            [
                name,
                f"{each.expected_cost:,.2f}",
                f"{each.gap:.3%}",
                *(format(getattr(each, f"{kind}_wait_minutes"), ".1f") for kind in waits),
                f"{each.unserved_inpatients:.2f}",
                f"{each.unserved_outpatients:.2f}",
            ]
            for name, each in results.items()
        ),
    )


@takes_either_day
def solve(
    day: EitherDay,
    state: Annotated[
        tuple[int, int, int, int] | None,
        Option(metavar="PERIOD INPATIENTS OUTPATIENTS EMERGENCIES", help="Show the choices in one state."),
    ] = None,
    save_scenario: Annotated[
        Path | None, Option(metavar="FILE", help="Write the day as a new TOML file, to edit.")
    ] = None,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Find the optimal policy and its expected cost."""
    import exact_dp
    from radiology_env import Department, InputError
    from radiology_env.support.files import check_new, check_output

    check_plot(plot, day.file, save_scenario)
    if save_scenario:
        check_output(save_scenario, [day.file])
        check_new(save_scenario)
    if state and isinstance(day.scenario, Department):
        raise InputError(
            "--state is for a scenario. For a department, use --plot, or solve(...).q_values in Python."
        )
    with _progress("Solving", day) as show:
        solution = exact_dp.solve(day.scenario, on_progress=show)
    result: dict[str, object] = {"expected_cost": solution.expected_cost, "state_count": solution.state_count}
    if state:
        result |= {
            "value": solution.value(state),
            "action": solution.action(state),
            "q_values": solution.q_values(state).tolist(),
        }
    if save_scenario:
        day.scenario.save(save_scenario)
        output.remark(f"Wrote {save_scenario}")
    if plot:
        from exact_dp.charts import policy_figure

        output.write_plot(policy_figure(day.scenario, {"Optimal": solution.policy}), plot)
    if as_json:
        output.print_json(result)
        return
    print(f"Optimal expected cost: {solution.expected_cost:,.6f}, over {solution.state_count:,} states")
    if state:
        output.print_table(
            ["Inpatients to serve", "Cost to go"],
            (
                [f"{action}{' (best)' * (action == result['action'])}", f"{cost:,.2f}"]
                for action, cost in enumerate(solution.q_values(state))
                if cost < float("inf")
            ),
        )


@takes_either_day
def evaluate(
    day: EitherDay,
    policy: Annotated[str, Argument(help=_POLICY_HELP)],
    varied: Varied = False,
    validation: Validation = False,
    vec_normalize: Annotated[Path | None, Option(metavar="FILE", help=_STATISTICS_HELP)] = None,
    regret: Annotated[bool, Option("--regret", help="List the states that lose the most money.")] = False,
    plot: Annotated[
        Path | None, Option(metavar="FILE", help="Draw the regret map: .png, .svg or .pdf.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Give one policy's exact results, and where it loses money."""
    import exact_dp
    from agents.by_name import find_policy
    from benchmarks.comparison import score_record
    from radiology_env import StateBatch

    check_plot(plot, day.file, policy)
    chosen = find_policy(policy, vec_normalize)
    if varied or validation:
        days = _varied_days(validation, day.chosen or plot or regret)
        _print_scores({policy: score_record(exact_dp.evaluate_many(days, chosen))}, as_json)
        return
    worst = []
    if regret or plot:  # first, since it is the one that may be too large
        with _progress("Mapping the regret", day) as show:
            losses = exact_dp.regret_map(day.scenario, chosen, on_progress=show)
        states = StateBatch(day.scenario, losses.states[:_WORST_STATES])
        for index in range(len(states)):
            worst.append(
                states.state(index)._asdict()  # type: ignore[attr-defined]
                | {
                    name: getattr(losses, name)[index].item()
                    for name in ("optimal_action", "probability", "loss")
                }
            )
    with _progress("Scoring", day) as show:
        result = dataclasses.asdict(exact_dp.evaluate(day.scenario, chosen, on_progress=show))
    if plot:
        from exact_dp.charts import regret_figure

        output.write_plot(regret_figure(losses, Path(policy).name), plot)
    if as_json:
        output.print_json({"name": policy, **result} | ({"worst_states": worst} if regret else {}))
        return
    output.print_table(
        ["Exact result", policy],
        ([name.replace("_", " "), _cell(name, value)] for name, value in result.items()),
    )
    if regret and worst:
        print("\nThe states that lose the most:")
        output.print_table(
            [name.replace("_", "\n").capitalize() for name in worst[0]],
            (
                [f"{value:.4g}" if isinstance(value, float) else str(value) for value in row.values()]
                for row in worst
            ),
            text_columns=0,
        )
    elif regret:
        print("\nNo state loses money.")


def _progress(description: str, day: EitherDay) -> AbstractContextManager[Callable[[float], None]]:
    from radiology_env import Department

    return output.progress(description, long=isinstance(day.scenario, Department))


def _cell(name: str, value: object) -> str:
    if isinstance(value, tuple):
        return ", ".join(_cell(name, each) for each in value)
    return format(
        value, ".3%" if name in ("gap", "utilisation", "scanner_use", "invalid_action_rate") else ",.3f"
    )


def _varied_days(validation: bool, one_day_option: object) -> tuple["Scenario", ...]:
    from radiology_env import InputError, held_out_days, validation_days

    if one_day_option:
        flag = "--validation" if validation else "--varied"
        raise InputError(f"{flag} scores its own 200 days. Leave out scenario flags, --plot and --regret.")
    return validation_days() if validation else held_out_days()


def _print_scores(scores: dict[str, "Document"], as_json: bool) -> None:
    if as_json:
        output.print_json({"policies": [{"name": name, **score} for name, score in scores.items()]})
        return
    gaps = ("gap", "mean_gap", "percentile_95_gap", "worst_gap")
    output.print_table(
        ["Policy", "Gap on\ntotal cost", "Mean\ngap", "95th\npercentile", "Worst\nday"],
        ([name, *(f"{score[gap]:.3%}" for gap in gaps)] for name, score in scores.items()),
    )
