"""The job of `radiology-ct backlog forecast`."""

import dataclasses
import datetime
import math
from typing import Unpack

from radiology_clinic.backlog import extract, providers, report, sentences
from radiology_clinic.backlog.history import Census, History
from radiology_clinic.backlog.planning import Planner
from radiology_clinic.backlog.projection import Change, Flows, Projection, flows_of
from radiology_clinic.backlog.results import BacklogForecast
from radiology_clinic.backlog.sources import Files, Sources, input_paths, read_files
from radiology_clinic.backlog.targets import MAX_WEEKS, Targets, When, read_targets, weeks_until
from radiology_clinic.backlog.waits import WEEK, Waits
from radiology_clinic.output import reports
from radiology_clinic.reader.answers import Reading
from radiology_clinic.what_if.changes import read_factor
from radiology_env.support.errors import InputError, amount, is_number, whole_number
from radiology_env.support.files import PathLike

DEFAULT_WEEKS = 26
_MOST_PEOPLE = 1e8


def forecast_backlog(
    source: Sources | None = None,
    *,
    provider: str | None = None,
    test: str | None = None,
    waiting: float | None = None,
    referrals: float | None = None,
    exams: float | None = None,
    weeks: int | None = None,
    extra: float = 0,
    extra_from: When = 0,
    extra_until: When | None = None,
    batch: float = 0,
    batch_on: When = 0,
    demand: str | float = 1,
    target: Targets = None,
    by: When | None = None,
    out: PathLike | None = None,
    **reading: Unpack[Reading],
) -> BacklogForecast:
    """Forecast a waiting list, and say what it takes to meet a target. Every figure ahead is an estimate.

    A date may be a `datetime.date`, a text such as "2026-03-31", or a number of weeks from the list's last
    day.

    Args:
        source: A path, a list of paths or a data frame. It has a row for each referral, as in an extract of
            the list or an exam log, or else monthly counts by band of wait. Without it, give `waiting`,
            `referrals` and `exams`.
        provider: For counts, the provider's code or name, or "all" for their total.
        test: For counts, the test's code or name. The default is CT.
        waiting: The number on the list now. An exam log needs it, and it replaces any other file's.
        referrals: Referrals a week, in place of the file's.
        exams: Exams a week from the list, in place of the file's.
        weeks: How far ahead to forecast, up to 260. The default is 26, or as far as `by`.
        extra: More exams a week, or fewer if it is negative.
        extra_from: When they start.
        extra_until: When they stop. By default they go on.
        batch: The exams of a one-off batch.
        batch_on: When that is.
        demand: The referrals as a share of today's, such as "105%" or 1.05.
        target: One target or a list, such as "90% of urgent within 2 weeks" or "95% scanned within 28 days".
            The default is "99% within 6 weeks", which counts those who are still waiting.
        by: The deadline for the targets. The default is the end of the forecast.
        out: A folder, or the name of a page, for the report and its workbook.
        **reading: How to read the file. See the package's description.

    Returns:
        A `BacklogForecast`.

    Raises:
        InputError: If an argument is not valid, or the file leaves a question open.

    Example:
        >>> import radiology_clinic
        >>> result = radiology_clinic.forecast_backlog(waiting=1900, referrals=300, exams=285, extra=40)
        >>> result.end.waiting
        1250.0
    """
    paths = reports.check_paths(out, input_paths(source, reading))
    for flag, number in (("--waiting", waiting), ("--referrals", referrals), ("--exams", exams)):
        if number is not None:
            amount(flag, number, _MOST_PEOPLE)
    files = None
    if source is None:
        if provider or test or reading:
            raise InputError(
                "--provider, --test and the flags for reading need a file. Give one, or leave them out."
            )
        history = _history_of_numbers(waiting, referrals, exams)
    else:
        files = read_files(source, test, reading, provider)
        history = _history_in(files, provider, waiting)
    history, flows = _with_given_flows(history, referrals, exams)

    today = history.now.day
    change = _read_change(today, extra, extra_from, extra_until, batch, batch_on, demand)
    if change.demand != 1 and math.isnan(flows.referrals):
        raise InputError(
            "The file has no count of exams, so --demand needs --referrals, the number in a week."
        )
    weeks, deadline = _read_weeks(weeks, by, today)
    planner = Planner(
        Projection(history, flows), change, read_targets(target, history.priorities), weeks, deadline
    )
    result = sentences.with_sentences(planner.forecast(), planner)

    result = dataclasses.replace(result, doubts=files.doubts if files else [], files=paths)
    if paths:
        report.write(result, planner, *paths)
    return dataclasses.replace(result, notes=files.notes() if files else [])


