"""A department in Ciw, in continuous time: the outside check on the model, and `simulate`'s speed peer."""

import functools
import random
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from radiology_env import Department
from radiology_env.department.day import open_minutes
from radiology_env.department.parts import Lognormal, Minutes, Unbooked
from radiology_env.department.rules import KINDS
from radiology_env.support.clock import minutes_between
from radiology_env.support.errors import require_extra


class Exam(NamedTuple):
    """Times are minutes since opening."""

    kind: str
    scanner: int
    arrives: float
    begins: float
    ends: float


def two_scanners() -> Department:
    """Alike and always open, with lognormal exams and nobody who leaves: a day that Ciw has natively."""
    long, short = {"mean": 18, "sd": 6}, {"mean": 12, "sd": 4}
    return Department(
        opens="08:00",
        closes="17:00",
        overtime_until="20:00",
        emergencies={"per_hour": 0.6, "room": 4},
        inpatients={"per_hour": 2.0, "room": 24},
        outpatients={
            "room": 12,
            "booked": {f"{8 + at // 4}:{15 * (at % 4):02d}": [0.05] for at in range(36)},
        },
        scanners=[{"emergency_minutes": long, "inpatient_minutes": long, "outpatient_minutes": short}] * 2,
    )


def play(day: Department, seed: int) -> list[Exam]:
    """One day with outpatients before inpatients. All scanners are like the first, and scan everyone."""
    require_extra("dev", "The comparison with Ciw")
    import ciw

    ciw.seed(seed)
    booked = [minutes_between(day.opens, time) for time, risks in day.outpatients.booked for _ in risks]
    risks = [risk for _, each in day.outpatients.booked for risk in each]
    times: tuple[Sequence[float], ...] = (
        _poisson_times(day, day.inpatients),
        sorted(time for time, risk in zip(booked, risks, strict=True) if random.random() >= risk),
        _poisson_times(day, day.emergencies),
    )
    network = ciw.create_network(
        arrival_distributions={
            kind: [ciw.dists.Sequential(np.diff([0, *each, np.inf]).tolist())]
            for kind, each in zip(KINDS, times, strict=True)
        },
        service_distributions={
            kind: [_length(getattr(day.scanners[0], f"{kind}_minutes"))] for kind in KINDS
        },
        number_of_servers=[len(day.scanners)],
        priority_classes={"emergency": 0, "outpatient": 1, "inpatient": 2},
    )
    simulation = ciw.Simulation(network)
    simulation.simulate_until_max_time(10 * open_minutes(day))
    return [
        Exam(
            each.customer_class,
            each.server_id - 1,
            each.arrival_date,
            each.service_start_date,
            each.exit_date,
        )
        for each in simulation.get_all_records()
    ]


def _poisson_times(day: Department, patients: Unbooked) -> list[float]:
    rates = patients.per_hour if isinstance(patients.per_hour, tuple) else ((day.opens, patients.per_hour),)
    starts, times = [minutes_between(day.opens, time) for time, _ in rates], []
    for (_, rate), time, stop in zip(
        rates, map(float, starts), [*starts[1:], open_minutes(day)], strict=True
    ):
        while rate and (time := time + random.expovariate(rate / 60)) < stop:
            times.append(time)
    return sorted(times)


@functools.cache
def _length(minutes: Minutes) -> Any:
    import ciw

    assert isinstance(minutes, Lognormal)
    variance = np.log1p((minutes.sd / minutes.mean) ** 2)
    return ciw.dists.Lognormal(float(np.log(minutes.mean) - variance / 2), float(np.sqrt(variance)))
