"""A waiting list's price curves: where their knots lie, and a family of smooth shapes for them."""

import dataclasses
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from agents.prices.pricing import (
    FREE,
    LOAD_COLUMN,
    MEASURES,
    ROOM,
    ROOM_BEFORE,
    SLACK,
    Prices,
    curve_of,
)
from radiology_env import WaitingList
from radiology_env.support.arrays import Array, Floats, Integers, Singles
from radiology_env.waiting_list.tables import Table, outsourcing_price, tabulate

KNOTS = 16
_HIGHEST_LOAD_PRICE = 3  # times the cost of outsourcing a slot


def blank_prices(waiting_list: WaitingList) -> Prices:
    """Return prices of 0, whose knots span what each measure is likely to be."""
    table = tabulate(waiting_list)
    usual_slots = _usual_slots(waiting_list)
    expected_due = _expected_due(table)
    room = usual_slots.cumsum(axis=1)
    spread = np.sqrt(table.mean_referrals @ table.length**2)
    busy_evening = (table.mean_referrals @ table.length + 2 * spread).max()
    days_ahead = np.arange(waiting_list.horizon + 1)

    lowest = np.full((MEASURES, len(days_ahead)), -busy_evening)
    highest = np.tile(room.max(axis=0).astype(float), (MEASURES, 1))
    lowest[SLACK] = -(busy_evening / 2 + spread.mean() * np.sqrt(days_ahead))
    highest[SLACK] = (room - expected_due).max(axis=0).clip(min=1)
    lowest[SLACK, LOAD_COLUMN] = 0
    highest[SLACK, LOAD_COLUMN] = room.max() + busy_evening
    lowest[FREE] = (usual_slots - table.capacity).min()
    highest[FREE] = usual_slots.max()
    highest[ROOM_BEFORE, 2:] = highest[ROOM, 1:-1]

    scale = (KNOTS - 1) / (_signed_root(highest) - _signed_root(lowest)).clip(min=1)
    curves = curve_of(MEASURES, len(waiting_list.classes) - 1)
    return Prices(
        knots=np.zeros((curves, waiting_list.cycle, len(days_ahead), KNOTS), np.float32),
        scale=scale.astype(np.float32),
        offset=(-_signed_root(lowest) * scale).astype(np.float32),
        usual_slots=usual_slots.astype(np.int32),
        expected_due=expected_due.astype(np.float32),
    )


def _signed_root(values: Floats) -> Floats:
    return np.sign(values) * np.sqrt(np.abs(values))


def _usual_slots(waiting_list: WaitingList) -> Integers:
    """Return the regular slots of each day ahead, with the slots of overtime that it needs on average."""
    table = tabulate(waiting_list)
    slots = table.regular[:, 1]
    shortfall = (table.mean_referrals @ table.length).sum() - slots.sum()
    overtime = np.clip(round(shortfall / np.count_nonzero(slots)), 0, len(waiting_list.overtime_costs))
    return np.where(table.regular > 0, table.regular + overtime, 0)


def _expected_due(table: Table) -> Floats:
    """Return the slots of later evenings' referrals that will have reached their target by each day ahead."""
    cycle, actions = table.regular.shape
    later_evenings = (np.arange(cycle)[:, None] + np.arange(1, actions)) % cycle
    due = np.zeros((cycle, actions))
    for referral_class, (target, length) in enumerate(zip(table.target, table.length, strict=True)):
        work = length * table.mean_referrals[later_evenings, referral_class]
        due[:, target + 1 :] += work.cumsum(axis=1)[:, : actions - target - 1]
    return due


class _SharedShape(NamedTuple):
    """The parameters of the shared curves. A price or a width is the logarithm of a factor."""

    slack_price: float
    slack_fall: float  # with the days ahead
    slack_width: float
    slack_widening: float  # with the days ahead
    slack_shift: float
    room_price: float
    room_fall: float
    room_reserve: float  # the share of later evenings' work for which room is kept
    room_width: float
    base_price: float
    load_price: float
    load_power: float


class _ClassShape(NamedTuple):
    """The parameters of one class's curves."""

    target_price: float  # of the slack up to its target day, which every class pays
    reserve_price: float  # of taking a day's last slots, which are kept for more pressing classes
    reserve_size: float
    reserve_growth: float  # with the days ahead
    reserve_width: float
    delay_price: float  # of passing over free slots on earlier days
    delay_power: float


