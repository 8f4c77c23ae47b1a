"""The job of `radiology-ct backlog check`: forecast a list's own past, beside a forecast of no change."""

import dataclasses
from collections.abc import Iterator, Sequence
from typing import NamedTuple, Unpack

import numpy as np

from radiology_clinic.backlog import extract, providers
from radiology_clinic.backlog.forecasting import DEFAULT_WEEKS
from radiology_clinic.backlog.history import Census, History, date_of
from radiology_clinic.backlog.projection import HIGH, LOW, MIDDLE, Change, Projection
from radiology_clinic.backlog.sources import Files, Sources, read_files
from radiology_clinic.backlog.targets import MAX_WEEKS, read_targets
from radiology_clinic.backlog.waits import WEEK
from radiology_clinic.reader.answers import Reading
from radiology_env.support.errors import InputError, whole_number

_LEAST_HISTORY = 8 * WEEK  # days before a forecast's start
_LEAST_WAITING = 200  # at that start, where many providers are checked, since tiny lists would swamp the mean
_DAYS_OFF = 5  # that a census may lie from the forecast's end, as months differ in length
_FEW_LISTS = 30


@dataclasses.dataclass(frozen=True, kw_only=True)
class BacklogCheck:
    """How well the forecast would have done on the past. Each error is a mean of absolute errors.

    Attributes:
        lists: The number of lists.
        forecasts: The number of forecasts, each from a day of its own and with only what was known then.
        weeks: How far ahead each went.
        first_start: The earliest day that one started from.
        last_end: The latest day that one was scored on.
        size_error: In the list's size, as a share of the true size.
        size_error_of_no_change: The same for a forecast that the list stays as it is.
        size_error_of_trend: The same for a forecast that its recent growth goes on in full.
        share_error: In the share over the target, as a fraction.
        share_error_given_size: The same, with the extra exams that give the true size. This checks the step
            from a list's size to its waits, on which every what-if rests.
        share_error_of_no_change: The same for a forecast that the share stays as it is.
        size_coverage: The share of the size's 80% intervals that held the truth.
        share_coverage: The same for the share over the target.
        verdict: What that shows, in sentences.
        doubts: What is odd in the files, and what was done about it.
        notes: What was read from them.
    """

    lists: int
    forecasts: int
    weeks: int
    first_start: str
    last_end: str
    size_error: float
    size_error_of_no_change: float
    size_error_of_trend: float
    share_error: float
    share_error_given_size: float
    share_error_of_no_change: float
    size_coverage: float
    share_coverage: float
    verdict: Sequence[str] = ()
    doubts: Sequence[str] = ()
    notes: Sequence[str] = ()


class _Trial(NamedTuple):
    """One forecast from the past. Its errors and coverages are those of a `BacklogCheck`."""

    start: int
    end: int
    scores: dict[str, float]


def check_backlog(
    source: Sources,
    *,
    provider: str | None = None,
    test: str | None = None,
    weeks: int = DEFAULT_WEEKS,
    target: str | None = None,
    **reading: Unpack[Reading],
) -> BacklogCheck:
    """Forecast a waiting list from each day of its past, and compare the errors with those of no change.

    Args:
        source: An extract of referrals or counts by band of wait, as `forecast_backlog` takes them.
        provider: For counts, the provider's code or name. By default each provider is checked, from every
            month in which it had 200 or more waiting.
        test: For counts, the test's code or name. The default is CT.
        weeks: How far ahead to forecast.
        target: The target whose share is checked. The default is "99% within 6 weeks".
        **reading: How to read the file. See the package's description.

    Returns:
        A `BacklogCheck`.

    Raises:
        InputError: If an argument is not valid, the file leaves a question open or its history is too short.
    """
    weeks = whole_number("--weeks", weeks, 1, MAX_WEEKS)
    wanted, *others = read_targets(target, ())
    if wanted.of_scanned or others:
        raise InputError("The check takes one target, for those who are still waiting.")
    files = read_files(source, test, reading, provider)
    histories = _histories(files, provider)
    least_waiting = _LEAST_WAITING if len(histories) > 1 else 1
    by_list = [list(_trials(history, weeks, wanted.days, least_waiting)) for history in histories]
    trials = [trial for own in by_list for trial in own]
    if not trials:
        raise InputError(
            f"The history is too short. The check needs {_LEAST_HISTORY // WEEK} weeks to start from, and a "
            f"count {weeks} weeks later. Give more months, or fewer --weeks."
        )
    result = BacklogCheck(
        lists=sum(bool(own) for own in by_list),
        forecasts=len(trials),
        weeks=weeks,
        first_start=date_of(min(trial.start for trial in trials)).isoformat(),
        last_end=date_of(max(trial.end for trial in trials)).isoformat(),
        **{name: float(np.mean([trial.scores[name] for trial in trials])) for name in trials[0].scores},  # type: ignore[arg-type]
    )
    return dataclasses.replace(result, verdict=_verdict(result), doubts=files.doubts, notes=files.notes())


