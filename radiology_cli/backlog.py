"""The `backlog` commands: forecast, check, slots and simulate.

Each imports `radiology_clinic` only when it runs, so that `--help` is quick and needs no extra.
"""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from radiology_cli import output
from radiology_cli.options import Json, Seed
from radiology_cli.reading import takes_list_reading

if TYPE_CHECKING:
    from radiology_clinic import BacklogCheck, BacklogForecast, SlotPlan
    from radiology_clinic.reader.answers import Reading

_FILES_HELP = "An extract with a row for each referral, or monthly counts by band of wait."
_WHEN = "Give a date like 2026-03-31, or a number of weeks."
_MOST_WEEKS_PRINTED = 27

Provider = Annotated[
    str | None,
    Option(metavar="NAME", help="In counts by band, the provider's code or name, or all for their total."),
]
Test = Annotated[
    str | None, Option(metavar="NAME", help="In counts by band, the test's code or name. The default is CT.")
]


@takes_list_reading
def forecast(
    reading: "Reading",
    files: Annotated[list[Path] | None, Argument(help=f"{_FILES_HELP} An exam log will do too.")] = None,
    provider: Provider = None,
    test: Test = None,
    waiting: Annotated[float | None, Option(metavar="NUMBER", help="The number on the list now.")] = None,
    referrals: Annotated[float | None, Option(metavar="NUMBER", help="The referrals in a week.")] = None,
    exams: Annotated[
        float | None, Option(metavar="NUMBER", help="The exams from the list in a week.")
    ] = None,
    weeks: Annotated[
        int | None,
        Option(metavar="NUMBER", help="Forecast this many weeks. The default is 26, or up to --by."),
    ] = None,
    extra: Annotated[float, Option(metavar="NUMBER", help="Try this many more exams a week.")] = 0,
    extra_from: Annotated[
        str, Option("--from", "--extra-from", metavar="WHEN", help=f"When the extra exams start. {_WHEN}")
    ] = "0",
    extra_until: Annotated[
        str | None, Option("--until", "--extra-until", metavar="WHEN", help=f"When they stop. {_WHEN}")
    ] = None,
    batch: Annotated[float, Option(metavar="NUMBER", help="Try a one-off batch of this many exams.")] = 0,
    batch_on: Annotated[str, Option(metavar="WHEN", help=f"When the batch is done. {_WHEN}")] = "0",
    demand: Annotated[
        str, Option(metavar="SHARE", help="Try this share of today's referrals, like 110%.")
    ] = "100%",
    target: Annotated[
        list[str] | None,
        Option(
            help="A target, like '90% of urgent within 2 weeks' or '95% scanned within 28 days'. May be "
            "repeated. The default is '99% within 6 weeks', of those who are still waiting."
        ),
    ] = None,
    by: Annotated[str | None, Option(metavar="WHEN", help=f"The deadline for the targets. {_WHEN}")] = None,
    out: Annotated[
        Path | None,
        Option(metavar="DIR", help="Write a page and a workbook in this folder, or to this .html file."),
    ] = None,
    as_json: Json = False,
) -> None:
    """Forecast a waiting list, and say what it takes to meet a target by a date."""
    from radiology_clinic import forecast_backlog

    result = forecast_backlog(
        files or None,
        provider=provider,
        test=test,
        waiting=waiting,
        referrals=referrals,
        exams=exams,
        weeks=weeks,
        extra=extra,
        extra_from=extra_from,
        extra_until=extra_until,
        batch=batch,
        batch_on=batch_on,
        demand=demand,
        target=target,
        by=by,
        out=out,
        **reading,
    )
    output.remark(*result.notes)
    if as_json:
        output.print_json(result)
    else:
        _print_forecast(result)
    output.remark(*(f"Wrote {file}" for file in result.files))


