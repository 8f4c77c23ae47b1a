"""Commands that score policies: compare, solve, evaluate."""

import dataclasses
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from radiology_cli import output
from radiology_cli.options import Day, Json, Plot, check_plot, takes_day

if TYPE_CHECKING:
    from radiology_env.base.arrays import Document

_POLICY_HELP = (
    "optimal, P1 to P5, switch-time, a shipped agent such as maskable-ppo, or a saved agent's file."
)
_WORST_STATES = 5

Varied = Annotated[bool, Option("--varied", help="Score on the 200 held-out days of RadiologyCTVaried-v0.")]


@takes_day
def compare(
    day: Day,
    agents: Annotated[list[str] | None, Argument(help=f"More policies: {_POLICY_HELP}")] = None,
    varied: Varied = False,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Score the optimum, P1-P5 and any agents exactly."""
    from benchmarks import comparison

    if varied:
        _refuse_with_varied(day.chosen or plot)
        with output.progress("Scoring") as show:
            scores = comparison.compare_on_varied_days(agents or [], show)
        _print_scores({name: comparison.score_record(score) for name, score in scores.items()}, as_json)
        return
    check_plot(plot, day.file, *agents or [])
    results = comparison.compare(day.scenario, agents or [])
    if plot:
        from benchmarks.comparison_chart import comparison_figure

        output.write_plot(comparison_figure(results), plot)
    if as_json:
        output.print_json(
            {"policies": [{"name": name, **dataclasses.asdict(each)} for name, each in results.items()]}
        )
        return
    output.print_table(
        ["Policy", "Expected\ncost", "Gap", "Unserved\ninpatients", "Unserved\noutpatients"],
        (
            [
                name,
                f"{each.expected_cost:,.2f}",
                f"{each.gap:.3%}",
                f"{each.unserved_inpatients:.2f}",
                f"{each.unserved_outpatients:.2f}",
            ]
            for name, each in results.items()
        ),
    )


@takes_day
def solve(
    day: Day,
    state: Annotated[
        tuple[int, int, int, int] | None,
        Option(metavar="PERIOD INPATIENTS OUTPATIENTS EMERGENCIES", help="Show the choices in one state."),
    ] = None,
    save_scenario: Annotated[
        Path | None, Option(metavar="FILE", help="Write the scenario as a new TOML file, to edit.")
    ] = None,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Find the optimal policy and its expected cost."""
    import exact_dp
    from radiology_env.base.files import check_new, check_output

    check_plot(plot, day.file, save_scenario)
    if save_scenario:
        check_output(save_scenario, [day.file])
        check_new(save_scenario)
    solution = exact_dp.solve(day.scenario)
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
        from exact_dp.fixed.charts import policy_figure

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


@takes_day
def evaluate(
    day: Day,
    policy: Annotated[str, Argument(help=_POLICY_HELP)],
    varied: Varied = False,
    regret: Annotated[bool, Option("--regret", help="List the states that lose the most money.")] = False,
    plot: Annotated[
        Path | None, Option(metavar="FILE", help="Draw the regret map: .png, .svg or .pdf.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Give one policy's exact results, and where it loses money."""
    import exact_dp
    from benchmarks.comparison import find_policy, score_record
    from radiology_env import State, held_out_days

    check_plot(plot, day.file, policy)
    chosen = find_policy(policy)
    if varied:
        _refuse_with_varied(day.chosen or plot or regret)
        _print_scores({policy: score_record(exact_dp.evaluate_many(held_out_days(), chosen))}, as_json)
        return
    result, worst = dataclasses.asdict(exact_dp.evaluate(day.scenario, chosen)), []
    if regret or plot:
        losses = exact_dp.regret_map(day.scenario, chosen)
        columns = losses.states, losses.optimal_action, losses.probability, losses.loss
        for state, best, probability, loss in zip(
            *(column[:_WORST_STATES].tolist() for column in columns), strict=True
        ):
            worst.append(
                State(*state)._asdict() | {"optimal_action": best, "probability": probability, "loss": loss}
            )
    if plot:
        from exact_dp.fixed.charts import regret_figure

        output.write_plot(regret_figure(losses, Path(policy).name), plot)
    if as_json:
        output.print_json({"name": policy, **result} | ({"worst_states": worst} if regret else {}))
        return
    shares = ("gap", "utilisation", "invalid_action_rate")
    output.print_table(
        ["Exact result", policy],
        (
            [name.replace("_", " "), f"{value:.3%}" if name in shares else f"{value:,.3f}"]
            for name, value in result.items()
        ),
    )
    if regret and worst:
        print("\nThe states that lose the most:")
        output.print_table(
            [name.replace("_", "\n").capitalize() for name in worst[0]],
            ([f"{value:.4g}" for value in row.values()] for row in worst),
            text_columns=0,
        )
    elif regret:
        print("\nNo state loses money.")


def _refuse_with_varied(one_day_option: object) -> None:
    from radiology_env.base.errors import InputError

    if one_day_option:
        raise InputError("--varied scores its own 200 days. Leave out scenario flags, --plot and --regret.")


def _print_scores(scores: dict[str, "Document"], as_json: bool) -> None:
    if as_json:
        output.print_json({"policies": [{"name": name, **score} for name, score in scores.items()]})
        return
    gaps = ("gap", "mean_gap", "percentile_95_gap", "worst_gap")
    output.print_table(
        ["Policy", "Gap on\ntotal cost", "Mean\ngap", "95th\npercentile", "Worst\nday"],
        ([name, *(f"{score[gap]:.3%}" for gap in gaps)] for name, score in scores.items()),
    )
