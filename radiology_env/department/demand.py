"""More or fewer patients of one kind, spread through the day as they were."""

import dataclasses
import math

from radiology_env.department.parts import Outpatients, Rates, Unbooked
from radiology_env.support.clock import minutes_between


def scale_arrivals(patients: Unbooked, factor: float) -> Unbooked:
    """Return these patients with every arrival rate multiplied by the factor."""
    return dataclasses.replace(patients, per_hour=_scale_rates(patients.per_hour, factor))


def _scale_rates(rates: Rates, factor: float) -> Rates:
    if isinstance(rates, tuple):
        return tuple((time, rate * factor) for time, rate in rates)
    return rates * factor


def scale_book(outpatients: Outpatients, factor: float, opens: str) -> Outpatients:
    """Return these outpatients with their book thinned or filled evenly, and any walk-ins scaled.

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
    walk_ins = outpatients.walk_ins_per_hour
    if walk_ins is not None:
        walk_ins = _scale_rates(walk_ins, factor)
    return dataclasses.replace(outpatients, booked=tuple(book), walk_ins_per_hour=walk_ins)
