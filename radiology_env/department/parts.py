"""The parts of a department: its three kinds of patient and its scanners, each checked as it is made.

Each part takes what a person writes in the file and holds it in one hashable form. It takes that
form too, so that `dataclasses.replace` works. The parts are frozen, so they store through `vars`.
"""

import dataclasses
import math
import re
from collections.abc import Iterable, Mapping

from radiology_env.support.clock import MINUTES_A_DAY, clock_time
from radiology_env.support.errors import InputError, amount, is_number, naming, probability, whole_number
from radiology_env.support.toml_file import check_keys

Rates = float | tuple[tuple[str, float], ...]  # arrivals an hour: all day, or from each time on

MAX_ROOM = 1_000
MAX_PER_HOUR = 1_000
MAX_BOOKED = 2_000

_SUM_TOLERANCE = 0.0101  # lets a table's probabilities be rounded, as in three times 0.33
_MAX_SD_OVER_MEAN = 3  # a lognormal's tail, and with it the number of states, grows fast with this ratio
_LENGTH_FIELDS = ("emergency_minutes", "inpatient_minutes", "outpatient_minutes")
_SPAN_SEPARATOR = re.compile(r"[-\u2010-\u2015\u2212]| to ")  # any dash that a word processor puts in
_DECIMAL = re.compile(r"\d+(\.\d*)?(e-\d+)?")


@dataclasses.dataclass(frozen=True)
class Lognormal:
    """A lognormal distribution of exam lengths, for a `Scanner`, which checks its values.

    The model cuts it at its 99.9th percentile, and places the tail beyond at that tail's mean.

    Args:
        mean: The mean length in minutes (not the mean of its logarithm), above 0 and at most 1,440.
        sd: The standard deviation of the length in minutes, from 0 to three times the mean.
    """

    mean: float
    sd: float


LengthTable = tuple[tuple[float, float], ...]  # pairs of a length in minutes and its probability
Minutes = float | Lognormal | LengthTable


@dataclasses.dataclass(frozen=True, kw_only=True)
class Patients:
    """The fields that every kind of patient has. A `room` of None is left to `rooms.default_rooms`."""

    room: int | None = None
    wait_per_hour: float
    unserved: float

    def __post_init__(self) -> None:
        fields = vars(self)
        if self.room is not None:
            fields["room"] = whole_number("room", self.room, 0, MAX_ROOM)
        fields["wait_per_hour"] = amount("wait_per_hour", self.wait_per_hour)
        fields["unserved"] = amount("unserved", self.unserved)


@dataclasses.dataclass(frozen=True, kw_only=True)
class Unbooked(Patients):
    """A department's emergencies or inpatients, who arrive at random, as a Poisson process.

    Args:
        room: The most who can wait, up to 1,000. Anyone who finds the room full is turned away. By
            default it holds the longest likely backlog, three standard deviations out.
        wait_per_hour: The cost of one patient's waiting for an hour, in overtime too.
        unserved: The cost of one patient who is turned away, or still waits at the end of the day.
        per_hour: The mean arrivals in an hour, up to 1,000. It is one number, or a dict from times of
            day to the rate from then on. A dict reads back as (time, rate) pairs, sorted by time.

    Raises:
        InputError: If a value is out of range, or a time is unreadable or given twice.

    Example:
        >>> Unbooked(per_hour={"8 am": 2, "12:00": 1}, wait_per_hour=3.12, unserved=24.96).per_hour
        (('08:00', 2.0), ('12:00', 1.0))
    """

    per_hour: Rates

    def __post_init__(self) -> None:
        super().__post_init__()
        vars(self)["per_hour"] = _read_rates(self.per_hour)


@dataclasses.dataclass(frozen=True, kw_only=True)
class Outpatients(Patients):
    """A department's outpatients, who are booked, come on time or not at all, and may give up waiting.

    Args:
        room: The most who can wait, up to 1,000. Anyone who finds the room full is turned away. By
            default it holds the longest likely backlog, three standard deviations out.
        wait_per_hour: The cost of one patient's waiting for an hour, in overtime too.
        unserved: The cost of one patient who is turned away, or still waits at the end of the day.
        patience_minutes: The mean of the exponentially distributed time that a patient is willing to
            wait. By default nobody leaves.
        leaves: The cost of one patient who gives up and leaves.
        booked: A dict from times of day to the no-show probability of each patient booked then, for up
            to 2,000 patients. It reads back as (time, probabilities) pairs, sorted by time.
        walk_ins_per_hour: The mean arrivals of outpatients with no appointment, who come at random. It has
            the forms of `Unbooked.per_hour`. By default there are none.

    Raises:
        InputError: If a value is out of range, or a time is unreadable or given twice.

    Example:
        >>> book = {"09:00": [0.05, 0.1]}
        >>> Outpatients(booked=book, wait_per_hour=6.24, unserved=12.48, leaves=12.48).booked
        (('09:00', (0.05, 0.1)),)
    """

    patience_minutes: float | None = None
    leaves: float
    booked: tuple[tuple[str, tuple[float, ...]], ...] = ()
    walk_ins_per_hour: Rates | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        fields = vars(self)
        if self.patience_minutes is not None:
            fields["patience_minutes"] = _read_patience(self.patience_minutes)
        fields["booked"] = _read_book(self.booked)
        if self.walk_ins_per_hour is not None:
            with naming("walk_ins_per_hour"):
                fields["walk_ins_per_hour"] = _read_rates(self.walk_ins_per_hour)
        fields["leaves"] = amount("leaves", self.leaves)


