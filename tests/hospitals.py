"""Synthetic hospitals with hidden delays, from a simulator that shares nothing with the replay.

The patients depend only on the seed, so a hospital with a change gives the true effect of that change.
"""

import dataclasses
import math
import random

import pandas as pd

START = pd.Timestamp("2026-02-02")  # a Monday
KINDS = {"ED": "emergency", "IP": "inpatient", "OP": "outpatient"}


@dataclasses.dataclass(frozen=True, eq=False)  # which makes it quick to hash
class Room:
    name: str
    hours: tuple = ((480, 1380),)
    takes: str = "ED IP OP"
    weekdays: tuple = (0, 1, 2, 3, 4)
    slowness: float = 1.0
    changeover: tuple = (2, 2)  # the least and the most
    refuses: str = ""  # a type of exam


@dataclasses.dataclass(frozen=True)
class Hospital:
    rooms: tuple
    rule: str = "P2"  # or P3, in-turn or coin
    slot_minutes: float = 15
    session: tuple = (480, 1000)
    inpatients: float = 1.5  # an hour, during the session
    emergencies: float = 0.5
    all_week: bool = False  # whether the unbooked come round the clock too
    early_minutes: float = 15
    may_go_early: bool = True
    contrast_delay: float = 0  # from arrival, in no column of the log
    transport: float = 0
    logs_transport: bool = False
    own_lists: bool = False
    breakdowns: float = 0  # the chance of two hours' stop, for each room and day
    exam_length: float = 1.0
    demand: float = 1.0
    days: int = 140

    def but(self, **changes):
        return dataclasses.replace(self, **changes)


def spread(rng, mean, relative=0.35):
    variance = math.log1p(relative**2)
    return mean * rng.lognormvariate(-variance / 2, math.sqrt(variance))


def patients_of(hospital, seed):
    patients = []
    for day in range(hospital.days):
        rng = random.Random(seed * 10_000 + day)
        busy = rng.uniform(0.85, 1.15) * hospital.demand
        opens, closes = (1440 * day + minute for minute in hospital.session)
        start, stop = (1440 * day, 1440 * (day + 1)) if hospital.all_week else (opens, closes)
        comers = []
        if day % 7 < 5:
            count = round((closes - opens) / hospital.slot_minutes * hospital.demand)
            comers += [("OP", opens + round(slot * (closes - opens) / count)) for slot in range(count)]
        if day % 7 < 5 or hospital.all_week:
            for kind, rate in (("IP", hospital.inpatients), ("ED", hospital.emergencies)):
                time = start
                while rate and (time := time + rng.expovariate(busy * rate / 60)) < stop:
                    if opens <= time < closes or rng.random() < 0.3:
                        comers.append((kind, time))
        patients += [
            one_patient(hospital, rng, kind, time, number) for number, (kind, time) in enumerate(comers)
        ]
    return [patient for patient in patients if patient]


def one_patient(hospital, rng, kind, time, number):
    exam = rng.choices(["contrast", "plain", "cardiac"], [45, 47, 8 * (kind == "OP")])[0]
    minutes = spread(rng, {"contrast": 17, "plain": 10, "cardiac": 30}[exam]) * hospital.exam_length
    arrived = ready = time
    if kind == "OP":
        arrived = time - rng.gauss(hospital.early_minutes, hospital.early_minutes * 0.7)
        ready = arrived + spread(rng, hospital.contrast_delay) * (exam == "contrast")
        ready = ready if hospital.may_go_early else max(ready, time)
    if kind == "IP":
        ready = time + spread(rng, hospital.transport, 0.5)
        arrived = ready if hospital.logs_transport else None
    patient = {
        "kind": kind,
        "time": time,
        "arrived": arrived,
        "ready": ready,
        "exam": exam,
        "minutes": minutes,
    }
    patient |= {"list": number % 2, "coin": rng.random(), "changeover": rng.random()}
    return None if kind == "OP" and rng.random() < 0.06 else patient


