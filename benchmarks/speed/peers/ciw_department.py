"""A department simulated by the queueing library Ciw, in continuous time.

It is the outside check on our model of a department, and the speed peer of `exact_dp.simulate`.
"""

import functools
import random
from typing import Any, NamedTuple

import numpy as np

from radiology_env import Department
from radiology_env.department.day import open_minutes
from radiology_env.department.parts import Lognormal, Minutes, Unbooked
from radiology_env.department.rules import KINDS
from radiology_env.support.clock import minutes_between
from radiology_env.support.errors import require_extra

# Ciw serves the lowest number first.
_PRIORITIES = {"emergency": 0, "outpatient": 1, "inpatient": 2}

# The simulation may run for this many times the opening hours, so that everyone is scanned.
_HORIZON_IN_DAYS = 10


class Exam(NamedTuple):
    """One patient's exam. Times are minutes since opening, and scanners count from 0."""

    kind: str
    scanner: int
    arrives: float
    begins: float
    ends: float


def two_scanners() -> Department:
    """Return a day that Ciw can model natively.

    Its two scanners are alike and always open, its exams are lognormal, and nobody leaves.
    """
    long_exam = {"mean": 18, "sd": 6}
    short_exam = {"mean": 12, "sd": 4}
    scanner = {
        "emergency_minutes": long_exam,
        "inpatient_minutes": long_exam,
        "outpatient_minutes": short_exam,
    }
    booked = {f"{hour}:{minute:02d}": [0.05] for hour in range(8, 17) for minute in (0, 15, 30, 45)}
    return Department(
        opens="08:00",
        closes="17:00",
        overtime_until="20:00",
        emergencies={"per_hour": 0.6, "room": 4},
        inpatients={"per_hour": 2.0, "room": 24},
        outpatients={"room": 12, "booked": booked},
        scanners=[scanner, scanner],
    )


def play(day: Department, seed: int) -> list[Exam]:
    """Simulate one day with outpatients before inpatients, and return its exams.

    All scanners are taken to be like the first, and to scan every kind of patient.
    """
    require_extra("dev", "The comparison with Ciw")
    import ciw

    ciw.seed(seed)  # this seeds the `random` module too
    arrival_times = {
        "inpatient": _poisson_times(day, day.inpatients),
        "outpatient": _outpatient_times(day),
        "emergency": _poisson_times(day, day.emergencies),
    }
    arrivals = {}
    exam_lengths = {}
    for kind in KINDS:
        # Ciw takes the times between arrivals, and repeats them unless the last is infinite.
        intervals = np.diff([0, *arrival_times[kind], np.inf]).tolist()
        arrivals[kind] = [ciw.dists.Sequential(intervals)]
        exam_lengths[kind] = [_ciw_lognormal(getattr(day.scanners[0], f"{kind}_minutes"))]
    network = ciw.create_network(
        arrival_distributions=arrivals,
        service_distributions=exam_lengths,
        number_of_servers=[len(day.scanners)],
        priority_classes=dict(_PRIORITIES),
    )
    simulation = ciw.Simulation(network)
    simulation.simulate_until_max_time(_HORIZON_IN_DAYS * open_minutes(day))
    return [
        Exam(
            kind=record.customer_class,
            scanner=record.server_id - 1,
            arrives=record.arrival_date,
            begins=record.service_start_date,
            ends=record.exit_date,
        )
        for record in simulation.get_all_records()
    ]


def _outpatient_times(day: Department) -> list[float]:
    """Draw which booked patients come, and return their minutes since opening."""
    times: list[float] = []
    for clock_time, no_show_probabilities in day.outpatients.booked:
        for no_show_probability in no_show_probabilities:
            minute = minutes_between(day.opens, clock_time)
            if random.random() >= no_show_probability:
                times.append(minute)
    return sorted(times)


def _poisson_times(day: Department, patients: Unbooked) -> list[float]:
    """Draw the minutes since opening at which unbooked patients arrive. Their rate may change in the day."""
    if isinstance(patients.per_hour, tuple):
        schedule = patients.per_hour
    else:
        schedule = ((day.opens, patients.per_hour),)
    starts = [minutes_between(day.opens, clock_time) for clock_time, _ in schedule]
    stops = [*starts[1:], open_minutes(day)]

    times = []
    for (_, per_hour), start, stop in zip(schedule, starts, stops, strict=True):
        if per_hour == 0:
            continue
        per_minute = per_hour / 60
        time = start + random.expovariate(per_minute)
        while time < stop:
            times.append(time)
            time += random.expovariate(per_minute)
    return sorted(times)


@functools.cache
def _ciw_lognormal(minutes: Minutes) -> Any:
    """Return an exam length as Ciw's distribution, which takes the moments of the length's logarithm."""
    import ciw

    assert isinstance(minutes, Lognormal)
    log_variance = np.log1p((minutes.sd / minutes.mean) ** 2)
    log_mean = np.log(minutes.mean) - log_variance / 2
    return ciw.dists.Lognormal(float(log_mean), float(np.sqrt(log_variance)))
