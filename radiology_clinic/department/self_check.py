"""A model beside days of the log that it was not fitted on."""

import dataclasses
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy import special

import agents
from exact_dp.department import outlook
from radiology_clinic.department.charts import check_figure
from radiology_clinic.department.estimation import Estimate, estimate
from radiology_clinic.department.log_outcomes import UNSERVED
from radiology_clinic.department.opening_hours import STEP
from radiology_clinic.department.visits import Visits
from radiology_clinic.reader.statuses import LEFT, MISSED
from radiology_env.department.rules import KINDS, OUTPATIENT, PLURALS
from radiology_env.department.tables import expected_arrivals, tabulate
from radiology_env.support.arrays import Array, Floats

FEWEST_DAYS = 8
AGREES, UNSURE, DISAGREES = "agrees", "too few days to tell", "disagrees"
_HELD_OUT = 0.25


@dataclasses.dataclass(frozen=True)
class Comparison:
    """One measure. `low` and `high` are the 95% interval of the log's."""

    measure: str
    log: float
    low: float
    high: float
    model: float
    verdict: str


class Check(NamedTuple):
    days: Array
    comparisons: list[Comparison]
    figure: Figure
    rule: str  # that it assumed
    untimed: list[str]  # the kinds of patient whose waits the log does not give


def check(visits: Visits, tick_minutes: int) -> Check | None:
    """Fits on the earlier days, and compares on the latest."""
    if len(visits.days) < FEWEST_DAYS:
        return None
    split = round(len(visits.days) * (1 - _HELD_OUT))
    earlier, later = visits.on(visits.days[:split]), visits.on(visits.days[split:])
    if earlier.frame.loc[earlier.frame["scanner"] >= 0, "scanner"].nunique() < len(visits.scanners):
        return None
    fitted = estimate(earlier, tick_minutes)
    model = outlook.sampled(fitted.department, agents.heuristic(fitted.rule), 3000, 1)
    timed = _waits(later, fitted).notna().groupby(later.frame["kind"]).any()
    untimed = [PLURALS[kind] for kind in timed.index[~timed]]
    figure = check_figure(fitted.department, model.queues, _queues(later, fitted), untimed)
    return Check(later.days, _compare(later, fitted, vars(model.figures)), figure, fitted.rule, untimed)


def _compare(visits: Visits, fitted: Estimate, figures: dict[str, Floats]) -> list[Comparison]:
    frame, waits, found = visits.frame, _waits(visits, fitted), []
    ones, arrivals = np.ones(len(visits.days)), expected_arrivals(tabulate(fitted.department)).sum(axis=1)

    def daily(each: pd.Series) -> Array:
        return each.groupby(frame["day"]).sum().to_numpy(float)

    for kind, name in enumerate(KINDS):
        if (known := (frame["kind"] == kind) & waits.notna()).any():
            found.append(
                _comparison(
                    f"{name.capitalize()} wait, minutes",
                    daily(waits.where(known)),
                    daily(known),
                    figures[f"{name}_wait_minutes"],
                    0.15,
                    3,
                )
            )
    for kind, plural in enumerate(PLURALS):
        if (came := (frame["kind"] == kind) & (frame["outcome"] != MISSED)).any() or arrivals[kind]:
            found.append(
                _comparison(f"{plural.capitalize()} a day", daily(came), ones, arrivals[kind], 0.05, 0.5)
            )
    if (left := (frame["kind"] == OUTPATIENT) & (frame["outcome"] == LEFT)).any():
        found.append(
            _comparison(
                "Outpatients who leave, a day", daily(left), ones, figures["outpatients_who_leave"], 0.25, 0.3
            )
        )
    for number, name in enumerate(visits.scanners):
        is_open = np.repeat(fitted.is_open[number], STEP)[: fitted.hours.closes]
        open_by = np.append(0, is_open.cumsum())
        begin, end = (
            np.interp(frame[each] + more, range(len(open_by)), open_by)
            for each, more in (("begin", 0), ("end", fitted.changeovers[number]))
        )
        busy = daily(pd.Series(end - begin, frame.index).where(frame["scanner"] == number))
        found.append(
            _comparison(
                f"Use of {name}, %",
                100 * busy,
                ones * max(open_by[-1], 1),
                100 * figures["scanner_use"][number],
                0,
                5,
            )
        )
    return found


