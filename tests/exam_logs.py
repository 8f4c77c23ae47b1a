"""Synthetic exam logs in continuous time, from simulators that share nothing with the model."""

import math
import random

import numpy as np
import pandas as pd

START = pd.Timestamp("2025-01-06")


def poisson_times(coins, rates, days):
    """`rates` has (from, to, an hour), in minutes of the day."""
    times = []
    for day in range(days):
        for time, stop, rate in rates:
            while (time := time + coins.expovariate(rate / 60)) < stop:
                times.append(1440 * day + time)
    return sorted(times)


def lognormal(mean, sd):
    variance = math.log1p((sd / mean) ** 2)
    return math.log(mean) - variance / 2, math.sqrt(variance)


def from_ciw(days, scanners, book, inpatients, emergencies, order, patience=None, seed=0):
    """One unbroken run. `order` gives the outpatients' and inpatients' priority."""
    import ciw

    ciw.seed(seed)
    coins = random.Random(seed)
    booked = [(1440 * day + minute, coins.random() < 0.08) for day in range(days) for minute in book]
    times = {
        "ED": poisson_times(coins, emergencies, days),
        "IP": poisson_times(coins, inpatients, days),
        "OP": [time for time, missed in booked if not missed],
    }
    lengths = {"ED": (18, 6), "IP": (22, 8), "OP": (13, 4)}
    leaving = (
        {kind: [ciw.dists.Exponential(1 / patience) if kind == "OP" else None] for kind in times}
        if patience
        else None
    )
    network = ciw.create_network(
        arrival_distributions={
            kind: [ciw.dists.Sequential(np.diff([0, *each, np.inf]).tolist())] for kind, each in times.items()
        },
        service_distributions={
            kind: [ciw.dists.Lognormal(*lognormal(*each))] for kind, each in lengths.items()
        },
        number_of_servers=[scanners],
        priority_classes={"ED": 0, "OP": order[0], "IP": order[1]},
        **({"reneging_time_distributions": leaving} if patience else {}),
    )
    simulation = ciw.Simulation(network)
    simulation.simulate_until_max_time(1440 * (days + 1))
    rows = [("OP", "", time, None, None, None, "No Show") for time, missed in booked if missed]
    for each in simulation.get_all_records():
        kind, came = each.customer_class, round(each.arrival_date, 6)
        exam = (
            (each.service_start_date, each.exit_date, "Completed")
            if each.record_type == "service"
            else (None, each.exit_date, "LWBS")
        )
        rows.append(
            (kind, f"CT{each.server_id}" * (exam[0] is not None), came if kind == "OP" else None, came, *exam)
        )
    return frame(rows)


def with_breaks(days, seed=0):
    """A fast scanner with a lunch break and a slow one for mornings, with two minutes of changeover."""
    coins, rows = random.Random(seed), []
    hours, slowness = [[(480, 720), (780, 1300)], [(480, 840)]], [1, 1.4]
    for day in range(days):
        patients = [(time, 0, "ED") for time in poisson_times(coins, [(480, 1020, 0.3)], 1)]
        patients += [(time, 2, "IP") for time in poisson_times(coins, [(480, 660, 2.2), (660, 1020, 0.6)], 1)]
        patients += [(time, 1, "OP") for time in range(480, 960, 20) if not 720 <= time < 780]
        free = [480, 480]
        while patients:
            first = min(patients)[0]
            can = [
                min(
                    (max(start, at, first) for start, stop in spans if max(at, first) < stop),
                    default=math.inf,
                )
                for spans, at in zip(hours, free, strict=True)
            ]
            now, scanner = min(zip(can, range(2), strict=True))
            patients.remove(
                patient := min(
                    (each for each in patients if each[0] <= now), key=lambda each: (each[1], each[0])
                )
            )
            came, _, kind = patient
            length = slowness[scanner] * coins.lognormvariate(
                *lognormal(*((11, 3) if kind == "OP" else (18, 6)))
            )
            free[scanner], at = now + length + 2, 1440 * day
            rows.append(
                (
                    kind,
                    f"CT{scanner + 1}",
                    at + came if kind == "OP" else None,
                    at + came,
                    at + now,
                    at + now + length,
                    "Final",
                )
            )
    return frame(rows)


def frame(rows):
    log = pd.DataFrame(
        rows,
        columns=["Patient Class", "Room", "Appt Time", "Arrival Time", "Begin Exam", "End Exam", "Status"],
    )
    for column in log.columns[2:6]:
        log[column] = (START + pd.to_timedelta(log[column].astype(float), "m")).dt.round("s")
    return log


def true_waits(log):
    waits = (log["Begin Exam"].fillna(log["End Exam"]) - log["Arrival Time"]).dt.total_seconds() / 60
    return waits.groupby(
        log["Patient Class"].map({"ED": "emergency", "IP": "inpatient", "OP": "outpatient"})
    ).mean()