def _history_of_numbers(waiting: float | None, referrals: float | None, exams: float | None) -> History:
    if waiting is None or referrals is None or exams is None:
        raise InputError(
            "Give a file, or else all of --waiting, --referrals and --exams. The last two are a week's."
        )
    if referrals == 0:
        raise InputError("--referrals must be above 0, since the waits are worked out from it.")
    waits = Waits.exponential(max(waiting, 1) / referrals * WEEK)
    assumption = (
        "With no file, the waits are those of a list that is taken in no order, as the rules of thumb "
        "assume. A list that is taken in turn has fewer long waits, and needs fewer extra exams."
    )
    return History("", [Census(datetime.date.today().toordinal(), waiting, waits)], assumptions=[assumption])


def _history_in(files: Files, provider: str | None, waiting: float | None) -> History:
    if files.counts is not None:
        history = providers.history_of(files.counts, provider, files.doubts)
    else:
        assert files.referrals is not None
        if not extract.shows_who_waits(files.referrals):
            return extract.history_of_log(files.referrals, waiting)
        history = extract.history_of(files.referrals)
    if waiting is None or waiting == history.now.waiting:
        return history
    # The whole history is scaled, so that the difference is not taken for a sudden change.
    scale = waiting / max(history.now.waiting, 1)
    censuses = [census._replace(waiting=census.waiting * scale) for census in history.censuses]
    assumption = f"The list is taken to hold {waiting:,.0f}, where the file has {history.now.waiting:,.0f}."
    return dataclasses.replace(history, censuses=censuses, assumptions=[*history.assumptions, assumption])


def _with_given_flows(
    history: History, referrals: float | None, exams: float | None
) -> tuple[History, Flows]:
    """Return the history, with a word on any flows that the user gave, and the flows with those in place."""
    own = flows_of(history)
    if referrals is None and exams is None:
        return history, own
    if math.isnan(own.exams):  # if only one is given, the other is taken to match it
        either = exams if referrals is None else referrals
        own = own._replace(referrals=either or 0.0, exams=either or 0.0, growth=0.0)
    referrals = own.referrals if referrals is None else referrals
    exams = own.exams if exams is None else exams
    # Whatever else leaves the list, such as removals, goes on doing so.
    growth = own.growth + (referrals - own.referrals) - (exams - own.exams)
    assumption = f"As given, {referrals:,.0f} are referred and {exams:,.0f} scanned in each week to come."
    history = dataclasses.replace(history, assumptions=[*history.assumptions, assumption])
    return history, Flows(referrals, exams, growth, growth, own.weeks, given=True)


def _read_change(
    today: int,
    extra: float,
    extra_from: When,
    extra_until: When | None,
    batch: float,
    batch_on: When,
    demand: str | float,
) -> Change:
    if not (is_number(extra) and abs(extra) <= _MOST_PEOPLE):
        raise InputError(f"--extra must be a number of exams a week, not {extra!r}.")
    change = Change(
        extra=float(extra),
        extra_from=weeks_until("--from", extra_from, today),
        extra_until=math.inf if extra_until is None else weeks_until("--until", extra_until, today),
        batch=amount("--batch", batch, _MOST_PEOPLE),
        batch_week=weeks_until("--batch-on", batch_on, today),
        demand=read_factor("--demand", demand, 0),
    )
    if change.extra_until <= change.extra_from:
        raise InputError("--until must be later than --from.")
    if change.batch_week and not change.batch:
        raise InputError("--batch-on needs --batch, the number of exams in it.")
    return change


def _read_weeks(weeks: int | None, by: When | None, today: int) -> tuple[int, int]:
    """Return the weeks to forecast, and the last whole week before the deadline."""
    if weeks is not None:
        weeks = whole_number("--weeks", weeks, 1, MAX_WEEKS)
    if by is None:
        return weeks or DEFAULT_WEEKS, weeks or DEFAULT_WEEKS
    deadline = math.floor(weeks_until("--by", by, today))
    if deadline == 0:
        raise InputError("--by must be at least a week after the list's last day.")
    return max(weeks or 0, deadline), deadline