@dataclasses.dataclass(frozen=True, kw_only=True)
class Scanner:
    """One of a department's scanners: when it is open, whom it takes, and how long their exams last.

    An exam length is a number of minutes, a dict from minutes to probabilities, or a `Lognormal`
    (or a dict of its `mean` and `sd`). A dict of probabilities reads back as sorted pairs.

    Args:
        name: One line of text, which no other scanner of the department has.
        hours: The spans in which it is open, as a list such as ["08:00-12:00", "13:00-17:00"] or as
            one text with commas. An exam may start in a tick that begins inside a span, and always
            runs to its end. By default the scanner is open all day and in overtime.
        emergency_minutes: The length of an emergency's exam, or None if it never takes emergencies.
        inpatient_minutes: The same for inpatients.
        outpatient_minutes: The same for outpatients.

    Raises:
        InputError: If it takes no kind of patient, or its name, its hours or a length cannot be used.

    Example:
        >>> scanner = Scanner(name="CT 1", hours="8 am to 1 pm", outpatient_minutes={10: 0.6, 20: 0.4})
        >>> scanner.hours, scanner.outpatient_minutes
        (('08:00-13:00',), ((10.0, 0.6), (20.0, 0.4)))
    """

    name: str
    hours: tuple[str, ...] | None = None
    emergency_minutes: Minutes | None = None
    inpatient_minutes: Minutes | None = None
    outpatient_minutes: Minutes | None = None

    def __post_init__(self) -> None:
        if not (isinstance(self.name, str) and self.name.strip() and _is_one_line(self.name)):
            raise InputError(f'name must be one line of text, such as "CT 1", not {self.name!r}.')
        fields = vars(self)
        for field in _LENGTH_FIELDS:
            fields[field] = _read_exam_lengths(field, fields[field])
        if all(fields[field] is None for field in _LENGTH_FIELDS):
            raise InputError(f"It takes no patients. Add one or more of {', '.join(_LENGTH_FIELDS)}.")
        if self.hours is not None:
            fields["hours"] = read_hours(self.hours)


def _is_one_line(text: str) -> bool:
    """Return whether a text has no control characters. Persian and Indic words need their joiners."""
    return text.replace("\u200c", "").replace("\u200d", "").isprintable()


def _read_pairs(field: str, table: object, example: str) -> list[tuple[object, object]]:
    """Return the (key, value) pairs of a table, which is a mapping or already a list of pairs."""
    if isinstance(table, Mapping):
        return list(table.items())
    if isinstance(table, tuple | list) and all(map(_is_pair, table)):
        return [(key, value) for key, value in table]
    raise InputError(f"{field} must be a table such as {example}, not {table!r}.")


def _is_pair(entry: object) -> bool:
    return isinstance(entry, tuple | list) and len(entry) == 2


def _read_by_time(field: str, table: object, example: str) -> list[tuple[str, object]]:
    """Return the entries of a table whose keys are times of day, sorted by time."""
    entries: dict[str, object] = {}
    for key, value in _read_pairs(field, table, example):
        time = clock_time(f"Each key of {field}", key)
        if time in entries:
            raise InputError(f"{field} has {time} twice. Make them one entry.")
        entries[time] = value
    return sorted(entries.items())


def _read_rates(per_hour: object) -> Rates:
    """Return one arrival rate for the whole day, or (time, rate) pairs."""
    if not isinstance(per_hour, Mapping | tuple | list):
        return amount("per_hour", per_hour, MAX_PER_HOUR)
    rates = _read_by_time("per_hour", per_hour, '{ "08:00" = 3.0, "12:00" = 1.5 }')
    return tuple((time, amount(f"per_hour at {time}", rate, MAX_PER_HOUR)) for time, rate in rates)


def _read_patience(minutes: object) -> float:
    """Return the mean patience, which must be finite and above 0."""
    if not (is_number(minutes) and 0 < minutes < math.inf):
        raise InputError(
            f"patience_minutes must be a number above 0, not {minutes!r}. Leave it out if nobody leaves."
        )
    return float(minutes)


