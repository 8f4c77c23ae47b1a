"""The default draw of a day, compiled over many slots. `ranges` holds its distributions.

The last axis of every array runs over the slots, and so does every inner loop, so that it vectorises.
`draws` (DRAWS, n) holds the uniform numbers that decide the days. The days are written both to a
`DayTable` and to `observations` (layout.FULL, n).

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
from radiology_env.varied import layout, ranges
from radiology_env.varied.layout import PERIODS, REGULAR_PERIODS
from radiology_env.varied.ranges import MOST_BOOKED, Range, within

kernel = Compiler(rules, features, tables, layout, ranges)

_GRID = 1024  # probabilities are multiples of 1 / _GRID
_PERIODS_AN_HOUR = 4
_MOST_WANTED = layout.MAX_BOOKED - 3  # jitter and rounding can book more than are wanted

# What each row of `draws` decides.
_INPATIENT_LEVEL = 0
_EMERGENCY_LEVEL = 1
_OVERTIME_SCANNERS = 2
_OUTAGE = 3
_OUTAGE_START = 4
_OUTAGE_LENGTH = 5
_MEAN_NO_SHOW = 6
_LOAD = 7
_TILT = 8
_JITTER = 9  # how unevenly the periods are booked
_OUTPATIENT_OVERTIME = 10
_OUTPATIENT_PENALTY = 11
_INPATIENT_WAIT = 12
_INPATIENT_OVERTIME = 13
_INPATIENT_PENALTY = 14
_FIRST_HOUR = 15  # a row for each of ten hours: the swings of its two arrival probabilities
_FIRST_PERIOD = 25  # a row for each regular period: how many are booked in it, and their no-shows
DRAWS = _FIRST_PERIOD + REGULAR_PERIODS


@inline
def _subdraw(draw: float, index: int) -> float:
    """Return one of the five independent ten-bit draws that a 53-bit one holds."""
    shifted = draw * (1 << (10 * index))
    return shifted - np.floor(shifted)


@inline
def _add(target: Floats, source: Array, times: float) -> None:
    """Add a multiple of `source` to `target`. Numba's own `+=` on arrays does not vectorise."""
    for slot in range(len(target)):
        target[slot] += times * source[slot]


@inline
def _draw_costs(draws: Floats, prices: Floats, observations: Singles) -> None:
    """Draw each day's six costs, in whole cents."""
    for slot in range(draws.shape[1]):
        # An outpatient's costs, in cents.
        overtime_scale = within(ranges.OUTPATIENT_COST_FACTOR, draws[_OUTPATIENT_OVERTIME, slot])
        penalty_scale = within(ranges.OUTPATIENT_COST_FACTOR, draws[_OUTPATIENT_PENALTY, slot])
        overtime = ranges.OVERTIME_CENTS * overtime_scale
        penalty = ranges.PENALTY_CENTS * penalty_scale
        # An inpatient's, as multiples of those.
        wait_factor = within(ranges.INPATIENT_WAIT_FACTOR, draws[_INPATIENT_WAIT, slot])
        overtime_factor = within(ranges.INPATIENT_OVERTIME_FACTOR, draws[_INPATIENT_OVERTIME, slot])
        penalty_factor = within(ranges.INPATIENT_PENALTY_FACTOR, draws[_INPATIENT_PENALTY, slot])
        drawn = rules.Prices(
            inpatient_wait=np.rint(ranges.WAIT_CENTS * wait_factor) / 100,
            outpatient_wait=ranges.WAIT_CENTS / 100,
            inpatient_overtime=np.rint(overtime * overtime_factor) / 100,
            outpatient_overtime=np.rint(overtime) / 100,
            inpatient_penalty=np.rint(penalty * penalty_factor) / 100,
            outpatient_penalty=np.rint(penalty) / 100,
        )

        balance = features.cost_balance(drawn)
        largest = max(drawn)
        for index in range(len(drawn)):
            prices[index, slot] = drawn[index]
            observations[layout.COSTS + index, slot] = drawn[index] / largest
        for index in range(len(balance)):
            observations[layout.BALANCE + index, slot] = balance[index]


@inline
def _draw_capacity(draws: Floats, row: int, capacity: Floats, observed: Singles) -> None:
    """Draw one period's `capacity` in each slot, and write its entry of the observation to `observed`."""
    overtime_draws = draws[_OVERTIME_SCANNERS]
    outage_draws = draws[_OUTAGE]
    start_draws = draws[_OUTAGE_START]
    length_draws = draws[_OUTAGE_LENGTH]
    if row >= REGULAR_PERIODS:
        for slot in range(len(capacity)):
            second_scanner = overtime_draws[slot] < ranges.SECOND_OVERTIME_SCANNER_PROBABILITY
            capacity[slot] = 2 if second_scanner else 1
    else:
        usual = 3 - row % 2  # the paper's 3, 2, 3, ...
        for slot in range(len(capacity)):
            length = np.floor(within(ranges.OUTAGE_PERIODS, length_draws[slot]))
            start = np.floor((REGULAR_PERIODS + 1 - length) * start_draws[slot])
            has_outage = outage_draws[slot] < ranges.OUTAGE_PROBABILITY
            scanners_down = has_outage & (start <= row) & (row < start + length)  # 0 or 1
            capacity[slot] = usual - scanners_down
    for slot in range(len(capacity)):
        observed[slot] = capacity[slot] / layout.MAX_CAPACITY