@dataclasses.dataclass
class Shapes:
    """Smooth curves with a few dozen parameters, under which a price rises as room runs out.

    Each parameter is 0 at a first guess, and changing one by 1 changes the prices noticeably. Prices are
    in terms of the cost of outsourcing a slot, and widths in terms of the spread of an evening's work, so
    that the same guess suits any list.
    """

    waiting_list: WaitingList
    prices: Prices

    def __post_init__(self) -> None:
        table = tabulate(self.waiting_list)
        self._table = table
        self._outsourcing = outsourcing_price(table)
        self._work = table.mean_referrals.mean(axis=0) * table.length
        self._spread = np.sqrt((table.mean_referrals @ table.length**2).mean())
        roots = (np.arange(KNOTS) - self.prices.offset[..., None]) / self.prices.scale[..., None]
        self._at_knots = roots * np.abs(roots)  # (measures, actions, knots)
        self._ahead = np.arange(self.waiting_list.horizon + 1).clip(min=1)[:, None]

    @property
    def size(self) -> int:
        """The number of parameters: the shared ones, each class's, and one for each day of the cycle."""
        classes = len(self.waiting_list.classes)
        return len(_SharedShape._fields) + classes * len(_ClassShape._fields) + self.waiting_list.cycle

    def knots(self, parameters: Floats) -> Singles:
        """Return the curves with these parameters, shaped as `Prices.knots`."""
        of_shared, of_classes, of_days = np.split(
            parameters, [len(_SharedShape._fields), -self.waiting_list.cycle]
        )
        shared = _SharedShape(*of_shared)
        knots = np.zeros_like(self.prices.knots)
        knots[SLACK] = self._slack_curves(shared)
        knots[SLACK, :, LOAD_COLUMN] = self._load_curve(shared)
        knots[ROOM] = self._room_curves(shared)
        for index, row in enumerate(of_classes.reshape(len(self.waiting_list.classes), -1)):
            own = _ClassShape(*row)
            length = self._table.length[index]
            knots[SLACK, :, self._table.target[index]] += self._target_curve(own, index)
            # Tomorrow's slots are kept for nobody, and pass over none.
            knots[curve_of(FREE, index), :, 2:] = length * self._reserve_curves(own, index, of_days)[:, 2:]
            knots[curve_of(ROOM_BEFORE, index), :, 2:] = length * self._delay_curves(own)[2:]
        return knots * np.float32(self._outsourcing)

    def _slack_curves(self, shape: _SharedShape) -> Array:
        distance = np.log(self._ahead) - 1
        height = 0.055 * np.exp(shape.slack_price - (1 + 0.4 * shape.slack_fall) * distance)
        widening = np.exp(shape.slack_width + 0.3 * shape.slack_widening * distance)
        width = 0.4 * widening * self._spread * np.sqrt(self._ahead)
        return height * expit(-self._at_knots[SLACK] / width - 1 - shape.slack_shift)

    def _room_curves(self, shape: _SharedShape) -> Array:
        distance = np.log(self._ahead) - 1
        height = 0.004 * np.exp(shape.room_price - (1 + 0.4 * shape.room_fall) * distance)
        reserve = self._work.sum() * (self._ahead - 1) * expit(shape.room_reserve - 1)
        width = np.exp(shape.room_width) * self._spread * np.sqrt(self._ahead)
        return height * expit((reserve - self._at_knots[ROOM]) / width)

    def _load_curve(self, shape: _SharedShape) -> Array:
        load_with_all_on_target = self._work @ self._table.target
        share = self._at_knots[SLACK, LOAD_COLUMN].clip(min=0) / load_with_all_on_target
        rising = 1.2 * np.exp(0.6 * shape.load_price) * share ** np.exp(0.3 * shape.load_power)
        return np.minimum(0.05 * np.exp(shape.base_price) + rising, _HIGHEST_LOAD_PRICE)

    def _target_curve(self, shape: _ClassShape, index: int) -> Array:
        target = self._table.target[index]
        width = 0.5 * self._spread * np.sqrt(target)
        return 0.01 * np.exp(shape.target_price) * expit(-self._at_knots[SLACK, target] / width)

    def _reserve_curves(self, shape: _ClassShape, index: int, of_days: Floats) -> Array:
        """Return the curves (days, actions, knots) that keep part of each day for more pressing classes."""
        cycle = self.waiting_list.cycle
        day_booked = (np.arange(cycle)[:, None, None] + self._ahead) % cycle
        fair_reserve = self._share_more_pressing(index) * self.prices.usual_slots.max()
        full_reserve = fair_reserve + 0.5 * self._spread * (shape.reserve_size + of_days[day_booked])
        reserve = full_reserve * (1 - np.exp(-(self._ahead - 1) * np.exp(shape.reserve_growth) / 2))
        width = 0.5 * self._spread * np.exp(0.5 * shape.reserve_width)
        return 0.01 * np.exp(shape.reserve_price) * expit((reserve - self._at_knots[FREE]) / width)

    def _share_more_pressing(self, index: int) -> float:
        """Return the share of work with an earlier target, or the same one and a dearer wait for a slot."""
        target = self._table.target
        wait_cost = self._table.action_cost[:, 1] / self._table.length
        same_target = target == target[index]
        more_pressing = (target < target[index]) | (same_target & (wait_cost > wait_cost[index]))
        return float(self._work[more_pressing].sum() / self._work.sum())

    def _delay_curves(self, shape: _ClassShape) -> Array:
        passed_over = self._at_knots[ROOM_BEFORE].clip(min=0) / self._spread
        return 0.005 * np.exp(shape.delay_price) * passed_over ** (0.5 * np.exp(0.3 * shape.delay_power))
