"""The commands that score policies: compare, solve and evaluate."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from radiology_cli import output
from radiology_cli.options import ChosenProblem, Json, Plot, takes_problem

if TYPE_CHECKING:
    from benchmarks.commands.evaluation import CostlyState, PolicyReport
    from benchmarks.commands.solving import Choices
    from benchmarks.scoring import VariedScore
    from exact_dp import PolicyScore
    from exact_dp.figures import Figure
    from radiology_env import Scenario

_POLICY_CHOICES = (
    "optimal, P1 to P5, switch-time, by-scanner, in-turn, index, first-free, within-target, patrick, myopic, "
    "a shipped agent's name, or a saved agent's file"
)
_STATISTICS_HELP = "Give the file that VecNormalize.save wrote for a Stable-Baselines3 zip."

Varied = Annotated[bool, Option("--varied", help="Score on the 200 held-out days of RadiologyCTVaried-v0.")]
Validation = Annotated[
    bool, Option("--validation", help="Score on the 200 varied days that are meant for tuning.")
]


@takes_problem
def compare(
    problem: ChosenProblem,
    agents: Annotated[
        list[str] | None, Argument(help=f"Score these policies too. Each is {_POLICY_CHOICES}.")
    ] = None,
    varied: Varied = False,
    validation: Validation = False,
    vec_normalize: Annotated[
        list[Path] | None,
        Option(
            metavar="FILE",
            help=f"{_STATISTICS_HELP} Repeat it for each zip, in order. "
            "Write the word none for a zip that has no such file.",
        ),
    ] = None,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Score the optimum, the rules and any agents. Scores are exact unless the problem is too large."""
    from benchmarks.commands import comparison

    if varied or validation:
        days = _varied_days(validation, has_one_day_flags=problem.chosen or plot is not None)
        varied_scores = comparison.compare_on_varied_days(
            days, agents or [], vec_normalize=vec_normalize or [], reporter=output
        )
        _print_varied_scores(varied_scores, as_json)
        return

    scores = comparison.compare(
        problem.scenario,
        agents or [],
        problem_file=problem.file,
        vec_normalize=vec_normalize or [],
        plot=plot,
        reporter=output,
    )
    output.remark(problem.whose())
    if as_json:
        _print_scores_as_json(scores)
    else:
        _print_comparison(scores)


