"""The steps of a sampled day, which are compiled into `kernels`. Importing this module loads numba.

Most functions change the day in one `slot` of `days`. Their `log` is None, or an array
(n, ticks, columns) in which they record what happens, in the columns that `layout` names.

What happens in a tick is random, so a branch on it is mispredicted half the time. These functions
therefore multiply by a condition where they can, and keep a list of the days that need another tick.
"""

import numpy as np

from radiology_env.department import layout, rules
from radiology_env.department.control_variate import HALF_PRICE_QUEUE, ControlVariate
from radiology_env.department.layout import (
    CONTROL_VARIATE,
    OVERTIME_COST,
    PENALTY_COST,
    QUEUES,
    SCANNER,
    STATUSES,
    TICK,
    WAITING_COST,
)
from radiology_env.department.rules import ACTIONS, EMERGENCY, FREE, HOLD, INPATIENT, KIND_COUNT, OUTPATIENT
from radiology_env.department.sampling import (
    DRAW_BITS,
    EXAM_ROWS,
    FIRST_BITS,
    KEY_RANGE,
    UNDECIDED,
    Days,
    Sampler,
    Samplers,
)
from radiology_env.department.tables import DepartmentTable
from radiology_env.support.arrays import Integers
from radiology_env.support.compiling import inline, trailing_zeros

# `rules.kind_taken` as a table, at 4 * action + 2 * (an inpatient can be taken) + (an outpatient can).
CARRIED_OUT = np.array(
    [
        rules.kind_taken(action, inpatient, outpatient)
        for action in range(ACTIONS)
        for inpatient in (False, True)
        for outpatient in (False, True)
    ],
    np.uint8,
)

# A day has four streams of hashes. Streams 0 to 2 give the exam lengths of each kind, and this one its ticks.
_TICK_STREAM = 3
_STREAMS = 4
# In a tick's hash, bytes 0 to 2 give the arrivals of each kind, and this one the outpatients who leave.
_LEAVING_BYTE = 3
_ANY_EXAM = 1  # a first status that is not FREE


@inline
def _hash(key: int, stream: int, index: int) -> int:
    """Return 64 random bits for one place in one of a key's streams.

    This is the SplitMix64 generator (Steele, Lea and Flood, 2014), which can jump to any of its outputs.
    """
    bits = np.uint64(key) + np.uint64(_STREAMS * index + stream + 1) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64(bits ^ (bits >> np.uint64(31)))  # type: ignore[return-value]


@inline
def _sample(sampler: Sampler, row: int, bits: int, byte: int) -> int:
    """Return an outcome from a row of a sampler, for a draw that starts with one byte of `bits`."""
    first_bits = (bits >> (FIRST_BITS * byte)) & (2**FIRST_BITS - 1)
    # Adding 0 widens the guide's 16 bits to the type that the search below counts in.
    outcome = sampler.guide[np.uint64((row << FIRST_BITS) + first_bits)] + 0
    if outcome == UNDECIDED:
        later_bit_count = DRAW_BITS - FIRST_BITS
        later_bits = _hash(bits, byte, 0) & ((1 << later_bit_count) - 1)
        draw = (first_bits << later_bit_count) | later_bits
        outcome = 0
        while draw >= sampler.thresholds[row, outcome]:
            outcome += 1
    return outcome


@inline
def tick_bits(days: Days, slot: int, tick: int) -> int:
    """Return the random bits that give a tick's arrivals, and the outpatients who leave just before it."""
    return _hash(days.keys[slot], _TICK_STREAM, tick)


@inline
def admit(table: DepartmentTable, days: Days, slot: int, kind: int, arrivals: int) -> int:
    """Add patients to their queue. Charge for any who find no room, and return how many they are."""
    waiting = days.states[slot, QUEUES + kind]
    queue = rules.admitted(waiting, arrivals, table.room[kind])
    days.states[slot, QUEUES + kind] = queue
    turned_away = waiting + arrivals - queue
    if turned_away:
        days.owed[slot, PENALTY_COST] += table.unserved_cost[kind] * turned_away
    return turned_away


@inline
def arrive(
    table: DepartmentTable, samplers: Samplers, days: Days, slot: int, bits: int, log: Integers | None
) -> None:
    """Add the arrivals that the tick's `bits` give to the queues, and charge for any turned away."""
    tick = days.states[slot, TICK]
    for kind in range(KIND_COUNT):
        arrivals = _sample(samplers.arrivals, KIND_COUNT * tick + kind, bits, kind)
        turned_away = admit(table, days, slot, kind, arrivals)
        if log is not None:
            log[slot, tick, layout.ARRIVED + kind] = arrivals
            log[slot, tick, layout.TURNED_AWAY + kind] = turned_away


