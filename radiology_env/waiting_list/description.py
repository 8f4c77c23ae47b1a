"""`WaitingList`, the description of a diary and its referrals. It is checked once and cannot be changed."""

import dataclasses
import itertools
import math
import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import TypeVar

import numpy as np

from radiology_env.support import toml_file
from radiology_env.support.arrays import Document
from radiology_env.support.errors import InputError, amount, naming, whole_number
from radiology_env.support.files import PathLike, write_atomically

Number = TypeVar("Number", int, float)

FORMAT_VERSION = 1

MAX_HORIZON = 730
MAX_CYCLE = 56
MAX_CLASSES = 12
MAX_SLOTS = 2_000  # in a day, and as many again in overtime
MAX_REFERRALS = 2_000  # of one class in a day, on average
MAX_MOST = 5_000
# A step runs on to the next referral, so there must be one before long.
LEAST_REFERRALS = 0.001


@dataclasses.dataclass(frozen=True, init=False)
class ReferralClass:
    """One priority of referral: how many come, how soon they should be scanned, and what delay costs.

    The arguments are the keys of a `[[classes]]` table in a waiting list's file, and each is also an
    attribute.

    Args:
        name: What the class is called, such as "urgent".
        referrals: The mean of the Poisson number that comes in a day, or a mean for each day of the cycle.
        target: The number of days within which a referral should be scanned.
        outsource_cost: The cost of sending one referral elsewhere.
        most: The most that come in one day. A larger Poisson number counts as this. By default it is so
            high that under one day in a million reaches it.
        length: The slots that one exam takes, all on the same day.
        wait_cost: The cost of each day from the referral to the exam.
        late_cost: The further cost of each of those days that lies past the target.

    Raises:
        InputError: If a value is out of range. The message names the key and the fix.
    """

    name: str
    referrals: float | tuple[float, ...]
    most: int | None
    target: int
    length: int
    wait_cost: float
    late_cost: float
    outsource_cost: float

    def __init__(
        self,
        *,
        name: str,
        referrals: float | Sequence[float],
        target: int,
        outsource_cost: float,
        most: int | None = None,
        length: int = 1,
        wait_cost: float = 0.0,
        late_cost: float = 0.0,
    ) -> None:
        if not isinstance(name, str) or not name.strip():
            raise InputError(f'name must be some text in quotes, such as "urgent", not {name!r}.')
        if most is not None:
            most = whole_number("most", most, 1, MAX_MOST)
        # The class is frozen, so its fields cannot be assigned in the usual way.
        vars(self).update(
            name=name,
            referrals=_by_day("referrals", referrals, _mean_referrals),
            most=most,
            target=whole_number("target", target, 1, MAX_HORIZON),
            length=whole_number("length", length, 1, MAX_SLOTS),
            wait_cost=amount("wait_cost", wait_cost),
            late_cost=amount("late_cost", late_cost),
            outsource_cost=amount("outsource_cost", outsource_cost),
        )


