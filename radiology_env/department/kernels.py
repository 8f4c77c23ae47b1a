"""Sampled days of a department, compiled. `log` is None, or (n, ticks, columns) as in `layout`.

What happens in a tick is random, so a branch on it is mispredicted half the time. The kernels
therefore compute both ways, and keep a list of the days that need another tick.
"""

from collections.abc import Sized

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from radiology_env.base import steps
from radiology_env.base import streams as random_streams
from radiology_env.base.steps import OUTSIDE_SPACE, Step
from radiology_env.base.streams import Streams, next_uniform
from radiology_env.department import control_variate, features, layout, rules, sampling, tables
from radiology_env.department.control_variate import HALF_PRICE_QUEUE, Luck
from radiology_env.department.features import CLIP, FeatureTable
from radiology_env.department.layout import QUEUES, SCANNER, STATUSES, TICK
from radiology_env.department.rules import ACTIONS, EMERGENCY, FREE, HOLD, INPATIENT, OUTPATIENT
from radiology_env.department.sampling import DRAW_BITS, FIRST_BITS, UNDECIDED, Days, Lottery, Samplers
from radiology_env.department.tables import DepartmentTable
from radiology_env.support.arrays import Floats, Integers, Masks, Singles
from radiology_env.support.compiling import Compiler, inline

kernel = Compiler(
    rules, layout, tables, sampling, features, control_variate, steps, random_streams, allocates=False
)

