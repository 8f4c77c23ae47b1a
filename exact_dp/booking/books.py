"""Appointment books as arrays, and the books that the usual booking rules give.

A book is two arrays with an entry for each patient: `risks`, the no-show probabilities, and `rows`,
the periods in which they are booked, counted from 0.
"""

import statistics
from collections import Counter

import numpy as np

from radiology_env import Scenario
from radiology_env.fixed.day import rebooked
from radiology_env.support.arrays import Booleans, Floats, Integers

# Steps of this size round a circle spread any number of points evenly.
_GOLDEN_RATIO_STEP = 0.6180339887


def patients_of(scenario: Scenario) -> tuple[Floats, Integers]:
    """Return the risks and the rows of a scenario's outpatients, in the order of its book."""
    risks = np.array([risk for patients in scenario.outpatient_no_show for risk in patients])
    rows = np.arange(scenario.regular_periods).repeat(scenario.bookings_per_period)
    return risks, rows


def with_book(scenario: Scenario, risks: Floats, rows: Integers) -> Scenario:
    """Return the scenario with these patients booked in place of its own."""
    book: list[list[float]] = [[] for _ in range(scenario.regular_periods)]
    for risk, row in zip(risks.tolist(), rows.tolist(), strict=True):
        book[row].append(risk)
    return rebooked(scenario, book)


def overbooked(rows: Integers) -> Booleans:
    """Return whether each patient, in the order of a book, is listed after the usual number for a period.

    The usual number is the median over the periods that have any patients.
    """
    counts = [count for count in np.bincount(rows).tolist() if count]
    usual = statistics.median_low(counts) if counts else 0
    return np.array([place >= usual for count in counts for place in range(count)], bool)


def with_fewest_moves(risks: Floats, rows: Integers, new_risks: Floats, new_rows: Integers) -> Integers:
    """Return each patient's row in a new book of the same patients.

    A book knows its patients only by their risks. Among patients of one risk, as few move as can, and
    those keep their order.
    """
    free_places = Counter(zip(new_risks.tolist(), new_rows.tolist(), strict=True))
    old_places = list(zip(risks.tolist(), rows.tolist(), strict=True))

    # A patient stays if their own row still has a place for their risk.
    movers = []
    for patient, place in enumerate(old_places):
        if free_places[place] > 0:
            free_places[place] -= 1
        else:
            movers.append(patient)

    # With both in order of risk and then of row, each mover is matched to a place of their own risk.
    movers.sort(key=old_places.__getitem__)
    result = rows.copy()
    for patient, (_, row) in zip(movers, sorted(free_places.elements()), strict=True):
        result[patient] = row
    return result


def usual_rules(scenario: Scenario) -> dict[str, Scenario]:
    """Return the scenario under each usual booking rule, with the same patients and open periods.

    The paper's three rules place only the overbooked patients: "none" drops them, "double" spreads
    them over the day, and "flight" puts them all in the first period. "Bailey-Welch" places everyone.
    """
    risks, rows = patients_of(scenario)
    is_extra = overbooked(rows)
    open_rows = np.unique(rows)
    flight_rows = np.where(is_extra, open_rows[0], rows)
    return {
        "none": with_book(scenario, risks[~is_extra], rows[~is_extra]),
        "double": with_book(scenario, risks, _double_booked_rows(rows, is_extra, open_rows)),
        "flight": with_book(scenario, risks, flight_rows),
        "Bailey-Welch": with_book(scenario, risks, _bailey_welch_rows(len(rows), open_rows)),
    }


def _double_booked_rows(rows: Integers, is_extra: Booleans, open_rows: Integers) -> Integers:
    """Return the rows with the extra patients at equal intervals, starting in the first open period."""
    extras = int(is_extra.sum())
    interval = max(1, len(open_rows) // max(1, extras))
    places = (np.arange(extras) * interval) % len(open_rows)
    new_rows = rows.copy()
    new_rows[is_extra] = open_rows[places]
    return new_rows


def _bailey_welch_rows(patients: int, open_rows: Integers) -> Integers:
    """Return rows with two periods' worth of patients at opening, and the rest at equal intervals."""
    brought_forward = min(round(patients / len(open_rows)), patients - 1)
    turns = np.maximum(np.arange(patients) - brought_forward, 0)
    places = turns * len(open_rows) // (patients - brought_forward)
    return open_rows[places]


def resized(scenario: Scenario, booked: int) -> Scenario:
    """Return the scenario with `booked` outpatients.

    Patients are taken from the fullest periods, or patients of mean risk are added to the emptiest
    of the periods that have any.
    """
    risks, _ = patients_of(scenario)
    mean_risk = float(risks.mean())
    book = [list(patients) for patients in scenario.outpatient_no_show]
    open_periods = [patients for patients in book if patients]
    # Ties are broken in this order, which spreads any number of changes evenly over the day.
    order = np.argsort((np.arange(len(open_periods)) * _GOLDEN_RATIO_STEP) % 1)
    periods = [open_periods[index] for index in order]
    for _ in range(len(risks) - booked):
        fullest = max(reversed(periods), key=len)
        fullest.pop()
    for _ in range(booked - len(risks)):
        emptiest = min(periods, key=len)
        emptiest.append(mean_risk)
    return rebooked(scenario, book)