@dataclasses.dataclass(frozen=True, init=False)
class WaitingList:
    """A diary of CT slots, and the referrals that are booked into it each evening.

    The arguments are the keys of a waiting list's file (see docs/waiting-list.md), and each is also an
    attribute. A list is hashable and cannot be changed: `dataclasses.replace` makes a changed copy.

    Args:
        horizon: How many days ahead a referral can be booked, from 1 to 730.
        slots: The regular slots of a day, or a number for each day of a cycle of up to 56 days. A day
            with 0 slots is shut.
        classes: From 1 to 12 classes, in the order in which each evening's referrals are booked. Each is a
            `ReferralClass` or a dict of its arguments.
        overtime_costs: An open day has one more slot for each entry, at that cost. The costs never fall.

    Raises:
        InputError: If a class has an unknown key, a value is out of range, or the cycles differ in
            length. The message names the key and the fix.

    Example:
        >>> from radiology_env import WaitingList
        >>> urgent = {"name": "urgent", "referrals": 2, "target": 3, "late_cost": 20, "outsource_cost": 100}
        >>> waiting_list = WaitingList(horizon=7, slots=[3, 3, 3, 3, 3, 0, 0], classes=[urgent])
        >>> waiting_list.cycle, waiting_list.classes[0].length
        (7, 1)
    """

    horizon: int
    slots: int | tuple[int, ...]
    overtime_costs: tuple[float, ...]
    classes: tuple[ReferralClass, ...]

    def __init__(
        self,
        *,
        horizon: int,
        slots: int | Sequence[int],
        classes: Sequence[ReferralClass | Mapping[str, object]],
        overtime_costs: Sequence[float] = (),
    ) -> None:
        vars(self).update(
            horizon=whole_number("horizon", horizon, 1, MAX_HORIZON),
            slots=_by_day("slots", slots, _slots_of_day),
            overtime_costs=_read_overtime_costs(overtime_costs),
            classes=_read_classes(classes),
        )
        _check_cycle(self)
        _check_work(self)

    @property
    def cycle(self) -> int:
        """The number of days after which the slots and the mean referrals repeat."""
        return max(_cycle_lengths(self).values(), default=1)

    @staticmethod
    def load(path: PathLike) -> "WaitingList":
        """Read a waiting list from a TOML file.

        Args:
            path: A file that `save` wrote, or that a person typed.

        Returns:
            The waiting list.

        Raises:
            InputError: If the file cannot be read, has a newer format, or holds a mistake.
        """
        document = toml_file.read(path, "waiting list file", FORMAT_VERSION)
        with naming(path):
            waiting_list = waiting_list_from(document)
        _warn_of_low_limits(waiting_list, path)
        return waiting_list

    def save(self, path: PathLike) -> None:
        """Write this waiting list to a TOML file, which appears whole or not at all.

        Args:
            path: Where to write. A file that is already there is replaced.
        """
        document: Document = {"format_version": FORMAT_VERSION} | to_document(self)
        classes = document.pop("classes")
        lines = [toml_file.format_entry(key, value) for key, value in document.items()]
        for keys in classes:
            lines += ["", "[[classes]]"]
            lines += [toml_file.format_entry(key, value) for key, value in keys.items()]
        write_atomically(path, "\n".join(lines) + "\n")


def waiting_list_from(document: Mapping[str, object]) -> WaitingList:
    """Make a waiting list from the keys of its file."""
    if "opens" in document or "inpatient_arrival" in document:
        raise InputError("This is a day and not a waiting list. Use --department or --scenario.")
    toml_file.check_keys(document, _field_names(WaitingList), ("horizon", "slots", "classes"), "key")
    return WaitingList(**Document(document))


def to_document(waiting_list: WaitingList) -> Document:
    """Return a waiting list as the keys of its file. JSON can hold them too."""
    document = _plain_fields(waiting_list)
    document["classes"] = [_plain_fields(each) for each in waiting_list.classes]
    return document


def _plain_fields(part: WaitingList | ReferralClass) -> Document:
    """Return the fields that are set, with lists for tuples."""
    fields = {}
    for name, value in vars(part).items():
        if isinstance(value, tuple):
            fields[name] = list(value)
        elif value is not None:
            fields[name] = value
    return fields


def _field_names(dataclass: type) -> list[str]:
    return [field.name for field in dataclasses.fields(dataclass)]


def _mean_referrals(field: str, value: object) -> float:
    return amount(field, value, MAX_REFERRALS)


def _slots_of_day(field: str, value: object) -> int:
    return whole_number(field, value, 0, MAX_SLOTS)


def _by_day(field: str, given: object, check: Callable[[str, object], Number]) -> Number | tuple[Number, ...]:
    """Return one checked number, or one for each day of a cycle."""
    if isinstance(given, np.ndarray):
        given = given.tolist()
    if not isinstance(given, list | tuple):
        return check(field, given)
    if not 1 <= len(given) <= MAX_CYCLE:
        raise InputError(
            f"{field} lists {len(given)} days. Give one number, or one for each day of a cycle of up to "
            f"{MAX_CYCLE} days."
        )
    if len(given) == 1:
        return check(field, given[0])
    return tuple(check(f"{field} on day {day}", entry) for day, entry in enumerate(given, 1))