@takes_list_reading
def check(
    reading: "Reading",
    files: Annotated[list[Path], Argument(help=_FILES_HELP)],
    provider: Provider = None,
    test: Test = None,
    weeks: Annotated[int, Option(metavar="NUMBER", help="Forecast this many weeks ahead.")] = 26,
    target: Annotated[
        str | None, Option(help="Check the share over this target. The default is '99% within 6 weeks'.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Forecast a list's own past, and set the errors beside those of a forecast of no change."""
    from radiology_clinic import check_backlog

    result = check_backlog(files, provider=provider, test=test, weeks=weeks, target=target, **reading)
    output.remark(*result.notes)
    if as_json:
        output.print_json(result)
    else:
        _print_check(result)


@takes_list_reading
def slots(
    reading: "Reading",
    files: Annotated[list[Path], Argument(help="An extract with a row for each referral, and its priority.")],
    target: Annotated[
        list[str] | None,
        Option(
            help="A priority's target, like '99% of urgent within 7 days'. May be repeated. The default is "
            "14 days for urgent referrals, and 42 for the others."
        ),
    ] = None,
    extra: Annotated[float, Option(metavar="NUMBER", help="Add this many slots a week to today's.")] = 0,
    out: Annotated[
        Path | None,
        Option(metavar="FILE", help="Save the model of the list in this TOML file, for --waiting-list."),
    ] = None,
    effort: Annotated[float, Option(help="Search this many times as long as the usual minute or so.")] = 1,
    seed: Seed = 0,
    as_json: Json = False,
) -> None:
    """Find how many slots a day to hold for urgent referrals, and what a rule so simple gives up."""
    from radiology_clinic import hold_slots

    with output.progress("Searching") as on_progress:
        result = hold_slots(
            files,
            target=target,
            extra=extra,
            out=out,
            effort=effort,
            seed=seed,
            on_progress=on_progress,
            **reading,
        )
    output.remark(*result.notes)
    if as_json:
        output.print_json(result)
    else:
        _print_slots(result)
    output.remark(*(f"Wrote {file}" for file in result.files))


def simulate(
    out: Annotated[Path, Option(metavar="FILE", help="Write the extract to this .csv or .xlsx file.")],
    waiting: Annotated[int, Option(help="About this many are waiting at the end.")] = 1_900,
    referrals: Annotated[float, Option(help="The mean referrals in a week.")] = 300,
    exams: Annotated[float, Option(help="The exams in a week.")] = 285,
    urgent_share: Annotated[float, Option(help="The share of the referrals that are urgent.")] = 0.25,
    weeks: Annotated[int, Option(help="The extract covers this many weeks.")] = 52,
    seed: Seed = 0,
    as_json: Json = False,
) -> None:
    """Write a synthetic extract of a waiting list, to try the other commands on."""
    from radiology_clinic import simulate_backlog

    extract = simulate_backlog(
        out,
        waiting=waiting,
        referrals=referrals,
        exams=exams,
        urgent_share=urgent_share,
        weeks=weeks,
        seed=seed,
    )
    still_waiting = int((extract["Status"] == "Waiting").sum())
    if as_json:
        output.print_json({"file": out, "rows": len(extract), "waiting": still_waiting})
    else:
        print(
            f"Wrote {len(extract):,} synthetic referrals to {out}. {still_waiting:,} of them are still "
            "waiting."
        )


def _print_sections(*sections: tuple[str, Sequence[str]]) -> None:
    """Print those of the sections that have any lines."""
    for heading, lines in sections:
        if lines:
            output.print_section(heading, lines)


def _print_forecast(result: "BacklogForecast") -> None:
    from radiology_clinic.backlog import report

    _print_sections(
        (f"The answer for {result.name}" if result.name else "The answer", result.answer),
        ("The change", result.change),
        ("Warnings", result.warnings),
        ("Doubtful in the file", result.doubts),
    )
    rows = [[row.label, *row.cells()] for row in report.rows(result)]
    output.print_table(["", f"Now,\n{result.now.date}", f"Forecast,\n{result.end.date}"], rows)
    print()
    every = math.ceil(len(result.weeks) / _MOST_WEEKS_PRINTED)
    rows = [
        [
            week.date,
            output.with_interval(week.waiting, week.intervals["waiting"], ",.0f"),
            output.with_interval(week.share_over_target, week.intervals["share_over_target"], ".1%"),
        ]
        for week in result.weeks[::-every][::-1]
    ]
    output.print_table(
        ["Week to", "Waiting (80% interval)", f"{result.target_weeks:.3g} weeks or more"], rows
    )
    print()
    _print_sections(("Rules of thumb", [report.rules_in_words(result)]), ("Assumptions", result.assumptions))


def _print_check(result: "BacklogCheck") -> None:
    lists = "1 list" if result.lists == 1 else f"{result.lists:,} lists"
    print(
        f"{result.forecasts:,} forecasts of {lists}, each {result.weeks} weeks ahead, between "
        f"{result.first_start} and {result.last_end}.\n"
    )
    no_change = f"{100 * result.share_error_of_no_change:.1f} points"
    rows = [
        [
            "The list's size",
            f"{result.size_error:.1%}",
            f"{result.size_error_of_no_change:.1%}",
            f"{result.size_coverage:.0%}",
        ],
        [
            "The share over the target",
            f"{100 * result.share_error:.1f} points",
            no_change,
            f"{result.share_coverage:.0%}",
        ],
        ["The same, given the true size", f"{100 * result.share_error_given_size:.1f} points", no_change, ""],
    ]
    output.print_table(["Mean error in", "The forecast", "No change", "Within the\n80% interval"], rows)
    print()
    _print_sections(("What that shows", result.verdict), ("Doubtful in the file", result.doubts))


def _print_slots(result: "SlotPlan") -> None:
    _print_sections(
        ("The rule", result.rule), ("Warnings", result.warnings), ("Doubtful in the file", result.doubts)
    )
    outcomes = (result.today, result.with_rule, result.best)
    rows = []
    for name, days in result.target_days.items():
        rows.append(
            [f"{name}, within {days} days", *(f"{each.within_target[name]:.1%}" for each in outcomes)]
        )
        rows.append(["  mean wait, days", *(f"{each.mean_wait_days[name]:.1f}" for each in outcomes)])
    rows.append(["Sent elsewhere in a week", "", *(f"{each.sent_elsewhere:.1f}" for each in outcomes[1:])])
    output.print_table(["", "Today,\ncounted", "With the rule", "Best policy\nfound"], rows)
    print()
    _print_sections(("Assumptions", result.assumptions))
