"""A forecast in words: its answer, its what-if, its assumptions and its warnings."""

import dataclasses
import datetime
import math

from radiology_clinic.backlog.history import date_of, in_words
from radiology_clinic.backlog.planning import Planner, main_target
from radiology_clinic.backlog.projection import MIDDLE
from radiology_clinic.backlog.results import BacklogForecast, BacklogTarget
from radiology_clinic.backlog.waits import WEEK

WHAT_IF_CAUTION = (
    "A what-if assumes that referrals do not rise as the wait falls. No what-if has been checked against a "
    "real intervention."
)

_CHECKED_WEEKS = 30
_SMALL_LIST = 200
_LEAST_CENSUSES = 3
_NOTABLE_GROWTH = 0.1  # of the list, over the forecast
_FAR_SMALLER = 0.5  # than the list has ever been


def with_sentences(result: BacklogForecast, planner: Planner) -> BacklogForecast:
    """Return the forecast with its answer, change, assumptions and warnings."""
    change = _change(planner)
    return dataclasses.replace(
        result,
        answer=_answer(result, planner, has_change=bool(change)),
        change=change,
        assumptions=_assumptions(planner),
        warnings=_warnings(result, planner),
    )


def date_in_words(iso_date: str) -> str:
    """Return an ISO date such as "2 January 2026"."""
    return in_words(datetime.date.fromisoformat(iso_date))


def _date_of_week(planner: Planner, week: float) -> str:
    return in_words(date_of(planner.projection.history.now.day + week * WEEK))


def _answer(result: BacklogForecast, planner: Planner, has_change: bool) -> list[str]:
    sentences = [_what_it_takes(target, result.deadline, planner) for target in result.targets]
    low, high = result.intervals["waiting"]
    sentences.append(
        f"{'With the change' if has_change else 'If nothing changes'}, about {result.end.waiting:,.0f} will "
        f"be waiting on {date_in_words(result.end.date)} (80% interval: {low:,.0f} to {high:,.0f}), against "
        f"{result.now.waiting:,.0f} now, and {result.end.share_over_target:.1%} of them will have waited "
        f"{main_target(planner.targets).length()} or more, against {result.now.share_over_target:.1%} now."
    )
    if has_change:
        targets = "the target" if len(result.targets) == 1 else "all the targets"
        if result.met_on is None:
            sentences.append(f"The change does not meet {targets} within five years.")
        else:
            sentences.append(f"The change meets {targets} from about {date_in_words(result.met_on)}.")
    if result.holding_rate is not None and result.now.exams is not None:
        sentences.append(
            f"Keeping the list at any one size takes about {result.holding_rate:,.0f} exams a week, and "
            f"{result.now.exams:,.0f} are done now."
        )
    return sentences


def _what_it_takes(target: BacklogTarget, deadline: str, planner: Planner) -> str:
    goal = f"{target.target} by {date_in_words(deadline)}"
    if target.extra_needed is None:
        return (
            f"Extra exams alone would not give {goal}. There is too little time, or these waits do not fall "
            "as the list does."
        )
    if target.extra_needed == 0:
        sentence = f"No extra exams are likely to be needed to have {goal}."
    else:
        start = _date_of_week(planner, planner.change.extra_from)
        sentence = f"It takes about {target.extra_needed:,} more exams a week, from {start}, to have {goal}."
    if target.extra_to_be_safe is not None and target.extra_to_be_safe > target.extra_needed:
        sentence += f" For nine chances in ten, it takes {target.extra_to_be_safe:,}."
    return sentence


def _change(planner: Planner) -> list[str]:
    change = planner.change
    sentences = []
    if change.extra:
        period = f"from {_date_of_week(planner, change.extra_from)}"
        if math.isfinite(change.extra_until):
            period += f" until {_date_of_week(planner, change.extra_until)}"
        more = "more" if change.extra > 0 else "fewer"
        sentences.append(f"There are {abs(change.extra):,.4g} {more} exams a week, {period}.")
    if change.batch:
        date = _date_of_week(planner, math.ceil(max(change.batch_week, 1)))
        sentences.append(f"A one-off batch of {change.batch:,.0f} is scanned in the week to {date}.")
    if change.demand != 1:
        sentences.append(f"Referrals are {change.demand:.0%} of today's.")
    return sentences


def _assumptions(planner: Planner) -> list[str]:
    history = planner.projection.history
    flows = planner.projection.flows
    sentences = list(history.assumptions)
    has_own_flows = flows.weeks > 0 and not flows.given
    if has_own_flows and history.counts_each_referral:
        sentences.append(
            f"Over the last {flows.weeks:.0f} weeks the list {_grew(flows.growth)}. The forecast carries on "
            f"{flows.trend:+,.1f} a week, which is as much as stands out from the noise. Real lists often "
            "turn back from a trend, as hospitals react to it, and the intervals do not allow for that."
        )
    elif has_own_flows:
        sentences.append(
            f"Over the last {flows.weeks:.0f} weeks the list {_grew(flows.growth)}. The forecast does not "
            "carry that on, because on England's CT lists a trend was a worse guide than no change."
        )
        if not math.isnan(flows.exams):
            sentences.append(
                "Referrals are inferred from the exams and the change in the list, so they leave out anyone "
                "who was removed without an exam."
            )
    longer = 2**planner.projection.power - 1
    sentences.append(
        "People go on being taken in the same order as now. On a list twice as long, each waits "
        f"{longer:.0%} longer."
    )
    return [*sentences, WHAT_IF_CAUTION]


def _grew(growth: float) -> str:
    return f"{'shrank' if growth < 0 else 'grew'} by {abs(growth):,.1f} a week"


def _warnings(result: BacklogForecast, planner: Planner) -> list[str]:
    history = planner.projection.history
    flows = planner.projection.flows
    sentences = []
    left_out = flows.growth - flows.trend
    if left_out * planner.deadline > _NOTABLE_GROWTH * history.now.waiting:
        sentences.append(
            f"The list has been growing by {flows.growth:,.0f} a week, and the forecast assumes that this "
            f"{'slows' if flows.trend > 0 else 'stops'} by itself. If it goes on, it takes {left_out:,.0f} "
            "more exams a week than the forecast says."
        )
    if len(history.censuses) < _LEAST_CENSUSES:
        sentences.append(
            "There is little or no history, so the intervals are those of a usual English CT list."
        )
    if history.now.waiting < _SMALL_LIST:
        sentences.append(f"The intervals have been checked only on lists of {_SMALL_LIST} or more.")
    if planner.weeks > _CHECKED_WEEKS:
        sentences.append("The forecast has been checked only as far as six months ahead.")
    known_until = history.now.waits.known_until
    if 0 < known_until < max(result.now.percentile_90_wait_weeks, result.target_weeks) * WEEK:
        sentences.append(
            f"The counts do not split the waits of {known_until / WEEK:.3g} weeks or more, so any figure "
            "beyond that is an estimate."
        )
    if result.extra_needed and len(history.censuses) >= _LEAST_CENSUSES:
        change = dataclasses.replace(planner.change, extra=result.extra_needed)
        size = planner.projection.sizes(planner.deadline, change)[MIDDLE, -1]
        if size < _FAR_SMALLER * min(census.waiting for census in history.censuses):
            sentences.append(
                f"The target needs a list of about {size:,.0f}, which is far shorter than this one has "
                "been, so the extra exams are a rough guide. Taking the longest waits first would need "
                "fewer."
            )
    return sentences