def _read_overtime_costs(given: object) -> tuple[float, ...]:
    if isinstance(given, np.ndarray):
        given = given.tolist()
    if not isinstance(given, list | tuple) or len(given) > MAX_SLOTS:
        raise InputError(
            f"overtime_costs must list the cost of each of up to {MAX_SLOTS:,} further slots, like [45, 60]."
        )
    costs = tuple(amount("Each of overtime_costs", cost) for cost in given)
    for earlier, later in itertools.pairwise(costs):
        if later < earlier:
            raise InputError(
                f"overtime_costs fall from {earlier:g} to {later:g}. List the cheapest slot first."
            )
    return costs


def _read_classes(entries: object) -> tuple[ReferralClass, ...]:
    """Return the classes, each with a name of its own."""
    if not isinstance(entries, list | tuple) or not 1 <= len(entries) <= MAX_CLASSES:
        raise InputError(f"classes must be 1 to {MAX_CLASSES} tables, each under the line [[classes]].")
    classes: list[ReferralClass] = []
    for number, entry in enumerate(entries, 1):
        place_in_file = f"[[classes]] {number}"
        if isinstance(entry, Mapping) and entry.get("name"):
            place_in_file += f" ({entry['name']!r})"
        with naming(place_in_file):
            referral_class = _read_class(entry)
            if any(earlier.name == referral_class.name for earlier in classes):
                raise InputError("An earlier class has this name. Give each its own.")
        classes.append(referral_class)
    return tuple(classes)


def _read_class(given: object) -> ReferralClass:
    """Return a class, from itself or from its table in the file."""
    if isinstance(given, ReferralClass):
        return given
    known_keys = _field_names(ReferralClass)
    if not isinstance(given, Mapping):
        raise InputError(f"It must be a table with keys among {', '.join(known_keys)}, not {given!r}.")
    # TOML gives a key to the table above it, so one added at the end of a file lands in a class.
    for key in _field_names(WaitingList):
        if key in given:
            raise InputError(f"{key} belongs to the whole list. Move it above the first [[classes]].")
    toml_file.check_keys(given, known_keys, ("name", "referrals", "target", "outsource_cost"), "key")
    return ReferralClass(**given)


def _cycle_lengths(waiting_list: WaitingList) -> dict[str, int]:
    """Return the number of days in each value that is given by day, under what messages call it."""
    values: dict[str, object] = {"slots": waiting_list.slots}
    for each in waiting_list.classes:
        values[f"referrals of {each.name!r}"] = each.referrals
    return {name: len(value) for name, value in values.items() if isinstance(value, tuple)}


def _check_cycle(waiting_list: WaitingList) -> None:
    lengths = _cycle_lengths(waiting_list)
    if len(set(lengths.values())) > 1:
        listed = ", ".join(f"{days} days in {name}" for name, days in lengths.items())
        raise InputError(f"The cycles differ: there are {listed}. Give each as many days, or one number.")


def _check_work(waiting_list: WaitingList) -> None:
    """Refuse a list with no slots or no referrals, and warn of an exam that fits no day."""
    most_slots = int(np.max(waiting_list.slots))
    if most_slots == 0:
        raise InputError("slots is 0 on every day, so the diary is always shut. Give some day a slot.")
    if sum(np.mean(each.referrals) for each in waiting_list.classes) < LEAST_REFERRALS:
        raise InputError(f"Hardly anyone is referred. Raise referrals to at least {LEAST_REFERRALS} a day.")
    longest_day = most_slots + len(waiting_list.overtime_costs)
    for each in waiting_list.classes:
        if each.length > longest_day:
            warnings.warn(
                f"An exam of {each.name!r} takes {each.length} slots and no day has over {longest_day}, so "
                "all of them are outsourced. length counts slots, and not minutes.",
                stacklevel=3,
            )


def _warn_of_low_limits(waiting_list: WaitingList, path: PathLike) -> None:
    """Warn of a `most` that cuts off many referrals, as it does when a file's `referrals` alone is raised."""
    for each in waiting_list.classes:
        mean = np.max(each.referrals)
        if each.most is not None and each.most < mean + math.sqrt(mean):
            warnings.warn(
                f"{path}: most = {each.most} cuts off many of the {mean:g} referrals a day of {each.name!r}. "
                "Raise it, or leave it out.",
                stacklevel=3,
            )
