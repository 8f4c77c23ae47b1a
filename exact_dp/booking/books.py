"""Books as arrays, with a risk and a row (a period from 0) for each patient; and the usual booking rules."""

import statistics

import numpy as np

from radiology_env import Scenario
from radiology_env.fixed.day import rebooked
from radiology_env.support.arrays import Booleans, Floats, Integers


def patients_of(scenario: Scenario) -> tuple[Floats, Integers]:
    """Risks and rows, in the order of the book."""
    risks = np.array([risk for patients in scenario.outpatient_no_show for risk in patients])
    return risks, np.arange(scenario.regular_periods).repeat(scenario.bookings_per_period)


def with_book(scenario: Scenario, risks: Floats, rows: Integers) -> Scenario:
    book: list[list[float]] = [[] for _ in range(scenario.regular_periods)]
    for risk, row in zip(risks.tolist(), rows.tolist(), strict=True):
        book[row].append(risk)
    return rebooked(scenario, book)


def overbooked(scenario: Scenario) -> Booleans:
    """The patients listed in a period after its usual number: the median over the periods that have any."""
    counts = scenario.bookings_per_period
    usual = statistics.median_low([count for count in counts if count] or [0])
    return np.array([place >= usual for count in counts for place in range(count)], bool)


def usual_rules(scenario: Scenario) -> dict[str, Scenario]:
    """The same patients and open periods, under the paper's rules and Bailey and Welch's."""
    (risks, rows), extra = patients_of(scenario), overbooked(scenario)
    used, extras = np.unique(rows), int(extra.sum())
    double, flight = rows.copy(), np.where(extra, used[0], rows)
    double[extra] = used[np.arange(extras) * max(1, len(used) // max(1, extras)) % len(used)]
    # Two intervals' worth of patients at opening, and the rest at equal intervals.
    early = min(round(len(rows) / len(used)), len(rows) - 1)
    spaced = used[np.maximum(np.arange(len(rows)) - early, 0) * len(used) // (len(rows) - early)]
    return {
        "none": with_book(scenario, risks[~extra], rows[~extra]),
        "double": with_book(scenario, risks, double),
        "flight": with_book(scenario, risks, flight),
        "Bailey-Welch": with_book(scenario, risks, spaced),
    }


def resized(scenario: Scenario, booked: int) -> Scenario:
    """Take patients from the fullest periods, or add patients of mean risk to the emptiest."""
    book = [list(patients) for patients in scenario.outpatient_no_show]
    mean_risk = float(patients_of(scenario)[0].mean())
    # Golden-ratio steps spread any number of changes evenly over the day.
    used = [row for row, patients in enumerate(book) if patients]
    spread = [book[used[rank]] for rank in np.argsort(np.arange(len(used)) * 0.6180339887 % 1)]
    for _ in range(sum(scenario.bookings_per_period) - booked):
        max(reversed(spread), key=len).pop()
    for _ in range(booked - sum(scenario.bookings_per_period)):
        min(spread, key=len).append(mean_risk)
    return rebooked(scenario, book)