def _histories(files: Files, provider: str | None) -> list[History]:
    if files.counts is not None:
        if provider is None and len(providers.providers_in(files.counts)) > 1:
            return providers.each_history(files.counts)
        return [providers.history_of(files.counts, provider, files.doubts)]
    assert files.referrals is not None
    if not extract.shows_who_waits(files.referrals):
        raise InputError(
            "An exam log cannot show who was waiting, so the check needs an extract of the list."
        )
    return [extract.history_of(files.referrals)]


def _trials(history: History, weeks: int, target_days: float, least_waiting: int) -> Iterator[_Trial]:
    days = np.array([census.day for census in history.censuses])
    for index, start in enumerate(history.censuses):
        days_off = np.abs(days - start.day - weeks * WEEK)
        truth = history.censuses[days_off.argmin()]
        has_history = start.day - days[0] >= _LEAST_HISTORY and start.waiting >= least_waiting
        if has_history and days_off.min() <= _DAYS_OFF and truth.waiting > 0:
            scores = _scores(Projection(history.until(index)), truth, weeks, target_days)
            yield _Trial(start.day, truth.day, scores)


def _scores(projection: Projection, truth: Census, weeks: int, target_days: float) -> dict[str, float]:
    start = projection.history.now
    true_share = float(truth.waits.share_over(target_days))
    sizes = projection.sizes(weeks, Change())
    shares = projection.shares_over(target_days, sizes, Change())[:, -1]
    to_true_size = Change(extra=(sizes[MIDDLE, -1] - truth.waiting) / weeks)
    shares_given_size = projection.shares_over(
        target_days, projection.sizes(weeks, to_true_size), to_true_size
    )
    size_by_trend = max(start.waiting + projection.flows.growth * weeks, 0)
    return {
        "size_error": abs(sizes[MIDDLE, -1] / truth.waiting - 1),
        "size_error_of_no_change": abs(start.waiting / truth.waiting - 1),
        "size_error_of_trend": abs(size_by_trend / truth.waiting - 1),
        "share_error": abs(shares[MIDDLE] - true_share),
        "share_error_given_size": abs(shares_given_size[MIDDLE, -1] - true_share),
        "share_error_of_no_change": abs(float(start.waits.share_over(target_days)) - true_share),
        "size_coverage": sizes[LOW, -1] <= truth.waiting <= sizes[HIGH, -1],
        "share_coverage": shares[LOW] <= true_share <= shares[HIGH],
    }


def _verdict(result: BacklogCheck) -> list[str]:
    sentences = [
        f"On the list's size, the forecast {_against(result.size_error, result.size_error_of_no_change)}.",
        f"Carrying the recent growth on in full would have had an error of {result.size_error_of_trend:.1%}.",
        "On the share over the target, given the true size, it "
        f"{_against(result.share_error_given_size, result.share_error_of_no_change)}.",
    ]
    if result.lists < _FEW_LISTS:
        sentences.append(
            "Forecasts of one list from neighbouring days are much alike, so these figures are rough, and "
            "the intervals' coverage most of all."
        )
    return sentences


def _against(error: float, error_of_no_change: float) -> str:
    if abs(error - error_of_no_change) <= 0.02 * error_of_no_change:
        return 'does as well as "no change"'
    return f'does {"better" if error < error_of_no_change else "worse"} than "no change"'