def _comparison(
    measure: str, totals: Array, counts: Array, model: float | Floats, share: float, amount: float
) -> Comparison:
    """They agree within a share of the log's figure, or an amount. Days are the independent units."""
    mean, days = totals.sum() / counts.sum(), len(totals)
    margin = (
        special.stdtrit(days - 1, 0.975)
        * (totals - mean * counts).std(ddof=1)
        / counts.mean()
        / np.sqrt(days)
    )
    apart = abs(model - mean)
    verdict = AGREES if apart <= max(share * mean, amount) else UNSURE if apart <= margin else DISAGREES
    return Comparison(
        measure, float(mean), float(max(0, mean - margin)), float(mean + margin), float(model), verdict
    )


def _waiting(visits: Visits, fitted: Estimate) -> tuple[pd.Series, pd.Series]:
    """From when to when each visit was in the model's queue, which begins at opening."""
    frame = visits.frame
    until = frame["until"].fillna(
        frame["ready"].where(frame["outcome"] == UNSERVED).clip(lower=fitted.hours.ends)
    )
    return frame["ready"].clip(lower=fitted.hours.opens).where(
        frame["timed"] & (frame["outcome"] != MISSED)
    ), until


def _waits(visits: Visits, fitted: Estimate) -> pd.Series:
    ready, until = _waiting(visits, fitted)
    return (until - ready).clip(lower=0)


def _queues(visits: Visits, fitted: Estimate) -> Floats:
    day, (ready, until) = fitted.department, _waiting(visits, fitted)
    edges, queues = fitted.hours.opens + day.tick_minutes * np.arange(day.ticks + 1), []
    for kind in range(len(KINDS)):
        rows = (visits.frame["kind"] == kind) & (until > ready)
        starts, stops = ready[rows].to_numpy(), until[rows].to_numpy()
        waited_by = [(np.minimum(stops, edge) - np.minimum(starts, edge)).sum() for edge in edges]
        queues.append(np.diff(waited_by) / day.tick_minutes / len(visits.days))
    return np.transpose(queues)


def left_out_of_the_model(visits: Visits, fitted: Estimate) -> list[str]:
    """With how much it matters in this log, where that can be measured."""
    frame, found = visits.frame, []
    if len(ahead := (frame["booked"] - frame["came"]).dropna()):
        early = (frame["begin"] < frame["booked"]).sum() / len(ahead)
        from_arrival = (frame["begin"] - frame["came"])[frame["kind"] == OUTPATIENT].clip(lower=0).mean()
        found.append(
            "Early and late arrival. The model's outpatients come on time, and their wait starts then. In "
            f"the log {(ahead > 5).mean():.0%} come over 5 minutes early, {(ahead < -5).mean():.0%} over 5 "
            f"minutes late, and {early:.0%} are scanned before their time. From arrival, they wait "
            f"{from_arrival:.1f} minutes."
        )
    else:
        found.append(
            "Early and late arrival. The model's outpatients come on time. The log does not give both an "
            "appointment and an arrival."
        )
    if len(
        before := (fitted.hours.opens - frame["ready"])[
            (frame["ready"] < fitted.hours.opens) & (frame["kind"] != OUTPATIENT)
        ]
    ):
        found.append(
            f"Waits before opening. {len(before) / len(visits.days):.1f} patients a day were ordered by "
            f"then, on average {before.mean():.0f} minutes before. Their wait counts from opening."
        )
    return [
        *found,
        "Differences between days. Every day has the same rates, book and scanners, and starts with nobody "
        "waiting. Breakdowns and busy seasons make real waits longer.",
        "Transport, preparation and staffing. A patient can be scanned from the moment of the order, "
        "whenever a scanner is free.",
        "Clinical priority within a kind. Emergencies go first, and each kind is scanned in order of "
        "arrival.",
        f"Time within a step. The model moves in steps of {fitted.department.tick_minutes} minutes, which "
        "makes short waits a minute or two too short.",
    ]