def next_open(room, time, stops):
    for day in range(int(time // 1440), int(time // 1440) + 9):
        for opens, closes in room.hours if day % 7 in room.weekdays else ():
            start = max(time, 1440 * day + opens)
            stop = stops.get((room.name, day), math.inf)
            start = stop + 120 if stop <= start < stop + 120 else start
            if start < 1440 * day + closes:
                return start
    return math.inf


def rank(hospital, patient, now, coin):
    if patient["kind"] == "ED":
        return 0, patient["time"]
    if hospital.rule == "in-turn":
        return 1, patient["time"]
    first = {"P2": "OP", "P3": "IP", "coin": "OP" if coin < 0.5 else "IP"}[hospital.rule]
    if patient["kind"] == "OP" and now < patient["time"]:
        return 3, patient["time"]
    return 1 if patient["kind"] == first else 2, patient["time"]


def simulate(hospital, seed=0):
    """Return the hospital's log, in which times are cut to the minute."""
    coming = sorted(patients_of(hospital, seed), key=lambda patient: -patient["ready"])
    rng = random.Random(seed)
    stops = {
        (name, day): 1440 * day + rng.uniform(540, 840)
        for name in ("A", "B")
        for day in range(hospital.days)
        if rng.random() < hospital.breakdowns
    }
    free_at = dict.fromkeys(hospital.rooms, 0.0)
    waiting, rows, now = [], [], 0.0

    def can_take(room, patient):
        is_its_own = (
            not hospital.own_lists or patient["kind"] != "OP" or room.name[0] == "AB"[patient["list"]]
        )
        return patient["kind"] in room.takes and patient["exam"] != room.refuses and is_its_own

    while coming or waiting:
        able = [room for room in hospital.rooms if any(can_take(room, patient) for patient in waiting)]
        starts = {room: next_open(room, max(now, free_at[room]), stops) for room in able}
        room = min(starts, key=starts.get, default=None)
        if room is None or (coming and coming[-1]["ready"] <= starts[room]):
            waiting.append(coming.pop())
            now = max(now, waiting[-1]["ready"])
            continue
        now = starts[room]
        coin = waiting[-1]["coin"]
        patient = min(
            (each for each in waiting if can_take(room, each)),
            key=lambda each: rank(hospital, each, now, coin),
        )
        waiting.remove(patient)
        end = now + patient["minutes"] * room.slowness
        least, most = room.changeover
        free_at[room] = end + least + (most - least) * patient["changeover"]
        booked, ordered = (patient["time"], None) if patient["kind"] == "OP" else (None, patient["time"])
        rows.append(
            (patient["kind"], patient["exam"], room.name, ordered, booked, patient["arrived"], now, end)
        )

    headings = ["Patient Class", "Procedure", "Room", "Ordered", "Appointment", "Arrived", "Begin", "End"]
    log = pd.DataFrame(rows, columns=headings)
    for column in headings[3:]:
        log[column] = (START + pd.to_timedelta(log[column].astype(float), "m")).dt.floor("min")
    return log


def mean_waits(log):
    due = log["Ordered"].fillna(log[["Appointment", "Arrived"]].max(axis=1))
    waits = ((log["Begin"] - due).dt.total_seconds() / 60).clip(lower=0)
    return waits.groupby(log["Patient Class"].map(KINDS)).mean().to_dict()


LUNCH = ((480, 720), (760, 1380))
TWO = (Room("A"), Room("B", LUNCH))
HOSPITALS = {
    "outpatients first, with hidden transport and contrast": Hospital(TWO, contrast_delay=45, transport=25),
    "inpatients first, on a slow and a fast scanner": Hospital(
        (Room("A", changeover=(1, 6)), Room("B", LUNCH, slowness=1.3, changeover=(1, 6), refuses="cardiac")),
        rule="P3",
        slot_minutes=20,
        transport=35,
        may_go_early=False,
    ),
    "first come, first served": Hospital(TWO, rule="in-turn", contrast_delay=30, early_minutes=25),
    "no rule": Hospital(TWO, rule="coin", transport=20, logs_transport=True),
    "own lists": Hospital(TWO, own_lists=True, inpatients=0.8, emergencies=0.2),
    "breakdowns": Hospital(TWO, breakdowns=0.12, transport=15, slot_minutes=17),
    "round the clock": Hospital(
        (
            Room("A", ((480, 1080),), "IP OP"),
            Room("B", ((480, 750), (795, 1020)), "IP OP"),
            Room("E", ((0, 1440),), "ED IP", tuple(range(7))),
        ),
        slot_minutes=12,
        inpatients=2.2,
        emergencies=1.3,
        all_week=True,
        transport=30,
        contrast_delay=35,
    ),
}


def changes(hospital):
    """Return some changes, each as the keywords of `replay` and the hospital that it stands for."""
    first, second, *others = hospital.rooms
    other_rule = "P3" if hospital.rule == "P2" else "P2"
    return {
        "another scanner": (
            {"add_scanner": "A"},
            hospital.but(rooms=(*hospital.rooms, dataclasses.replace(first, name="A2"))),
        ),
        "a longer break": (
            {"hours": f"B=08:00-12:00,13:30-{second.hours[-1][1] // 60}:00"},
            hospital.but(
                rooms=(
                    first,
                    dataclasses.replace(second, hours=((480, 720), (810, second.hours[-1][1]))),
                    *others,
                )
            ),
        ),
        "shorter exams": ({"exam_length": "85%"}, hospital.but(exam_length=0.85)),
        "another rule": ({"policy": other_rule}, hospital.but(rule=other_rule)),
        "more demand": ({"demand": "110%"}, hospital.but(demand=1.1)),
    }