def _read_book(booked: object) -> tuple[tuple[str, tuple[float, ...]], ...]:
    """Return (time, no-show probabilities) for each time at which anyone is booked."""
    book = []
    for time, listed in _read_by_time("booked", booked, '{ "08:00" = [0.05, 0.1] }'):
        risks = _read_risks(f"booked at {time}", listed)
        if risks:
            book.append((time, risks))
    patients = sum(len(risks) for _, risks in book)
    whole_number("The number booked", patients, 0, MAX_BOOKED)
    return tuple(book)


def _read_risks(field: str, risks: object) -> tuple[float, ...]:
    """Return the no-show probabilities of the patients who are booked at one time."""
    if isinstance(risks, str | Mapping) or not isinstance(risks, Iterable):
        raise InputError(
            f"{field} must list each patient's no-show probability, such as [0.05, 0.05] for two, "
            f"not {risks!r}."
        )
    return tuple(probability(field, risk) for risk in risks)


def read_hours(hours: object) -> tuple[str, ...]:
    """Return a scanner's spans, from a list of them or from one text with commas."""
    if isinstance(hours, str):
        hours = hours.split(",")
    if not isinstance(hours, list | tuple):
        return (_read_span(hours),)
    return tuple(_read_span(span) for span in hours)


def _read_span(span: object) -> str:
    """Return a span of the day as "HH:MM-HH:MM"."""
    ends = _SPAN_SEPARATOR.split(span) if isinstance(span, str) else []
    if len(ends) != 2:
        raise InputError(f'hours must list spans such as ["08:00-12:00", "13:00-17:00"], not {span!r}.')
    return "-".join(clock_time("Each end of a span in hours", end) for end in ends)


def _read_exam_lengths(field: str, value: object) -> Minutes | None:
    """Return the distribution of an exam's length, in whichever of its three forms was given."""
    if value is None:
        return None
    if is_number(value):
        return _read_length(field, value)
    if isinstance(value, Lognormal):
        value = vars(value)
    entries = _read_pairs(field, value, "{ 10 = 0.6, 20 = 0.4 } or { mean = 20, sd = 6 }, or a number")
    has_words_as_keys = any(str(key)[:1].isalpha() for key, _ in entries)
    if has_words_as_keys:
        return _read_lognormal(field, entries)
    return _read_length_table(field, entries)


def _read_length(field: str, minutes: object) -> float:
    """Return one length in minutes, which must be above 0 and at most a day."""
    if not (is_number(minutes) and 0 < minutes <= MINUTES_A_DAY):
        raise InputError(
            f"{field} must be above 0 and at most {MINUTES_A_DAY:,} minutes, not {minutes!r}. "
            "Leave it out if this scanner never takes that kind."
        )
    return float(minutes)


def _read_lognormal(field: str, entries: list[tuple[object, object]]) -> Lognormal:
    """Return the lognormal that a table's `mean` and `sd` describe."""
    table = {str(key): value for key, value in entries}
    check_keys(table, ("mean", "sd"), ("mean", "sd"), f"{field} key")
    mean = _read_length(f"{field}.mean", table["mean"])
    sd = amount(f"{field}.sd", table["sd"], _MAX_SD_OVER_MEAN * mean)
    return Lognormal(mean, sd)


def _read_length_table(field: str, entries: list[tuple[object, object]]) -> LengthTable:
    """Return (minutes, probability) pairs, shortest first."""
    pairs = []
    for key, value in _join_dotted_keys(entries):
        number = float(key) if _DECIMAL.fullmatch(key) else key
        minutes = _read_length(f"Each key of {field}", number)
        pairs.append((minutes, probability(f"{field} at {minutes:g} minutes", value)))
    total = math.fsum(chance for _, chance in pairs)
    if abs(total - 1) > _SUM_TOLERANCE:
        raise InputError(f"The probabilities of {field} add up to {total:g}. Make them add up to 1.")
    distinct_lengths = {minutes for minutes, _ in pairs}
    if len(distinct_lengths) < len(pairs):
        raise InputError(f"{field} has one length twice. Make them one entry.")
    return tuple(sorted(pairs))


def _join_dotted_keys(entries: list[tuple[object, object]]) -> list[tuple[str, object]]:
    """Return the entries with their keys as typed. TOML reads the bare key 12.5 as a key 5 in a table 12."""
    joined: list[tuple[str, object]] = []
    for key, value in entries:
        if isinstance(value, Mapping) and value:
            joined.extend((f"{key}.{decimals}", inner) for decimals, inner in value.items())
        else:
            joined.append((str(key), value))
    return joined
