"""The default draw of a day, compiled over many slots. docs/varied-days.md lists its ranges.

Probabilities are multiples of 1/1024, which float32 holds exactly. The observation is thus the
day itself, and `read_day` gets the `Scenario` back from it.
"""

import numpy as np

from radiology_env.fixed import features, rules, tables
from radiology_env.fixed.costs import Costs
from radiology_env.fixed.day import Scenario
from radiology_env.fixed.tables import DayTable
from radiology_env.support.arrays import Array, Floats, Singles
from radiology_env.support.compiling import Compiler, inline
from radiology_env.varied import layout
from radiology_env.varied.layout import PERIODS, REGULAR_PERIODS

kernel = Compiler(rules, features, tables, layout)

MOST_BOOKED = 4  # in a period

# Rows of the uniform draws: ten numbers for the day and five for its costs, one an hour, one a period.
INPATIENTS, EMERGENCIES, OVERTIME, OUTAGE, OUTAGE_START, OUTAGE_LENGTH, RISK, LOAD, TILT, JITTER = range(10)
PRICES, HOURS, BOOKINGS = 10, 15, 25
DRAWS = BOOKINGS + REGULAR_PERIODS


@inline
def _between(low: float, high: float, draw: float) -> float:
    return low + (high - low) * draw


@inline
def _part(draw: float, index: int) -> float:
    """One of the five independent ten-bit draws in a 53-bit one."""
    shifted = draw * (1 << 10 * index)
    return shifted - np.floor(shifted)


@inline
def _add(target: Floats, source: Array, times: float) -> None:
    """Numba's own `+=` on arrays does not vectorise."""
    for slot in range(len(target)):
        target[slot] += times * source[slot]


@inline
def _hourly_rate(low: float, high: float, level: float, swing: float) -> float:
    share = min(max(level + _between(-0.3, 0.3, swing), 0.002), 0.998)
    return (
        min(max(np.rint(1024 * _between(low, high, share)), np.ceil(1024 * low)), np.floor(1024 * high))
        / 1024
    )


@inline
def _draw_costs(draws: Floats, prices: Floats, shown: Singles) -> None:
    for slot in range(draws.shape[1]):
        overtime = 276 * _between(0.5, 2.0, draws[PRICES, slot])
        penalty = 1248 * _between(0.5, 2.0, draws[PRICES + 1, slot])
        drawn = rules.Prices(
            np.rint(156 * _between(0.15, 1.3, draws[PRICES + 2, slot])) / 100,
            1.56,
            np.rint(overtime * _between(0.75, 1.25, draws[PRICES + 3, slot])) / 100,
            np.rint(overtime) / 100,
            np.rint(penalty * _between(0.9, 4.0, draws[PRICES + 4, slot])) / 100,
            np.rint(penalty) / 100,
        )
        balance, largest = features.cost_balance(drawn), max(drawn)
        for index in range(6):
            prices[index, slot], shown[layout.COSTS + index, slot] = drawn[index], drawn[index] / largest
        for index in range(3):
            shown[layout.BALANCE + index, slot] = balance[index]


@inline
def _draw_capacity(draws: Floats, row: int, capacity: Floats, shown: Singles) -> None:
    overtime, outage, starts, lengths = (
        draws[OVERTIME],
        draws[OUTAGE],
        draws[OUTAGE_START],
        draws[OUTAGE_LENGTH],
    )
    if row >= REGULAR_PERIODS:
        for slot in range(len(capacity)):
            capacity[slot] = 1 + (overtime[slot] < 0.5)
    else:
        for slot in range(len(capacity)):
            length = np.floor(_between(4, 13, lengths[slot]))
            start = np.floor((REGULAR_PERIODS + 1 - length) * starts[slot])
            capacity[slot] = 3 - row % 2 - ((outage[slot] < 0.3) & (start <= row) & (row < start + length))
    for slot in range(len(capacity)):
        shown[slot] = capacity[slot] / layout.MAX_CAPACITY


@inline
def _draw_bookings(draws: Floats, row: int, wanted: Floats, placed: Floats, shown: Singles) -> None:
    """Book a period up to its share of the day's `wanted` patients."""
    tilts, jitters, risks, own = draws[TILT], draws[JITTER], draws[RISK], draws[BOOKINGS + row]
    done, counts = (row + 1) / REGULAR_PERIODS, np.empty(len(own))
    for slot in range(len(own)):
        share = done + _between(-0.2, 0.4, tilts[slot]) * done * (1 - done)
        due = np.floor(wanted[slot] * share + 2 * jitters[slot] * (own[slot] - 0.5) + 0.5)
        counts[slot] = min(max(due - placed[slot], 0.0), MOST_BOOKED)
    _add(placed, counts, 1.0)
    for place in range(MOST_BOOKED):
        attendance = shown[layout.ATTENDANCE + place * REGULAR_PERIODS + row]
        for slot in range(len(own)):
            # A skewed multiple of the day's mean risk, itself of mean 1.
            no_show = _between(0.02, 0.30, risks[slot]) * (0.4 + 1.8 * _part(own[slot], place + 1) ** 2)
            attendance[slot] = (place < counts[slot]) * (1 - np.rint(1024 * no_show) / 1024)