@inline
def can_take(first_status: Integers, states: Integers, slot: int, scanner: int, kind: int) -> bool:
    """Return whether a scanner takes a kind of patient, and one of them is waiting."""
    return rules.can_take(first_status[scanner, kind], states[slot, QUEUES + kind])


@inline
def _start_exam(
    table: DepartmentTable,
    samplers: Samplers,
    days: Days,
    slot: int,
    scanner: int,
    action: int,
    log: Integers | None,
) -> None:
    """Give a free scanner a patient of the kind `action - 1` and draw the exam's length, unless it is HOLD.

    HOLD runs the same lines, with no branch: it adds 0 to each count, and stores the status FREE.
    """
    starts = action != HOLD
    kind = max(action - 1, 0)
    bits = _hash(days.keys[slot], kind, days.started[slot, kind])
    status = starts * table.first_status[scanner, kind]
    extra_ticks = _sample(samplers.extra_ticks, EXAM_ROWS * scanner + action, bits, 0)
    for each_kind in range(KIND_COUNT):
        is_taken = action == 1 + each_kind
        days.started[slot, each_kind] += is_taken
        days.states[slot, QUEUES + each_kind] -= is_taken
    days.states[slot, STATUSES + scanner] = status
    days.last_status[slot, scanner] = status + extra_ticks
    if log is not None:
        log[slot, days.states[slot, TICK], layout.STARTS + 2 * scanner] = action
        log[slot, days.states[slot, TICK], layout.STARTS + 2 * scanner + 1] = starts + extra_ticks


@inline
def offer_scanners(
    table: DepartmentTable, samplers: Samplers, days: Days, slot: int, first: int, log: Integers | None
) -> bool:
    """Offer the scanners in turn from `first` on, and return whether one of them needs a decision.

    Those before it take any emergencies that they can. A set of scanners is a number with a bit for each.
    """
    states = days.states
    free = 0
    for scanner in range(len(days.scanners)):
        free |= (states[slot, STATUSES + scanner] == FREE) << scanner
    from_first_on = -1 << first
    ready = free & samplers.open_scanners[states[slot, TICK]] & from_first_on

    wanted = 0  # the scanners that could take an inpatient or outpatient who is waiting
    for kind in (INPATIENT, OUTPATIENT):
        wanted |= samplers.takers[kind] * rules.can_take(_ANY_EXAM, states[slot, QUEUES + kind])

    if ready * states[slot, QUEUES + EMERGENCY]:  # both are above 0, tested with one branch
        for scanner in range(len(days.scanners)):
            if (ready >> scanner) & can_take(table.first_status, states, slot, scanner, EMERGENCY):
                _start_exam(table, samplers, days, slot, scanner, 1 + EMERGENCY, log)
                ready -= 1 << scanner
            elif ((ready & wanted) >> scanner) & 1:
                break

    need_decision = ready & wanted
    # This is the first of them. An empty set has 64 trailing zeros, which the mask turns into scanner 0.
    states[slot, SCANNER] = trailing_zeros(need_decision) & 63
    return need_decision != 0


@inline
def end_tick(
    table: DepartmentTable, samplers: Samplers, days: Days, slot: int, bits: int, log: Integers | None
) -> None:
    """Charge for the tick's waiting and overtime, let exams end and outpatients leave, and move the clock."""
    states = days.states
    tick = states[slot, TICK]
    queues = (
        states[slot, QUEUES + INPATIENT],
        states[slot, QUEUES + OUTPATIENT],
        states[slot, QUEUES + EMERGENCY],
    )
    busy = 0
    for scanner in range(len(days.scanners)):
        status = states[slot, STATUSES + scanner]
        busy += status != FREE
        goes_on = (status != FREE) & (status != days.last_status[slot, scanner])
        states[slot, STATUSES + scanner] = (status + 1) * goes_on  # the next status, or FREE
    leaving = _sample(samplers.leaving, queues[OUTPATIENT], bits, _LEAVING_BYTE)
    days.owed[slot, WAITING_COST] += rules.waiting_cost(table.wait_cost, tick, *queues)
    days.owed[slot, OVERTIME_COST] += table.overtime_cost[tick] * busy
    if leaving:
        days.owed[slot, PENALTY_COST] += table.leave_cost * leaving
    if log is not None:
        for kind in range(KIND_COUNT):
            log[slot, tick, layout.QUEUED + kind] = queues[kind]
        log[slot, tick, layout.LEFT] = leaving
    states[slot, QUEUES + OUTPATIENT] = queues[OUTPATIENT] - leaving
    states[slot, TICK] = tick + 1


