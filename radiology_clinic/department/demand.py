"""Who comes, and when: arrival rates, the typical book, and patience."""

import numpy as np
import pandas as pd
from scipy import stats

from radiology_clinic.department.opening_hours import Hours
from radiology_clinic.department.visits import Visits
from radiology_clinic.reader.statuses import ATTENDED, LEFT, MISSED
from radiology_env.department.rules import OUTPATIENT
from radiology_env.support.clock import clock_at

_RAREST_BOOKING = 0.05  # rarer ones are gathered into the next that is listed
FEWEST_WHO_LEFT = 5


def arrival_rates(visits: Visits, hours: Hours, kind: int, tick_minutes: int) -> float | dict[str, float]:
    """By the hour, or one rate where the hours cannot be told apart.

    Those who wait at opening come in the first tick.
    """
    ready = visits.frame.loc[visits.frame["kind"] == kind, "ready"]
    whole_hours = [
        minute for minute in range(hours.opens + 20, hours.closes - 19) if (visits.starts + minute) % 60 == 0
    ]
    backlog = [hours.opens + tick_minutes] * bool((ready < hours.opens).sum() > 0.05 * len(visits.days))
    edges = np.unique(np.minimum([hours.opens, *backlog, *whole_hours, hours.closes], hours.closes))
    counts = np.histogram(ready.clip(hours.opens, hours.closes), edges)[0]
    exposure = np.diff(edges) / 60 * len(visits.days)
    rate = counts.sum() / exposure.sum()
    if len(counts) == 1 or not rate or stats.chisquare(counts, rate * exposure).pvalue > 0.05:
        return round(float(rate), 3)
    return {
        clock_at(visits.starts + edge): round(each, 3)
        for edge, each in zip(edges.tolist(), (counts / exposure).tolist(), strict=False)
    }


def no_show_rate(visits: Visits) -> float:
    outcomes = visits.frame.loc[visits.frame["kind"] == OUTPATIENT, "outcome"]
    return float((outcomes == MISSED).mean()) if len(outcomes) else 0.0


def typical_book(visits: Visits, hours: Hours, tick_minutes: int) -> dict[str, list[float]]:
    """For each place in the book, the chance that nobody comes: it is not booked that day, or is missed."""
    frame = visits.frame[visits.frame["kind"] == OUTPATIENT]
    ticks = (
        frame["booked"].fillna(frame["ready"]).clip(hours.opens, hours.closes - 1) - hours.opens
    ) // tick_minutes
    places = pd.DataFrame(
        {"tick": ticks.astype(int), "place": ticks.groupby([frame["day"], ticks]).cumcount()}
    )
    filled = places.value_counts().sort_index() / len(visits.days)
    book: dict[str, list[float]] = {}
    gathered, shows = 0.0, 1 - no_show_rate(visits)
    for number, ((tick, _), share) in enumerate(filled.items(), 1):
        if share < _RAREST_BOOKING:
            gathered += share
            if gathered < _RAREST_BOOKING and number < len(filled):
                continue
            share, gathered = gathered, 0.0
        book.setdefault(clock_at(visits.starts + hours.opens + tick * tick_minutes), []).append(
            round(1 - share * shows, 4)
        )
    return book


def patience(visits: Visits) -> tuple[float | None, int]:
    """The mean of an exponential patience: all minutes waited, over the number who left. And that number."""
    frame = visits.frame[(visits.frame["kind"] == OUTPATIENT) & visits.frame["timed"]]
    served, left = frame[frame["outcome"] == ATTENDED], frame[frame["outcome"] == LEFT]
    if len(left) < FEWEST_WHO_LEFT:
        return None, len(left)
    # One who left at an unknown time is taken to have waited half as long as the next who stayed.
    following = pd.merge_asof(
        left[["day", "ready"]].reset_index().sort_values("ready"),
        served[["day", "ready", "begin"]].sort_values("ready"),
        on="ready",
        by="day",
        direction="forward",
    ).set_index("index")
    waits = (
        (left["until"] - left["ready"]).fillna((following["begin"] - following["ready"]) / 2).clip(lower=0)
    )
    minutes = (served["begin"] - served["ready"]).sum() + waits.sum()
    return max(1.0, round(float(minutes) / len(left), 1)), len(left)
