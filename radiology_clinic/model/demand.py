"""Measure who comes, and when: arrival rates, the typical book, and patience."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from radiology_clinic.log.logged_days import DatedVisits, LoggedDays
from radiology_clinic.log.visits import first_known
from radiology_clinic.model.opening_hours import OpeningHours
from radiology_clinic.reader.statuses import ATTENDED, LEFT, MISSED
from radiology_env.department.rules import OUTPATIENT
from radiology_env.support.arrays import Booleans, Floats, Integers
from radiology_env.support.clock import clock_at

FEWEST_WHO_LEFT = 5  # fewer give no mean patience worth having

_SHORTEST_PERIOD_MINUTES = 20  # a shorter first or last part of an hour has too few arrivals for a rate
_SMALLEST_BACKLOG = 0.05  # patients a day who wait at opening: fewer get no rate of their own
_RATE_SIGNIFICANCE = 0.05  # of the chi-squared test that the hours have different rates
_RAREST_BOOKING = 0.05  # the share of days: rarer places are gathered into the next that is listed
_SHORTEST_PATIENCE_MINUTES = 1.0  # a department needs one above 0


class Patience(NamedTuple):
    """How long outpatients wait before they give up."""

    minutes: float | None  # the mean, or None if too few left to measure it
    leavers: int


def arrival_rates(
    days: LoggedDays, hours: OpeningHours, ready: Floats, tick_minutes: int
) -> float | dict[str, float]:
    """Return the arrivals an hour by the time of day, or one rate if the hours cannot be told apart.

    `ready` has the time at which each of the patients could be scanned. Those who wait at opening come in the
    first tick.
    """
    edges = _period_edges(days, hours, ready, tick_minutes)
    counts, _ = np.histogram(ready.clip(hours.opens, hours.closes), edges)
    hours_observed = np.diff(edges) / 60 * len(days.dates)
    overall_rate = counts.sum() / hours_observed.sum()
    if (
        len(counts) == 1
        or overall_rate == 0
        or stats.chisquare(counts, overall_rate * hours_observed).pvalue > _RATE_SIGNIFICANCE
    ):
        return round(float(overall_rate), 3)
    rates = counts / hours_observed
    return {
        clock_at(days.starts + start): round(rate, 3)
        for start, rate in zip(edges[:-1].tolist(), rates.tolist(), strict=True)
    }


def is_walk_in(visits: DatedVisits) -> Booleans:
    """Return whether each visit is of an outpatient who came at a known time, with no appointment."""
    return (visits.kind == OUTPATIENT) & np.isnan(visits.booked) & visits.timed & (visits.outcome != MISSED)


def no_show_rate(visits: DatedVisits) -> float:
    """Return the share of the outpatients who missed their appointment, or 0 if there are none."""
    outcomes = visits.outcome[(visits.kind == OUTPATIENT) & ~is_walk_in(visits)]
    if not len(outcomes):
        return 0.0
    return float(np.mean(outcomes == MISSED))


def typical_book(days: LoggedDays, hours: OpeningHours, tick_minutes: int) -> dict[str, list[float]]:
    """Return, by the time of day, the probability for each place in the book that nobody comes.

    Either the place is not booked that day, or it is missed.
    """
    shares_booked = _shares_booked(days, hours, tick_minutes)
    show_rate = 1 - no_show_rate(days.visits)
    book: dict[str, list[float]] = {}
    gathered = 0.0
    for number, ((tick, _), share) in enumerate(shares_booked.items(), 1):
        if share < _RAREST_BOOKING:
            gathered += share
            is_last = number == len(shares_booked)
            if gathered < _RAREST_BOOKING and not is_last:
                continue
            share = gathered
            gathered = 0.0
        time = clock_at(days.starts + hours.opens + tick * tick_minutes)
        book.setdefault(time, []).append(round(1 - share * show_rate, 4))
    return book


def measure_patience(visits: DatedVisits) -> Patience:
    """Estimate the mean of an exponential patience: all minutes waited, over the number who left."""
    outpatients = visits.take((visits.kind == OUTPATIENT) & visits.timed)
    served = outpatients.take(outpatients.outcome == ATTENDED)
    leavers = outpatients.take(outpatients.outcome == LEFT)
    if len(leavers) < FEWEST_WHO_LEFT:
        return Patience(None, len(leavers))
    # One who left at an unknown time is taken to have waited half as long as the next who stayed.
    leavers_waits = first_known(leavers.until - leavers.due, _wait_until_next_served(leavers, served) / 2)
    minutes_waited = np.nansum(served.begin - served.due) + np.nansum(leavers_waits.clip(min=0))
    mean = round(float(minutes_waited) / len(leavers), 1)
    return Patience(max(_SHORTEST_PATIENCE_MINUTES, mean), len(leavers))


def _period_edges(days: LoggedDays, hours: OpeningHours, ready: Floats, tick_minutes: int) -> Integers:
    """Return the minutes that bound the periods with a rate each: the clock's hours, and any backlog."""
    edges = [hours.opens, hours.closes]
    for minute in range(hours.opens + _SHORTEST_PERIOD_MINUTES, hours.closes - _SHORTEST_PERIOD_MINUTES + 1):
        if (days.starts + minute) % 60 == 0:
            edges.append(minute)
    if np.sum(ready < hours.opens) > _SMALLEST_BACKLOG * len(days.dates):
        edges.append(min(hours.opens + tick_minutes, hours.closes))
    return np.unique(edges)


def _shares_booked(days: LoggedDays, hours: OpeningHours, tick_minutes: int) -> pd.Series:
    """Return the share of days on which each place is booked, by its tick and its number in that tick."""
    outpatients = days.visits.take((days.visits.kind == OUTPATIENT) & ~is_walk_in(days.visits))
    minutes = first_known(outpatients.booked, outpatients.due).clip(hours.opens, hours.closes - 1)
    ticks = ((minutes - hours.opens) // tick_minutes).astype(int)
    bookings = pd.DataFrame({"day": outpatients.day, "tick": ticks})
    places = pd.DataFrame({"tick": ticks, "place": bookings.groupby(["day", "tick"]).cumcount()})
    return places.value_counts().sort_index() / len(days.dates)


def _wait_until_next_served(leavers: DatedVisits, served: DatedVisits) -> Floats:
    """Return the minutes from when each leaver was ready to the exam of the next who stayed that day."""
    leaving = pd.DataFrame({"day": leavers.day, "ready": leavers.due, "leaver": np.arange(len(leavers))})
    staying = pd.DataFrame({"day": served.day, "ready": served.due, "begin": served.begin})
    matched = pd.merge_asof(
        leaving.sort_values("ready"), staying.sort_values("ready"), on="ready", by="day", direction="forward"
    )
    return matched.sort_values("leaver")["begin"].to_numpy() - leavers.due