@inline
def _tabulate_period(row: int, shown: Singles, day: DayTable, rooms: Floats) -> None:
    """`tables.tabulate`'s row for every slot. `rooms` carries its three sums backwards from closing."""
    for kind, sums in enumerate((day.capacity_left, day.room_for_inpatients, day.room)):
        room, capacity, target = rooms[kind], day.capacity[row], sums[row]
        for slot in range(len(room)):
            target[slot] = room[slot] = room[slot] + capacity[slot]
    if row >= REGULAR_PERIODS:
        return
    for kind in (1, 2):
        _add(rooms[kind], day.inpatient_arrival[row], -1.0)
        _add(rooms[kind], day.emergency_arrival[row], -1.0)
    shows = day.shows_at_most
    for count in range(len(shows)):
        shows[count, row].fill(1.0 if count < MOST_BOOKED else tables.NEVER)
    for place in range(MOST_BOOKED):
        attendance = shown[layout.ATTENDANCE + place * REGULAR_PERIODS + row]
        _add(rooms[2], attendance, -1.0)
        # Cumulative probabilities follow the same recurrence as the probabilities themselves.
        for count in range(place, 0, -1):
            same, fewer = shows[count, row], shows[count - 1, row]
            for slot in range(len(same)):
                same[slot] = rules.with_booking(same[slot], fewer[slot], 1.0 - attendance[slot])
        none = shows[0, row]
        for slot in range(len(none)):
            none[slot] = rules.with_booking(none[slot], 0.0, 1.0 - attendance[slot])


@kernel
def draw_days(draws: Floats, day: DayTable, shown: Singles) -> None:
    """From `draws` (DRAWS, n), fill `day` and the day's part of `shown` (FULL, n)."""
    size = draws.shape[1]
    _draw_costs(draws, day.prices, shown)
    wanted, placed, loads, risks = np.zeros(size), np.zeros(size), draws[LOAD], draws[RISK]
    for row in range(PERIODS):
        capacity = day.capacity[row]
        _draw_capacity(draws, row, capacity, shown[layout.CAPACITIES + row])
        if row >= REGULAR_PERIODS:
            continue
        for slot in range(size):
            wanted[slot] += capacity[slot] * _between(1.0, 1.2, loads[slot])
        for kind, arrival, entry, low, high in (
            (INPATIENTS, day.inpatient_arrival, layout.INPATIENT_ARRIVAL, 0.4, 0.8),
            (EMERGENCIES, day.emergency_arrival, layout.EMERGENCY_ARRIVAL, 0.1, 0.2),
        ):
            rates, levels, swings = shown[entry + row], draws[kind], draws[HOURS + row // 4]
            exact = arrival[row]
            for slot in range(size):
                exact[slot] = _hourly_rate(low, high, levels[slot], _part(swings[slot], kind))
            for slot in range(size):
                rates[slot] = exact[slot]
            _add(wanted, exact, -1.0)
    for slot in range(size):
        wanted[slot] = min(wanted[slot] / (1 - _between(0.02, 0.30, risks[slot])), layout.MAX_BOOKED - 3)
    for row in range(REGULAR_PERIODS):
        _draw_bookings(draws, row, wanted, placed, shown)
    rooms = np.zeros((3, size))
    for row in range(PERIODS - 1, -1, -1):
        _tabulate_period(row, shown, day, rooms)


def empty_days(size: int) -> tuple[DayTable, Singles]:
    """The table and the observations that `draw_days` fills."""
    shapes = *[(PERIODS + 1,)] * 4, *[(REGULAR_PERIODS,)] * 2, (MOST_BOOKED, REGULAR_PERIODS), (6,)
    return DayTable(*(np.zeros((*shape, size)) for shape in shapes)), np.zeros(
        (layout.FULL, size), np.float32
    )


def read_day(prices: Floats, shown: Singles) -> Scenario:
    """A drawn day, from its slot of those arrays."""
    capacity = np.rint(shown[layout.CAPACITIES : layout.INPATIENT_ARRIVAL] * layout.MAX_CAPACITY).tolist()
    attendance = shown[layout.ATTENDANCE :].reshape(-1, REGULAR_PERIODS).T.tolist()
    return Scenario(
        capacity=capacity[:REGULAR_PERIODS],
        overtime_capacity=capacity[REGULAR_PERIODS:],
        inpatient_arrival=shown[layout.INPATIENT_ARRIVAL : layout.EMERGENCY_ARRIVAL].tolist(),
        emergency_arrival=shown[layout.EMERGENCY_ARRIVAL : layout.ATTENDANCE].tolist(),
        outpatient_no_show=[[1 - comes for comes in places if comes] for places in attendance],
        costs=Costs(*prices.tolist()),
    )


def draw_day(generator: np.random.Generator) -> Scenario:
    table, shown = empty_days(1)
    draw_days(generator.random((DRAWS, 1)), table, shown)
    return read_day(table.prices[:, 0], shown[:, 0])
