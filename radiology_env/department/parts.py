"""The parts of a department: its three kinds of patient and its scanners, each checked as it is made.

Each takes what a person writes in the file, and holds it in one hashable form, which it also takes.
"""

import dataclasses
import math
import re
from collections.abc import Iterable, Mapping

from radiology_env.support.clock import MINUTES_A_DAY, clock_time
from radiology_env.support.errors import InputError, amount, is_number, probability, whole_number
from radiology_env.support.toml_file import check_keys

MAX_ROOM = 1_000
MAX_PER_HOUR = 1_000
MAX_BOOKED = 2_000
_ROUNDING = 0.0101  # of a table's probabilities, as in three times 0.33


@dataclasses.dataclass(frozen=True)
class Lognormal:
    mean: float
    sd: float


Chances = tuple[tuple[float, float], ...]  # minutes, and their probability
Minutes = float | Lognormal | Chances


@dataclasses.dataclass(frozen=True, kw_only=True)
class Patients:
    """`room` is None where it is left to `rooms.default_rooms`."""

    room: int | None = None
    wait_per_hour: float
    unserved: float

    def __post_init__(self) -> None:
        vars(self).update(
            room=None if self.room is None else whole_number("room", self.room, 0, MAX_ROOM),
            wait_per_hour=amount("wait_per_hour", self.wait_per_hour),
            unserved=amount("unserved", self.unserved),
        )


@dataclasses.dataclass(frozen=True, kw_only=True)
class Unbooked(Patients):
    per_hour: float | tuple[tuple[str, float], ...]

    def __post_init__(self) -> None:
        super().__post_init__()
        if isinstance(self.per_hour, Mapping | tuple | list):
            rates = _by_time("per_hour", self.per_hour, '{ "08:00" = 3.0, "12:00" = 1.5 }')
            vars(self)["per_hour"] = tuple(
                (time, amount(f"per_hour at {time}", rate, MAX_PER_HOUR)) for time, rate in rates
            )
        else:
            vars(self)["per_hour"] = amount("per_hour", self.per_hour, MAX_PER_HOUR)


@dataclasses.dataclass(frozen=True, kw_only=True)
class Outpatients(Patients):
    patience_minutes: float | None = None
    leaves: float
    booked: tuple[tuple[str, tuple[float, ...]], ...] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        patience = self.patience_minutes
        if not (patience is None or (is_number(patience) and 0 < patience < math.inf)):
            raise InputError(
                f"patience_minutes must be a number above 0, not {patience!r}. Leave it out if nobody leaves."
            )
        booked = tuple(
            (time, _risks(f"booked at {time}", risks))
            for time, risks in _by_time("booked", self.booked, '{ "08:00" = [0.05, 0.1] }')
        )
        whole_number("The number booked", sum(len(risks) for _, risks in booked), 0, MAX_BOOKED)
        vars(self).update(
            patience_minutes=patience and float(patience),
            leaves=amount("leaves", self.leaves),
            booked=tuple(entry for entry in booked if entry[1]),
        )


@dataclasses.dataclass(frozen=True, kw_only=True)
class Scanner:
    """`hours` is None if it is open all day and in overtime; a length is None if it never takes that kind."""

    name: str
    hours: tuple[str, ...] | None = None
    emergency_minutes: Minutes | None = None
    inpatient_minutes: Minutes | None = None
    outpatient_minutes: Minutes | None = None

    def __post_init__(self) -> None:
        if not (isinstance(self.name, str) and self.name.strip() and self.name.isprintable()):
            raise InputError(f'name must be one line of text, such as "CT 1", not {self.name!r}.')
        lengths = {key: _minutes(key, value) for key, value in vars(self).items() if key.endswith("_minutes")}
        if not any(lengths.values()):
            raise InputError(f"It takes no patients. Add one or more of {', '.join(lengths)}.")
        vars(self).update(lengths, hours=None if self.hours is None else _spans(self.hours))


def _pairs(field: str, table: object, example: str) -> list[tuple[object, object]]:
    if isinstance(table, Mapping):
        return list(table.items())
    if isinstance(table, tuple | list) and all(
        isinstance(pair, tuple | list) and len(pair) == 2 for pair in table
    ):
        return list(map(tuple, table))
    raise InputError(f"{field} must be a table such as {example}, not {table!r}.")


def _by_time(field: str, table: object, example: str) -> list[tuple[str, object]]:
    entries: dict[str, object] = {}
    for key, value in _pairs(field, table, example):
        if (time := clock_time(f"Each key of {field}", key)) in entries:
            raise InputError(f"{field} has {time} twice. Make them one entry.")
        entries[time] = value
    return sorted(entries.items())


def _risks(field: str, risks: object) -> tuple[float, ...]:
    if isinstance(risks, str | Mapping) or not isinstance(risks, Iterable):
        raise InputError(
            f"{field} must list each patient's no-show probability, such as [0.05, 0.05] for two, "
            f"not {risks!r}."
        )
    return tuple(probability(field, risk) for risk in risks)


def _spans(hours: object) -> tuple[str, ...]:
    spans = []
    for span in (
        hours.split(",") if isinstance(hours, str) else hours if isinstance(hours, list | tuple) else [hours]
    ):
        ends = re.split(r"[-\u2010-\u2015\u2212]| to ", span) if isinstance(span, str) else []
        if len(ends) != 2:
            raise InputError(f'hours must list spans such as ["08:00-12:00", "13:00-17:00"], not {span!r}.')
        spans.append("-".join(clock_time("Each end of a span in hours", end) for end in ends))
    return tuple(spans)


def _length(field: str, minutes: object) -> float:
    if not (is_number(minutes) and 0 < minutes <= MINUTES_A_DAY):
        raise InputError(
            f"{field} must be above 0 and at most {MINUTES_A_DAY:,} minutes, not {minutes!r}. "
            "Leave it out if this scanner never takes that kind."
        )
    return float(minutes)


def _minutes(field: str, value: object) -> Minutes | None:
    if value is None or is_number(value):
        return None if value is None else _length(field, value)
    example = "{ 10 = 0.6, 20 = 0.4 } or { mean = 20, sd = 6 }, or a number"
    entries = _pairs(field, vars(value) if isinstance(value, Lognormal) else value, example)
    if any(str(key)[:1].isalpha() for key, _ in entries):
        table = {str(key): entry for key, entry in entries}
        check_keys(table, ("mean", "sd"), ("mean", "sd"), f"{field} key")
        mean = _length(f"{field}.mean", table["mean"])
        return Lognormal(mean, amount(f"{field}.sd", table["sd"], 3 * mean))
    chances = []
    for key, chance in entries:
        # TOML reads the bare key 12.5 as the key 5 in a table 12.
        dotted = (
            [(f"{key}.{part}", each) for part, each in chance.items()] if isinstance(chance, Mapping) else []
        )
        for text, each in dotted or [(str(key), chance)]:
            minutes = _length(
                f"Each key of {field}", float(text) if re.fullmatch(r"\d+(\.\d*)?(e-\d+)?", text) else text
            )
            chances.append((minutes, probability(f"{field} at {minutes:g} minutes", each)))
    if abs((total := math.fsum(chance for _, chance in chances)) - 1) > _ROUNDING:
        raise InputError(f"The probabilities of {field} add up to {total:g}. Make them add up to 1.")
    if len(dict(chances)) < len(chances):
        raise InputError(f"{field} has one length twice. Make them one entry.")
    return tuple(sorted(chances))