@inline
def close_day(table: DepartmentTable, days: Days, slot: int) -> None:
    """Charge for the patients still waiting, and for the expected overtime of the exams still running."""
    for kind in range(KIND_COUNT):
        days.owed[slot, PENALTY_COST] += table.unserved_cost[kind] * days.states[slot, QUEUES + kind]
    for scanner in range(len(days.scanners)):
        remaining = table.remaining[scanner, days.states[slot, STATUSES + scanner]]
        days.owed[slot, OVERTIME_COST] += table.overtime_cost[-1] * remaining


@inline
def _expected_work(variate: ControlVariate, days: Days, slot: int) -> tuple[float, float]:
    """Return the work expected in the next tick, as seen before this one ends, and the price of any more."""
    next_tick = days.states[slot, TICK] + 1
    work = 0.0
    waiting = 0
    for kind in range(KIND_COUNT):
        work += variate.next_waiting[next_tick, kind, days.states[slot, QUEUES + kind]]
        waiting += days.states[slot, QUEUES + kind]
    for scanner in range(len(days.scanners)):
        work += variate.next_running[scanner, days.states[slot, STATUSES + scanner]]
    price = variate.price[next_tick] * (waiting + 1) / (waiting + 1 + HALF_PRICE_QUEUE)
    return work, price


@inline
def _present_work(variate: ControlVariate, days: Days, slot: int) -> float:
    """Return the work that is waiting or running now."""
    work = 0.0
    for kind in range(KIND_COUNT):
        work += variate.waiting[kind] * days.states[slot, QUEUES + kind]
    for scanner in range(len(days.scanners)):
        work += variate.running[scanner, days.states[slot, STATUSES + scanner]]
    return work


@inline
def run_to_decisions(
    table: DepartmentTable, samplers: Samplers, days: Days, listed: int, log: Integers | None
) -> None:
    """Let ticks pass in the first `listed` slots of `days.running`, until each needs a decision or ends."""
    while listed:
        # Drop the slots that have got there. Each is written, but one to be dropped is then written over.
        kept = np.uint64(0)
        for index in range(listed):
            slot = days.running[index]
            days.running[kept] = slot
            kept += np.uint64(not days.deciding[slot])
        listed = np.int64(kept)  # type: ignore[assignment]

        # Take each of the others through one tick.
        for index in range(listed):
            slot = days.running[index]
            bits = tick_bits(days, slot, days.states[slot, TICK] + 1)
            # No tick has a price unless the reward is the avoidable one.
            has_price = days.states[slot, TICK] + 1 < len(samplers.control_variate.price)
            if has_price:
                expected_work, price = _expected_work(samplers.control_variate, days, slot)
            else:
                expected_work = price = 0.0
            end_tick(table, samplers, days, slot, bits, log)
            if days.states[slot, TICK] == len(table.is_open):
                close_day(table, days, slot)
                days.deciding[slot] = True
            else:
                arrive(table, samplers, days, slot, bits, log)
                if has_price:
                    days.owed[slot, CONTROL_VARIATE] += price * (
                        _present_work(samplers.control_variate, days, slot) - expected_work
                    )
                days.deciding[slot] = offer_scanners(table, samplers, days, slot, 0, log)


@inline
def clear_day(days: Days, slot: int, draw: float) -> None:
    """Put a day at its opening, before anyone arrives. One uniform draw settles all that will happen."""
    days.keys[slot] = np.uint64(draw * KEY_RANGE)
    for field in range(STATUSES + len(days.scanners)):
        days.states[slot, field] = 0
    for index in range(3):  # there are three kinds, and three costs
        days.started[slot, index] = 0
        days.owed[slot, index] = 0.0
    days.owed[slot, CONTROL_VARIATE] = 0.0


@inline
def open_day(
    table: DepartmentTable, samplers: Samplers, days: Days, slot: int, draw: float, log: Integers | None
) -> bool:
    """Start a day from one uniform draw, and return whether it needs a decision in its first tick."""
    clear_day(days, slot, draw)
    arrive(table, samplers, days, slot, tick_bits(days, slot, 0), log)
    return offer_scanners(table, samplers, days, slot, 0, log)


@inline
def take_action(
    table: DepartmentTable, samplers: Samplers, days: Days, slot: int, action: int, log: Integers | None
) -> tuple[bool, bool]:
    """Carry out an action. Return whether it was infeasible, and whether the tick has a decision left."""
    states = days.states
    scanner = states[slot, SCANNER]
    if states[slot, TICK] == len(table.is_open):  # the one step of a day with no decision
        return action != HOLD, True
    inpatient = can_take(table.first_status, states, slot, scanner, INPATIENT)
    outpatient = can_take(table.first_status, states, slot, scanner, OUTPATIENT)
    taken = CARRIED_OUT[np.uint64(4 * action + 2 * inpatient + outpatient)]
    _start_exam(table, samplers, days, slot, scanner, taken, log)
    infeasible = taken != action
    return infeasible, offer_scanners(table, samplers, days, slot, scanner + 1, log)
