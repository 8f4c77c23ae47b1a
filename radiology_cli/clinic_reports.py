"""What `no-show fit` and `plan` print, as text and as JSON."""

from typing import TYPE_CHECKING

from radiology_cli import output

if TYPE_CHECKING:
    from radiology_clinic import NoShowFit, Plan, Target


def fit_as_json(fit: "NoShowFit") -> dict[str, object]:
    """Return a fit's fields, without those that are remarks for a person to read."""
    remarks = ("left_out", "notes", "files")
    return {name: value for name, value in vars(fit).items() if name not in remarks}


def print_fit(fit: "NoShowFit") -> None:
    """Print the rows that a no-show model was fitted on, its scores, its predictors and any warnings."""
    rows_used = f"Used {fit.rows_used:,} rows, {fit.no_show_rate:.1%} of them no-shows"
    predictors = ", ".join(fit.predictors) or "none"
    columns_left_out = [f"{column}: {reason}" for column, reason in fit.columns_left_out.items()]
    sections = {
        f"{rows_used}. Rows left out": fit.left_out,
        f"Tested on {fit.test_rows:,} rows: {fit.split}": _score_lines(fit),
        "Predictors (--exclude any that you cannot know the day before)": [predictors],
        "Columns left out": columns_left_out,
        "Main effects on the risk, other things equal (associations, not causes)": fit.main_effects,
        "Warnings": fit.warnings,
    }
    for heading, lines in sections.items():
        output.print_section(heading, lines or ["none"])


def _score_lines(fit: "NoShowFit") -> list[str]:
    """Return a line for each score that the model has on the test rows."""
    aucs = {
        "AUC (0.5 is chance, 1 is perfect)": fit.auc,
        "AUC without same-day bookings": fit.auc_without_same_day,
        "AUC without patients' earlier records": fit.auc_without_record,
    }
    lines = [f"{label}: {auc:.3f}" for label, auc in aucs.items() if auc is not None]
    lines.append(f"Brier score (lower is better): {fit.brier:.4f}; one rate: {fit.brier_one_rate:.4f}")
    lines.append(f"No-shows predicted: {fit.mean_predicted:.1%}; observed: {fit.observed_rate:.1%}")
    return lines


def plan_as_json(plan: "Plan") -> dict[str, object]:
    """Return a plan's fields without its day, and with its evaluation's figures at the top level."""
    document = {name: value for name, value in vars(plan).items() if name not in ("scenario", "evaluation")}
    document.update(vars(plan.evaluation))
    return document


def print_plan(plan: "Plan") -> None:
    """Print what to expect of a planned day, what any target costs, and what the plan saves."""
    heading = "1 appointment" if plan.appointments == 1 else f"{plan.appointments} appointments"
    if plan.day:
        heading += f" on {plan.day}"
    output.print_section(f"{heading}. Under the plan, expect", _expectation_lines(plan))

    if plan.target is not None:
        _print_target(plan.target)
    if plan.advice:
        print(plan.advice)
    print(f"{plan.method}\n")
    if plan.warnings:
        output.print_section("Warnings", plan.warnings)
    if not plan.savings:
        print(
            "No saving is claimed, since it would rest on waits that are in doubt. To see what the plan would"
        )
        print("have done on your own days, run: radiology-ct department replay LOG --policy PLAN_FOLDER")
        return
    _print_savings(plan)
    own = plan.practice_saving
    if own is not None:
        direction = "less" if own.saving >= 0 else "more"
        print(
            f"\nYour log is most like {own.name}, {own.rule}. The plan costs {abs(own.share):.1%} "
            f"{direction} than that."
        )


def _expectation_lines(plan: "Plan") -> list[str]:
    """Return a line for each of the expected results that the plan's evaluation has."""
    figures = vars(plan.evaluation)

    def shown(name: str, number_format: str) -> str:
        return output.with_interval(figures[name], plan.intervals.get(name), number_format)

    waits = []
    for kind, plural in output.KINDS.items():
        name = f"{kind}_wait_minutes"
        if name in figures:
            waits.append(f"{plural} {shown(name, '.1f')}")
    cost = shown("expected_cost", ",.2f")
    if "cost_std" in figures:
        cost += f" (standard deviation {shown('cost_std', ',.2f')})"
    lines = [
        f"Mean wait in minutes: {', '.join(waits)}",
        f"No-shows: {plan.expected_no_shows:.1f}",
        f"Cost: {cost}",
    ]

    if _is_by_the_minute(plan):
        lines.append(f"Overtime: {shown('overtime_minutes', '.1f')} scanner-minutes")
        lines.append(f"Outpatients who leave: {shown('outpatients_who_leave', '.2f')}")
    else:
        patients = shown("overtime_patients", ".1f")
        lines.append(f"Served in overtime: {patients} patients, costing {shown('overtime_cost', ',.2f')}")

    inpatients = shown("unserved_inpatients", ".2f")
    outpatients = shown("unserved_outpatients", ".2f")
    lines.append(f"Unserved: {inpatients} inpatients and {outpatients} outpatients")
    return lines


def _print_target(target: "Target") -> None:
    """Print whether the target for the inpatients' wait is met, by what rule, and at what cost."""
    outcome = "is met" if target.met else "cannot be met, and this plan comes nearest"
    if target.max_inpatients_waiting is None:
        lines = ["It costs nothing."]
    else:
        lines = [
            f"Inpatients come first while more than {target.max_inpatients_waiting} are waiting.",
            f"That costs {target.extra_cost:,.2f} a day more than the plan without a target "
            f"({target.cost_without:,.2f}), under which inpatients wait "
            f"{target.inpatient_wait_minutes_without:.1f} minutes and outpatients "
            f"{target.outpatient_wait_minutes_without:.1f}.",
        ]
    output.print_section(f"The target of {target.max_inpatient_wait:g} minutes {outcome}", lines)


def _print_savings(plan: "Plan") -> None:
    """Print a table of what the plan saves over each of the paper's rules."""
    saving_heading = "The plan saves (simulated)" if _is_by_the_minute(plan) else "The plan saves"
    rows = [
        [f"{saving.name}, {saving.rule}", f"{saving.saving:,.2f}", f"{saving.share:.1%}"]
        for saving in plan.savings
    ]
    output.print_table(["In place of", saving_heading, "Share of its cost"], rows)


def _is_by_the_minute(plan: "Plan") -> bool:
    """Return whether the plan is a department's, whose overtime is in minutes and savings are simulated."""
    return hasattr(plan.evaluation, "overtime_minutes")
