"""More or fewer patients of one kind, spread through the day as they were."""

import dataclasses
import math

from radiology_env.department.parts import Outpatients, Unbooked
from radiology_env.support.clock import minutes_between


def scale_arrivals(patients: Unbooked, factor: float) -> Unbooked:
    """Return these patients with every arrival rate multiplied by the factor."""
    if not isinstance(patients.per_hour, tuple):
        return dataclasses.replace(patients, per_hour=patients.per_hour * factor)
    rates = tuple((time, rate * factor) for time, rate in patients.per_hour)
    return dataclasses.replace(patients, per_hour=rates)


def scale_book(outpatients: Outpatients, factor: float, opens: str) -> Outpatients:
    """Return these outpatients with their book thinned or filled evenly.

    Patients are dropped or repeated so that, at every time of day, the number booked so far is the old
    number times the factor, to the nearest patient.
    """
    from_opening = sorted(outpatients.booked, key=lambda entry: minutes_between(opens, entry[0]))
    old_count = 0
    new_count = 0
    book = []
    for time, risks in from_opening:
        new_risks = []
        for risk in risks:
            old_count += 1
            copies = math.floor(old_count * factor + 0.5) - new_count
            new_count += copies
            new_risks.extend([risk] * copies)
        book.append((time, tuple(new_risks)))
    return dataclasses.replace(outpatients, booked=tuple(book))