@takes_problem
def solve(
    problem: ChosenProblem,
    state: Annotated[
        tuple[int, int, int, int] | None,
        Option(metavar="PERIOD INPATIENTS OUTPATIENTS EMERGENCIES", help="Show the choices in one state."),
    ] = None,
    save_scenario: Annotated[
        Path | None, Option(metavar="FILE", help="Write the problem as a new TOML file, which you can edit.")
    ] = None,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Find the optimal policy and its expected cost."""
    from benchmarks.commands.solving import solve_problem

    solved = solve_problem(
        problem.scenario,
        problem_file=problem.file,
        state=state,
        save_as=save_scenario,
        plot=plot,
        reporter=output,
    )
    output.remark(problem.whose())
    if as_json:
        document = {"expected_cost": solved.expected_cost, "state_count": solved.state_count}
        if solved.choices is not None:
            document.update(vars(solved.choices))
        output.print_json(document)
        return
    print(f"Optimal expected cost: {solved.expected_cost:,.6f}, over {solved.state_count:,} states")
    if solved.choices is not None:
        _print_choices(solved.choices)


@takes_problem
def evaluate(
    problem: ChosenProblem,
    policy: Annotated[str, Argument(help=f"Score this policy: {_POLICY_CHOICES}.")],
    varied: Varied = False,
    validation: Validation = False,
    vec_normalize: Annotated[Path | None, Option(metavar="FILE", help=_STATISTICS_HELP)] = None,
    regret: Annotated[bool, Option("--regret", help="List the states that lose the most money.")] = False,
    plot: Annotated[
        Path | None, Option(metavar="FILE", help="Draw the regret map in this .png, .svg or .pdf file.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Give one policy's results, and where it loses money. They are exact unless the problem is too large."""
    from benchmarks.commands import evaluation

    if varied or validation:
        days = _varied_days(validation, has_one_day_flags=problem.chosen or regret or plot is not None)
        score = evaluation.evaluate_on_varied_days(days, policy, vec_normalize=vec_normalize)
        _print_varied_scores({policy: score}, as_json)
        return

    report = evaluation.evaluate_policy(
        problem.scenario,
        policy,
        problem_file=problem.file,
        vec_normalize=vec_normalize,
        regret=regret,
        plot=plot,
        reporter=output,
    )
    output.remark(problem.whose())
    if as_json:
        _print_report_as_json(policy, report)
    else:
        _print_report(policy, report)


def _varied_days(validation: bool, has_one_day_flags: bool) -> tuple["Scenario", ...]:
    """Return the days that `--varied` or `--validation` stands for, and refuse flags meant for one day."""
    from radiology_env import InputError, held_out_days, validation_days

    if has_one_day_flags:
        flag = "--validation" if validation else "--varied"
        raise InputError(f"{flag} scores its own 200 days. Leave out scenario flags, --plot and --regret.")
    return validation_days() if validation else held_out_days()


def _print_scores_as_json(scores: Mapping[str, "PolicyScore | VariedScore"]) -> None:
    from benchmarks.scoring import to_document

    policies = [{"name": name, **to_document(score)} for name, score in scores.items()]
    output.print_json({"policies": policies})


def _print_comparison(scores: Mapping[str, "PolicyScore"]) -> None:
    """Print each policy's cost and gap, and the figures that its kind of result puts forward."""
    from benchmarks.scoring import figures_in

    first = next(iter(scores.values()))
    known = {
        figure.name for score in scores.values() for figure in figures_in(score) if figure.value is not None
    }
    headings = {
        figure.name: figure.heading for figure in figures_in(first) if figure.heading and figure.name in known
    }
    gap_format = ".3%" if first.kind == "exact" else ".2%"
    rows = []
    for name, score in scores.items():
        gap = output.with_interval(score.gap, score.intervals.get("gap"), gap_format)
        further = [_format_briefly(figure) for figure in figures_in(score) if figure.name in headings]
        rows.append([name, f"{score.expected_cost:,.2f}", gap, *further])
    further_headings = [heading.replace(" ", "\n", 1) for heading in headings.values()]
    output.print_table(["Policy", "Expected\ncost", "Gap", *further_headings], rows)
    print(f"\n{output.describe_scores(first.kind, first.reference, first.days)}")
    if "lower_bound" in first.intervals:
        bound = output.with_interval(first.results.lower_bound, first.intervals["lower_bound"], ",.2f")
        print(f"No policy can cost less than the hindsight bound, which is an estimated {bound}.")


def _format_briefly(figure: "Figure") -> str:
    """Return a figure as a cell of a comparison."""
    from exact_dp.figures import Unit

    if figure.value is None:
        return ""
    form = {Unit.WAIT: ".1f", Unit.SHARE: ".1%", Unit.GAP: ".1%"}.get(figure.unit, ".2f")
    if isinstance(figure.value, tuple):
        return _format_each(figure.value, form)
    return format(figure.value, form)


def _format_each(values: Sequence[float], form: str) -> str:
    """Return a number for each scanner or class, with a dash for one that has none."""
    return ", ".join("-" if math.isnan(value) else format(value, form) for value in values)


def _print_varied_scores(scores: Mapping[str, "VariedScore"], as_json: bool) -> None:
    """Print each policy's gaps over a set of varied days."""
    if as_json:
        _print_scores_as_json(scores)
        return
    rows = []
    for name, score in scores.items():
        gaps = (score.gap, score.mean_gap, score.percentile_95_gap, score.worst_gap)
        rows.append([name, *(f"{gap:.3%}" for gap in gaps)])
    output.print_table(["Policy", "Gap on\ntotal cost", "Mean\ngap", "95th\npercentile", "Worst\nday"], rows)


def _print_choices(choices: "Choices") -> None:
    """Print the cost to go after each feasible action, and mark the best."""
    rows = []
    for action, cost in enumerate(choices.q_values):
        if math.isfinite(cost):
            label = f"{action} (best)" if action == choices.action else str(action)
            rows.append([label, f"{cost:,.2f}"])
    output.print_table(["Inpatients to serve", "Cost to go"], rows)


def _print_report_as_json(policy: str, report: "PolicyReport") -> None:
    """Print a policy's figures, with its worst states if they were asked for."""
    from benchmarks.scoring import to_document

    document = {"name": policy, **to_document(report.score)}
    if report.worst_states is not None:
        document["worst_states"] = [state.to_document() for state in report.worst_states]
    output.print_json(document)


def _print_report(policy: str, report: "PolicyReport") -> None:
    """Print a row for each of a policy's figures, and then its worst states if they were asked for."""
    from benchmarks.scoring import figures_in

    score = report.score
    rows = []
    for figure in figures_in(score):
        if figure.value is not None:
            rows.append(
                [figure.name.replace("_", " "), _format_figure(figure, score.intervals.get(figure.name))]
            )
    if score.kind == "exact":
        output.print_table(["Exact result", policy], rows)
    else:
        output.print_table(["Estimate", policy], rows)
        print(f"\n{output.describe_scores(score.kind, score.reference, score.days)}")
    if report.worst_states is not None:
        _print_worst_states(report.worst_states)


def _format_figure(figure: "Figure", interval: Sequence[float] | None) -> str:
    """Return a figure as text, with its interval if it has one."""
    from exact_dp.figures import Unit

    form = ".3%" if figure.unit in (Unit.GAP, Unit.SHARE) else ",.3f"
    if isinstance(figure.value, tuple):
        return _format_each(figure.value, form)
    return output.with_interval(figure.value, interval, form)


def _print_worst_states(states: Sequence["CostlyState"]) -> None:
    """Print a row for each state in which the policy loses the most."""
    if not states:
        print("\nNo state loses money.")
        return
    documents = [state.to_document() for state in states]
    headings = [name.replace("_", "\n").capitalize() for name in documents[0]]
    rows = []
    for document in documents:
        rows.append(
            [f"{value:.4g}" if isinstance(value, float) else str(value) for value in document.values()]
        )
    print("\nThe states that lose the most:")
    output.print_table(headings, rows, text_columns=0)