@inline
def _hourly_rate(bounds: Range, day_level: float, swing_draw: float) -> float:
    """Return an hour's arrival probability, rounded to the nearest multiple of 1/1024 within `bounds`."""
    level = day_level + within(ranges.HOURLY_SWING, swing_draw)
    level = min(max(level, ranges.HOURLY_LEVEL.low), ranges.HOURLY_LEVEL.high)
    nearest = np.rint(_GRID * within(bounds, level))
    lowest = np.ceil(_GRID * bounds.low)
    highest = np.floor(_GRID * bounds.high)
    return min(max(nearest, lowest), highest) / _GRID


@inline
def _draw_arrival_rates(
    draws: Floats, row: int, day: DayTable, observations: Singles, wanted: Floats
) -> None:
    """Draw one period's arrival probabilities, and take the patients that they bring off `wanted`."""
    hour_draws = draws[_FIRST_HOUR + row // _PERIODS_AN_HOUR]
    for kind, all_rates, first_entry, bounds in (
        (_INPATIENT_LEVEL, day.inpatient_arrival, layout.INPATIENT_ARRIVAL, ranges.INPATIENT_ARRIVAL),
        (_EMERGENCY_LEVEL, day.emergency_arrival, layout.EMERGENCY_ARRIVAL, ranges.EMERGENCY_ARRIVAL),
    ):
        day_levels = draws[kind]
        rates = all_rates[row]
        observed = observations[first_entry + row]
        for slot in range(len(rates)):
            swing_draw = _subdraw(hour_draws[slot], kind)
            rates[slot] = _hourly_rate(bounds, day_levels[slot], swing_draw)
        for slot in range(len(rates)):
            observed[slot] = rates[slot]
        _add(wanted, rates, -1.0)


@inline
def _draw_bookings(draws: Floats, row: int, wanted: Floats, booked: Floats, observations: Singles) -> None:
    """Book one period up to its share of the day's `wanted` outpatients, and add them to `booked`."""
    tilt_draws = draws[_TILT]
    jitter_draws = draws[_JITTER]
    no_show_draws = draws[_MEAN_NO_SHOW]
    period_draws = draws[_FIRST_PERIOD + row]
    size = len(period_draws)
    elapsed = (row + 1) / REGULAR_PERIODS

    counts = np.empty(size)
    for slot in range(size):
        # The share of the day's bookings that falls in this period or before it.
        share = elapsed + within(ranges.TILT, tilt_draws[slot]) * elapsed * (1 - elapsed)
        jitter = 2 * jitter_draws[slot] * (period_draws[slot] - 0.5)  # at most one patient either way
        due = np.floor(wanted[slot] * share + jitter + 0.5)
        counts[slot] = min(max(due - booked[slot], 0.0), MOST_BOOKED)
    _add(booked, counts, 1.0)

    for place in range(MOST_BOOKED):
        attendance = observations[layout.ATTENDANCE + place * REGULAR_PERIODS + row]
        for slot in range(size):
            patient_draw = _subdraw(period_draws[slot], place + 1)  # part 0 went into the jitter
            factor = ranges.NO_SHOW_FACTOR_LEAST + ranges.NO_SHOW_FACTOR_SPREAD * patient_draw**2
            no_show = within(ranges.MEAN_NO_SHOW, no_show_draws[slot]) * factor
            comes = 1 - np.rint(_GRID * no_show) / _GRID
            is_booked = place < counts[slot]
            attendance[slot] = comes if is_booked else 0.0


@inline
def _tabulate_room(row: int, observations: Singles, day: DayTable, totals: Floats) -> None:
    """Fill one period's `capacity_left`, `room_for_inpatients` and `room`, as `tables.tabulate` does.

    `totals` (3, n) carries those three sums backwards from closing, so take the periods from last to first.
    """
    for index, sums in enumerate((day.capacity_left, day.room_for_inpatients, day.room)):
        total = totals[index]
        capacity = day.capacity[row]
        target = sums[row]
        for slot in range(len(total)):
            with_this_period = total[slot] + capacity[slot]
            target[slot] = with_this_period
            total[slot] = with_this_period
    if row >= REGULAR_PERIODS:
        return

    # Seen from the periods before it, this period's patients are still expected.
    for index in (1, 2):  # `room_for_inpatients` and `room`
        _add(totals[index], day.inpatient_arrival[row], -1.0)
        _add(totals[index], day.emergency_arrival[row], -1.0)
    for place in range(MOST_BOOKED):
        attendance = observations[layout.ATTENDANCE + place * REGULAR_PERIODS + row]
        _add(totals[2], attendance, -1.0)


@inline
def _tabulate_shows(row: int, observations: Singles, shows_at_most: Floats) -> None:
    """Fill one regular period's `shows_at_most`, by adding its patients one at a time."""
    # The table has more than MOST_BOOKED places once a user's own day has been played.
    for count in range(len(shows_at_most)):
        shows_at_most[count, row].fill(1.0 if count < MOST_BOOKED else tables.NEVER)
    for place in range(MOST_BOOKED):
        attendance = observations[layout.ATTENDANCE + place * REGULAR_PERIODS + row]
        # Cumulative probabilities follow the same recurrence as the probabilities themselves.
        for count in range(place, 0, -1):
            as_many = shows_at_most[count, row]
            one_fewer = shows_at_most[count - 1, row]
            for slot in range(len(as_many)):
                as_many[slot] = rules.with_booking(as_many[slot], one_fewer[slot], 1.0 - attendance[slot])
        nobody = shows_at_most[0, row]
        for slot in range(len(nobody)):
            nobody[slot] = rules.with_booking(nobody[slot], 0.0, 1.0 - attendance[slot])


@kernel
def draw_days(draws: Floats, day: DayTable, observations: Singles) -> None:
    """Turn `draws` into a day for each slot, and fill `day` and the day's part of `observations`."""
    size = draws.shape[1]
    load_draws = draws[_LOAD]
    no_show_draws = draws[_MEAN_NO_SHOW]
    _draw_costs(draws, day.prices, observations)

    # The outpatients wanted are the load times the regular capacity, less the other patients expected.
    wanted = np.zeros(size)
    for row in range(PERIODS):
        capacity = day.capacity[row]
        _draw_capacity(draws, row, capacity, observations[layout.CAPACITIES + row])
        if row < REGULAR_PERIODS:
            for slot in range(size):
                wanted[slot] += capacity[slot] * within(ranges.LOAD, load_draws[slot])
            _draw_arrival_rates(draws, row, day, observations, wanted)

    # More than that are booked, to make up for no-shows.
    for slot in range(size):
        mean_no_show = within(ranges.MEAN_NO_SHOW, no_show_draws[slot])
        wanted[slot] = min(wanted[slot] / (1 - mean_no_show), _MOST_WANTED)
    booked = np.zeros(size)
    for row in range(REGULAR_PERIODS):
        _draw_bookings(draws, row, wanted, booked, observations)

    totals = np.zeros((3, size))
    for row in range(PERIODS - 1, -1, -1):
        _tabulate_room(row, observations, day, totals)
        if row < REGULAR_PERIODS:
            _tabulate_shows(row, observations, day.shows_at_most)


def empty_days(size: int) -> tuple[DayTable, Singles]:
    """Return a table and observations for `size` slots, all zeros, for `draw_days` to fill."""
    table = DayTable(
        capacity=np.zeros((PERIODS + 1, size)),
        capacity_left=np.zeros((PERIODS + 1, size)),
        room_for_inpatients=np.zeros((PERIODS + 1, size)),
        room=np.zeros((PERIODS + 1, size)),
        inpatient_arrival=np.zeros((REGULAR_PERIODS, size)),
        emergency_arrival=np.zeros((REGULAR_PERIODS, size)),
        shows_at_most=np.zeros((MOST_BOOKED, REGULAR_PERIODS, size)),
        prices=np.zeros((len(rules.Prices._fields), size)),
    )
    observations = np.zeros((layout.FULL, size), np.float32)
    return table, observations


def read_day(prices: Floats, observation: Singles) -> Scenario:
    """Return a drawn day as a `Scenario`, from one slot's prices and full observation."""
    scaled_capacity = observation[layout.CAPACITIES : layout.INPATIENT_ARRIVAL]
    capacity = np.rint(scaled_capacity * layout.MAX_CAPACITY).tolist()
    attendance = observation[layout.ATTENDANCE :].reshape(layout.PLACES, REGULAR_PERIODS)
    book = []
    for places in attendance.T.tolist():
        book.append([1 - comes for comes in places if comes > 0])
    return Scenario(
        capacity=capacity[:REGULAR_PERIODS],
        overtime_capacity=capacity[REGULAR_PERIODS:],
        inpatient_arrival=observation[layout.INPATIENT_ARRIVAL : layout.EMERGENCY_ARRIVAL].tolist(),
        emergency_arrival=observation[layout.EMERGENCY_ARRIVAL : layout.ATTENDANCE].tolist(),
        outpatient_no_show=book,
        costs=Costs(*prices.tolist()),
    )


def draw_day(rng: np.random.Generator) -> Scenario:
    """Draw one day from the default distribution."""
    table, observations = empty_days(1)
    draw_days(rng.random((DRAWS, 1)), table, observations)
    return read_day(table.prices[:, 0], observations[:, 0])