# `rules.kind_taken`, by 4 * action + 2 * (an inpatient can be taken) + (an outpatient can).
CARRIED_OUT = np.array(
    [rules.kind_taken(code // 4, code & 2 > 0, code & 1 > 0) for code in range(4 * ACTIONS)], np.uint8
)

_WAITING, _OVERTIME, _PENALTY, _REFUND = range(4)
_TICK_DRAWS = 3  # what a hash is for; an exam's is its kind
_LEAVING = 3  # its byte in a tick's hash; an arrival's is its kind


@inline
def _hash(key: int, purpose: int, number: int) -> int:
    """The SplitMix64 generator (Steele, Lea and Flood, 2014), at a place of this draw's own."""
    bits = np.uint64(key) + np.uint64(4 * number + purpose + 1) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64(bits ^ (bits >> np.uint64(31)))  # type: ignore[return-value]


@inline
def _outcome(lottery: Lottery, row: int, bits: int, byte: int) -> int:
    first = (bits >> FIRST_BITS * byte) & (2**FIRST_BITS - 1)
    outcome = lottery.by_first_bits[np.uint64((row << FIRST_BITS) + first)] + 0
    if outcome == UNDECIDED:
        rest = DRAW_BITS - FIRST_BITS
        draw, outcome = first << rest | _hash(bits, byte, 0) & (1 << rest) - 1, 0
        while draw >= lottery.thresholds[row, outcome]:
            outcome += 1
    return outcome


@inline
def _arrive(
    table: DepartmentTable, chances: Samplers, days: Days, slot: int, bits: int, log: Integers | None
) -> None:
    tick = days.states[slot, TICK]
    for kind in range(3):
        arrivals = _outcome(chances.arrivals, 3 * tick + kind, bits, kind)
        waiting = days.states[slot, QUEUES + kind]
        days.states[slot, QUEUES + kind] = queue = rules.admitted(waiting, arrivals, table.room[kind])
        turned_away = waiting + arrivals - queue
        if turned_away:
            days.owed[slot, _PENALTY] += table.unserved_cost[kind] * turned_away
        if log is not None:
            log[slot, tick, layout.ARRIVED + kind] = arrivals
            log[slot, tick, layout.TURNED_AWAY + kind] = turned_away


@inline
def _can_take(first_status: Integers, states: Integers, slot: int, scanner: int, kind: int) -> bool:
    return rules.can_take(first_status[scanner, kind], states[slot, QUEUES + kind])


@inline
def _start(
    table: DepartmentTable,
    chances: Samplers,
    days: Days,
    slot: int,
    scanner: int,
    action: int,
    log: Integers | None,
) -> None:
    """Give a free scanner the kind `action - 1`, or leave it free."""
    starts, kind = action != HOLD, max(action - 1, 0)
    bits = _hash(days.keys[slot], kind, days.started[slot, kind])
    status, beyond = (
        starts * table.first_status[scanner, kind],
        _outcome(chances.lasting, 4 * scanner + action, bits, 0),
    )
    for each in range(3):
        days.started[slot, each] += action == 1 + each
        days.states[slot, QUEUES + each] -= action == 1 + each
    days.states[slot, STATUSES + scanner], days.last_status[slot, scanner] = status, status + beyond
    if log is not None:
        log[slot, days.states[slot, TICK], layout.STARTS + 2 * scanner] = action
        log[slot, days.states[slot, TICK], layout.STARTS + 2 * scanner + 1] = starts + beyond


@inline
def _offer(
    table: DepartmentTable, chances: Samplers, days: Days, slot: int, first: int, log: Integers | None
) -> bool:
    """Offer the scanners from `first` on, and say whether one of them needs a decision."""
    states, free, wanted = days.states, 0, 0
    for scanner in range(len(days.scanners)):
        free |= (states[slot, STATUSES + scanner] == FREE) << scanner
    ready = free & chances.open_scanners[states[slot, TICK]] & (-1 << first)
    for kind in (INPATIENT, OUTPATIENT):
        wanted |= chances.takers[kind] * rules.can_take(1, states[slot, QUEUES + kind])
    if ready * states[slot, QUEUES + EMERGENCY]:
        for scanner in range(len(days.scanners)):
            if ready >> scanner & _can_take(table.first_status, states, slot, scanner, EMERGENCY):
                _start(table, chances, days, slot, scanner, 1 + EMERGENCY, log)
                ready -= 1 << scanner
            elif (ready & wanted) >> scanner & 1:
                break
    states[slot, SCANNER] = trailing_zeros(ready & wanted) & 63  # 0 if there is none
    return ready & wanted != 0


@inline
def _end_tick(
    table: DepartmentTable, chances: Samplers, days: Days, slot: int, bits: int, log: Integers | None
) -> None:
    """Pay for the tick; then exams end and outpatients leave."""
    states, tick, busy = days.states, days.states[slot, TICK], 0
    queues = states[slot, QUEUES], states[slot, QUEUES + 1], states[slot, QUEUES + 2]
    for scanner in range(len(days.scanners)):
        status = states[slot, STATUSES + scanner]
        busy += status != FREE
        goes_on = (status != FREE) & (status != days.last_status[slot, scanner])
        states[slot, STATUSES + scanner] = (status + 1) * goes_on
    left = _outcome(chances.leaving, queues[OUTPATIENT], bits, _LEAVING)
    days.owed[slot, _WAITING] += rules.waiting_cost(table.wait_cost, tick, *queues)
    days.owed[slot, _OVERTIME] += table.overtime_cost[tick] * busy
    if left:
        days.owed[slot, _PENALTY] += table.leave_cost * left
    if log is not None:
        for kind in range(3):
            log[slot, tick, layout.QUEUED + kind] = queues[kind]
        log[slot, tick, layout.LEFT] = left
    states[slot, QUEUES + OUTPATIENT], states[slot, TICK] = queues[OUTPATIENT] - left, tick + 1


@inline
def _close(table: DepartmentTable, days: Days, slot: int) -> None:
    for kind in range(3):
        days.owed[slot, _PENALTY] += table.unserved_cost[kind] * days.states[slot, QUEUES + kind]
    for scanner in range(len(days.scanners)):
        remaining = table.remaining[scanner, days.states[slot, STATUSES + scanner]]
        days.owed[slot, _OVERTIME] += table.overtime_cost[-1] * remaining


@inline
def _expected_work(luck: Luck, days: Days, slot: int) -> tuple[float, float]:
    """That of the next tick, from the end of this one; and the price of any more."""
    tick, work, waiting = days.states[slot, TICK] + 1, 0.0, 0
    for kind in range(3):
        work += luck.next_waiting[tick, kind, days.states[slot, QUEUES + kind]]
        waiting += days.states[slot, QUEUES + kind]
    for scanner in range(len(days.scanners)):
        work += luck.next_running[scanner, days.states[slot, STATUSES + scanner]]
    return work, luck.price[tick] * (waiting + 1) / (waiting + 1 + HALF_PRICE_QUEUE)


@inline
def _work(luck: Luck, days: Days, slot: int) -> float:
    work = 0.0
    for kind in range(3):
        work += luck.waiting[kind] * days.states[slot, QUEUES + kind]
    for scanner in range(len(days.scanners)):
        work += luck.running[scanner, days.states[slot, STATUSES + scanner]]
    return work


@inline
def _run_to_decisions(
    table: DepartmentTable, chances: Samplers, days: Days, listed: int, log: Integers | None
) -> None:
    """Let ticks pass in the first so many of `days.running`, until each is `days.deciding` or closes."""
    while listed:
        running = np.uint64(0)
        for index in range(listed):
            days.running[running] = slot = days.running[index]
            running += np.uint64(not days.deciding[slot])
        listed = np.int64(running)  # type: ignore[assignment]
        for index in range(listed):
            slot = days.running[index]
            bits = _hash(days.keys[slot], _TICK_DRAWS, days.states[slot, TICK] + 1)
            refunds = days.states[slot, TICK] + 1 < len(chances.luck.price)
            expected, price = _expected_work(chances.luck, days, slot) if refunds else (0.0, 0.0)
            _end_tick(table, chances, days, slot, bits, log)
            if days.states[slot, TICK] == len(table.is_open):
                _close(table, days, slot)
                days.deciding[slot] = True
            else:
                _arrive(table, chances, days, slot, bits, log)
                if refunds:
                    days.owed[slot, _REFUND] += price * (_work(chances.luck, days, slot) - expected)
                days.deciding[slot] = _offer(table, chances, days, slot, 0, log)


@inline
def _open(
    table: DepartmentTable, chances: Samplers, days: Days, slot: int, draw: float, log: Integers | None
) -> bool:
    """Start a day, and say whether it needs a decision in its first tick."""
    days.keys[slot] = np.uint64(draw * 2**53)
    for field in range(STATUSES + len(days.scanners)):
        days.states[slot, field] = 0
    for index in range(3):
        days.started[slot, index], days.owed[slot, index] = 0, 0.0
    days.owed[slot, _REFUND] = 0.0
    _arrive(table, chances, days, slot, _hash(days.keys[slot], _TICK_DRAWS, 0), log)
    return _offer(table, chances, days, slot, 0, log)


@inline
def _decide(
    table: DepartmentTable, chances: Samplers, days: Days, slot: int, action: int, log: Integers | None
) -> tuple[bool, bool]:
    """Carry out an action. Says whether it was infeasible, and whether the tick has a decision left."""
    states, scanner = days.states, days.states[slot, SCANNER]
    if states[slot, TICK] == len(table.is_open):  # the one step of a day with no decision
        return action != HOLD, True
    inpatient = _can_take(table.first_status, states, slot, scanner, INPATIENT)
    outpatient = _can_take(table.first_status, states, slot, scanner, OUTPATIENT)
    taken = CARRIED_OUT[np.uint64(4 * action + 2 * inpatient + outpatient)]
    _start(table, chances, days, slot, scanner, taken, log)
    return taken != action, _offer(table, chances, days, slot, scanner + 1, log)


@kernel
def open_days(
    table: DepartmentTable,
    chances: Samplers,
    days: Days,
    slots: Integers,
    draws: Floats,
    log: Integers | None,
) -> None:
    """Start a day in each of `slots`, from one uniform draw each, and run it to its first decision."""
    for index, slot in enumerate(slots):
        days.running[index], days.over[slot] = slot, False
        days.deciding[slot] = _open(table, chances, days, slot, draws[index], log)
    _run_to_decisions(table, chances, days, len(slots), log)


@kernel
def decide(
    table: DepartmentTable,
    chances: Samplers,
    days: Days,
    slots: Integers,
    actions: Integers,
    log: Integers | None,
) -> int:
    """Take an action in each of `slots`, and go on to the next decision. Counts the infeasible ones."""
    infeasible = 0
    for index in range(len(slots)):
        days.running[index] = slots[index]
        slot = days.running[index]
        wrong, days.deciding[slot] = _decide(table, chances, days, slot, actions[index], log)
        infeasible += wrong
    _run_to_decisions(table, chances, days, len(slots), log)
    for slot in slots:
        days.over[slot] = days.states[slot, TICK] == len(table.is_open)
    return infeasible


@kernel
def write_masks(first_status: Integers, ticks: int, states: Integers, masks: Masks) -> None:
    """Fill `masks` (actions, n) for `states` (n, fields)."""
    masks[HOLD].fill(1)
    for slot in range(len(states)):
        scanner, running = states[slot, SCANNER], states[slot, TICK] < ticks
        inpatient = _can_take(first_status, states, slot, scanner, INPATIENT) & running
        outpatient = _can_take(first_status, states, slot, scanner, OUTPATIENT) & running
        masks[1 + INPATIENT, slot], masks[1 + OUTPATIENT, slot] = inpatient, outpatient


@inline
def _copy_four(source: Singles, target: Singles, start: int) -> None:
    """Entries come in fours. Read before any is written, they move as one."""
    four = source[0], source[1], source[2], source[3]
    target[start], target[start + 1], target[start + 2], target[start + 3] = four


@kernel
def write_features(entries: FeatureTable, scanners: Sized, states: Integers, shown: Singles) -> None:
    """Fill `shown` (n, entries) for `states` (n, fields)."""
    for slot in range(len(states)):
        tick, backlog = states[slot, TICK], np.float32(0)
        _copy_four(entries.of_tick[tick], shown[slot], 0)
        _copy_four(entries.stopping[tick, states[slot, SCANNER]], shown[slot], layout.STOPPING)
        for scanner in range(len(scanners)):
            status = states[slot, STATUSES + scanner]
            _copy_four(
                entries.of_status[scanner, status], shown[slot], layout.SCANNERS + layout.OWN * scanner
            )
            backlog += entries.running[scanner, status]
        shown[slot, layout.SCANNERS + layout.OWN * states[slot, SCANNER] + layout.OFFERED] = 1
        for kind in range(3):
            waiting = np.float32(states[slot, QUEUES + kind])
            shown[slot, layout.WAITING + kind] = waiting * np.float32(0.25)
            backlog += waiting * entries.work[kind]
        unbooked = backlog - np.float32(states[slot, QUEUES + OUTPATIENT]) * entries.work[OUTPATIENT]
        for entry, added in ((layout.SURPLUS, unbooked), (layout.OVERFLOW, backlog)):
            shown[slot, entry] = min(
                max(entries.of_tick[tick, entry] + added, np.float32(-CLIP)), np.float32(CLIP)
            )


@kernel
def step(
    table: DepartmentTable,
    chances: Samplers,
    entries: FeatureTable,
    days: Days,
    streams: Streams,
    actions: Integers,
    result: Step,
) -> int:
    """Take an action in each slot, or start anew where the day is over. Returns the days that ended."""
    for action in actions:
        if not 0 <= action < ACTIONS:
            return OUTSIDE_SPACE
    ended = 0
    for slot in range(len(actions)):
        if days.over[slot]:
            wrong, deciding = False, _open(table, chances, days, slot, next_uniform(streams, slot), None)
        else:
            wrong, deciding = _decide(table, chances, days, slot, actions[slot], None)
        result.flags[2, slot], days.deciding[slot], days.running[slot] = wrong, deciding, slot
    _run_to_decisions(table, chances, days, len(actions), None)
    for slot in range(len(actions)):
        waiting = overtime = penalty = refund = 0.0
        if not days.over[slot]:  # what a new day owes belongs to its first step
            waiting, overtime, penalty = days.owed[slot, 0], days.owed[slot, 1], days.owed[slot, 2]
            refund = days.owed[slot, _REFUND]
            for part in range(4):
                days.owed[slot, part] = 0.0
        days.over[slot] = over = (not days.over[slot]) & (days.states[slot, TICK] == len(table.is_open))
        result.money[0, slot] = refund - (waiting + overtime + penalty)
        result.money[1, slot], result.money[2, slot], result.money[3, slot] = waiting, overtime, penalty
        result.flags[0, slot], result.flags[1, slot] = over, False
        ended += over
    write_masks(table.first_status, len(table.is_open), days.states, result.masks)
    write_features(entries, days.scanners, days.states, result.observations)
    return ended
