"""Carrying the exact distribution of a department's state through the day under a policy.

Each node of the forest of offers has a block with the probability of every combination of queues. In a
tick the roots gather from the last tick's leaves. Then each scanner in turn splits its nodes' blocks among
their children, as the policy says. The policy is not asked about states of negligible probability.
"""

import functools
import math
from collections.abc import Iterator
from typing import NamedTuple, Self

import numpy as np

from exact_dp import ties
from exact_dp.department import blocks, offers, queues, tiles, twins
from exact_dp.department.blocks import Operator, Scratch, SparseRows, apply, mix
from exact_dp.department.offers import NONE, Forest
from exact_dp.policy_answers import Answer, CheckedPolicy
from exact_dp.progress import Progress, ignore_progress
from exact_dp.threads import working
from exact_dp.ties import NEGLIGIBLE
from radiology_env import Department, Policy, StateBatch
from radiology_env.department import layout, rules
from radiology_env.department.layout import QUEUES, SCANNER, STATUSES, TICK
from radiology_env.department.rules import ACTIONS, EMERGENCY, HOLD, INPATIENT, KINDS, OUTPATIENT
from radiology_env.department.states import DepartmentBatch
from radiology_env.department.tables import exam_lengths, tabulate
from radiology_env.support.arrays import Floats, Integers
from radiology_env.support.compiling import Compiler, subroutine

kernel = Compiler(rules, layout, offers, blocks, tiles, ties, allocates=False)

BATCH_STATES = 2**16  # about the most states that the policy is asked about at once

Decisions = tuple[StateBatch, Answer, Floats]
"""A batch of states, the policy's answer for them, and the probability of each."""


class _Offer(NamedTuple):
    """Some of the nodes that offer one scanner in one tick."""

    nodes: Integers
    is_open: bool
    first_status: Integers  # (kinds,): the scanner's
    shape: tuple[int, int, int]  # of a block
    child: Integers  # (nodes of the forest, 4)
    probability: Floats  # (nodes of the forest, cells)
    # Room to list the node and the cell of each state that needs a decision.
    state_nodes: Integers
    state_cells: Integers


class ForwardPass:
    """A policy's day. Iterating plays it, and yields the `Decisions` on the way; `finish` only plays it.

    The attributes are expectations, and are complete once the day has been played.

    Attributes:
        waiting: Of shape (ticks + 1, kinds): the patients who wait through each tick.
        leaving: Likewise, those who run out of patience before each tick.
        turned_away: Likewise, those who arrive and find no room.
        unserved: Likewise, those who still wait when the day ends. Only the last row has any.
        starts: Of shape (ticks, scanners, kinds): the exams that start.
        decisions: The steps of a day.
        infeasible: The steps in which the policy's action is infeasible.
    """

    def __init__(
        self,
        day: Department,
        policy: Policy,
        workers: int | None = None,
        on_progress: Progress = ignore_progress,
    ) -> None:
        self.table = tabulate(day)
        self._day = day
        self._shape = queues.block_shape(self.table)
        self._policy = CheckedPolicy(policy)
        self._workers = workers
        self._on_progress = on_progress
        self.waiting = np.zeros((day.ticks + 1, len(KINDS)))
        self.leaving = np.zeros_like(self.waiting)
        self.turned_away = np.zeros_like(self.waiting)
        self.unserved = np.zeros_like(self.waiting)
        self.starts = np.zeros((day.ticks, len(day.scanners), len(KINDS)))
        self.decisions = 0.0
        self.infeasible = 0.0

    def __iter__(self) -> Iterator[Decisions]:
        forest = offers.grow(self.table, twins.apart(self.table))
        sources = offers.preceding(forest)
        before = np.zeros((len(forest.scanner), math.prod(self._shape)))
        now = np.zeros(before.shape)
        all_free = np.flatnonzero(forest.scanner == NONE)[0]
        before[all_free, 0] = 1.0  # and nobody is waiting
        with working(self._workers) as workers:
            for tick in range(self._day.ticks + 1):
                change = queues.transition(self.table, tick)
                operator = blocks.operator(change, forwards=True)
                open_roots = functools.partial(self._open_roots, forest, sources, operator, before, now)
                left_waiting = np.sum(workers.share(open_roots, sources.starts), axis=0)
                self._count_patients(tick, change, left_waiting.reshape(self._shape))
                if tick < self._day.ticks:
                    yield from self._offer_scanners(forest, tick, now)
                before, now = now, before
                self._on_progress(tick / self._day.ticks)

    def finish(self) -> Self:
        """Play the whole day."""
        for _ in self:
            pass
        return self

    def busy(self) -> Floats:
        """Return the probability of scanning, by the tick until the last exam can end, scanner and kind."""
        lasts_longer = exam_lengths(self._day)[..., ::-1].cumsum(axis=2)[..., ::-1]  # than so many ticks
        scanners, kinds, longest = lasts_longer.shape
        ticks = len(self.starts)
        busy = np.zeros((ticks + longest, scanners, kinds))
        for done in range(longest):
            busy[done : done + ticks] += self.starts * lasts_longer[..., done]
        return busy

    def _open_roots(
        self,
        forest: Forest,
        sources: SparseRows,
        operator: Operator,
        before: Floats,
        now: Floats,
        roots: tuple[int, int],
    ) -> Floats:
        """Fill the blocks of a range of roots. Return their sum as it was before anyone left or arrived."""
        gathered = np.zeros(blocks.padded_size(self._shape))
        total = np.zeros(now.shape[1])
        scratch = blocks.new_scratch(self._shape)
        _gather(forest.first_node, sources, operator, before.ravel(), now, roots, gathered, scratch, total)
        return total

    def _count_patients(self, tick: int, change: queues.QueueTransition, left_waiting: Floats) -> None:
        """Note who waited through the last tick, and who is lost on the way into this one."""
        for axis, kind in enumerate(queues.AXES):
            other_axes = tuple({0, 1, 2} - {axis})
            by_length = left_waiting.sum(axis=other_axes)
            if tick > 0:
                self.waiting[tick - 1, kind] = by_length @ np.arange(len(by_length))
            self.leaving[tick, kind] = by_length @ change.leaving[kind]
            self.turned_away[tick, kind] = by_length @ change.turned_away[kind]
            self.unserved[tick, kind] = by_length @ change.unserved[kind]

    def _offer_scanners(self, forest: Forest, tick: int, probability: Floats) -> Iterator[Decisions]:
        """Carry the roots' probabilities to the leaves, asking the policy a batch of states at a time."""
        _, rows, columns = self._shape
        states_per_node = queues.deciding_planes(self.table) * rows * columns
        for scanner in range(len(self._day.scanners)):
            nodes = np.flatnonzero(forest.scanner == scanner)
            batches = min(len(nodes), math.ceil(len(nodes) * states_per_node / BATCH_STATES))
            for part in np.array_split(nodes, batches):
                offer = _Offer(
                    nodes=part,
                    is_open=bool(self.table.is_open[tick, scanner]),
                    first_status=self.table.first_status[scanner],
                    shape=self._shape,
                    child=forest.child,
                    probability=probability,
                    state_nodes=np.empty(len(part) * states_per_node, np.uint32),
                    state_cells=np.empty(len(part) * states_per_node, np.uint32),
                )
                count, emergencies = _pass_on(offer)
                self.starts[tick, scanner, EMERGENCY] += emergencies
                if count > 0:
                    yield self._decide(forest, tick, scanner, offer, count)

    def _decide(self, forest: Forest, tick: int, scanner: int, offer: _Offer, count: int) -> Decisions:
        """Ask the policy about the first `count` states that the offer lists, and carry out its answer."""
        fields = np.empty((STATUSES + len(self._day.scanners), count), np.int32)
        fields[TICK] = tick
        fields[SCANNER] = scanner
        probability = np.empty(count)
        _list_states(offer, forest.statuses, fields, probability)
        states = DepartmentBatch.from_fields(self._day, self.table, fields)
        answer = self._policy.ask(states)
        inpatients, outpatients, infeasible = _carry_out(offer, fields, probability, answer)
        self.starts[tick, scanner, INPATIENT] += inpatients
        self.starts[tick, scanner, OUTPATIENT] += outpatients
        self.decisions += probability.sum()
        self.infeasible += infeasible
        return states, answer, probability


@kernel
def _gather(
    first_node: Integers,
    sources: SparseRows,
    operator: Operator,
    before: Floats,
    now: Floats,
    roots: tuple[int, int],
    gathered: Floats,
    scratch: Scratch,
    total: Floats,
) -> None:
    """Fill each root's block in `now` from the leaves' in `before`, and add what it gathered to `total`."""
    cells = len(total)
    for root in range(roots[0], roots[1]):
        mix(sources, root, before, cells, scratch.zeros, 0.0, gathered[:cells])
        for cell in range(cells):
            # Ever smaller numbers would at last leave the processor's fast path.
            gathered[cell] = gathered[cell] if gathered[cell] > NEGLIGIBLE**2 else 0.0
            total[cell] += gathered[cell]
        apply(operator, gathered, scratch, now[first_node[root]])


@subroutine
def _add(source: Floats, target: Floats) -> float:
    """Add `source` to the start of `target`, and return its sum."""
    for cell in range(len(source)):
        target[cell] += source[cell]
    # Four sums side by side, since one would wait for each addition in turn.
    sum_1 = sum_2 = sum_3 = sum_4 = 0.0
    whole = len(source) - len(source) % 4
    for cell in range(0, whole, 4):
        sum_1 += source[np.uint64(cell)]
        sum_2 += source[np.uint64(cell + 1)]
        sum_3 += source[np.uint64(cell + 2)]
        sum_4 += source[np.uint64(cell + 3)]
    for cell in range(whole, len(source)):
        sum_1 += source[cell]
    return (sum_1 + sum_2) + (sum_3 + sum_4)


@kernel
def _pass_on(offer: _Offer) -> tuple[int, float]:
    """Give the children all the probability that needs no decision, and list the states that need one.

    Returns:
        The number of states listed, and the probability that the scanner starts an emergency.
    """
    planes, rows, columns = offer.shape
    plane_cells = rows * columns
    count = 0
    emergency_starts = 0.0
    for node in offer.nodes:
        block = offer.probability[node]
        for child in offer.child[node]:
            if child != NONE:
                offer.probability[child].fill(0.0)
        held = offer.probability[offer.child[node, HOLD]]
        if not offer.is_open:
            _add(block, held)
            continue
        for emergencies in range(planes):
            start = emergencies * plane_cells
            if rules.can_take(offer.first_status[EMERGENCY], emergencies):
                started = offer.probability[offer.child[node, 1 + EMERGENCY]]
                emergency_starts += _add(block[start : start + plane_cells], started[start - plane_cells :])
                continue
            for inpatients in range(rows):
                can_take_inpatient = rules.can_take(offer.first_status[INPATIENT], inpatients)
                for outpatients in range(columns):
                    can_take_outpatient = rules.can_take(offer.first_status[OUTPATIENT], outpatients)
                    cell = np.uint64(start + inpatients * columns + outpatients)  # unsigned: no check for < 0
                    if not (can_take_inpatient | can_take_outpatient):
                        held[cell] += block[cell]
                    elif block[cell] > NEGLIGIBLE:
                        offer.state_nodes[count] = node
                        offer.state_cells[count] = cell
                        count += 1
    return count, emergency_starts


@kernel
def _list_states(offer: _Offer, statuses: Integers, fields: Integers, probability: Floats) -> None:
    """Fill in the queues, statuses and probability of each listed state. `statuses` are the forest's."""
    # Division is quicker on 32 bits.
    rows = np.uint32(offer.shape[1])
    columns = np.uint32(offer.shape[2])
    for index in range(len(probability)):
        cell = offer.state_cells[index]
        row = np.uint32(cell // columns)
        probability[index] = offer.probability[offer.state_nodes[index], cell]
        fields[QUEUES + OUTPATIENT, index] = cell % columns
        fields[QUEUES + INPATIENT, index] = row % rows
        fields[QUEUES + EMERGENCY, index] = row // rows
    for scanner in range(statuses.shape[1]):
        for index in range(len(probability)):
            fields[STATUSES + scanner, index] = statuses[offer.state_nodes[index], scanner]


@kernel
def _carry_out(
    offer: _Offer, fields: Integers, probability: Floats, answer: Answer
) -> tuple[float, float, float]:
    """Give each listed state's probability to the children that the policy's answer leads to.

    Returns:
        The probabilities of starting an inpatient, of starting an outpatient, and of an infeasible action.
    """
    columns = offer.shape[2]
    inpatient_starts = outpatient_starts = infeasible = 0.0
    for index in range(len(probability)):
        can_take_inpatient = rules.can_take(offer.first_status[INPATIENT], fields[QUEUES + INPATIENT, index])
        can_take_outpatient = rules.can_take(
            offer.first_status[OUTPATIENT], fields[QUEUES + OUTPATIENT, index]
        )
        # Numba compiles this once for actions and once for probabilities, and drops the other branch.
        for option in range(1 if answer.ndim == 1 else ACTIONS):
            if answer.ndim == 1:
                action = answer[index]
                share = probability[index]
            else:
                action = option
                share = probability[index] * answer[index, option]
            # Flags are multiplied here, since the processor cannot predict a branch on the policy's choice.
            taken = rules.kind_taken(action, can_take_inpatient, can_take_outpatient)
            takes_inpatient = taken == 1 + INPATIENT
            takes_outpatient = taken == 1 + OUTPATIENT
            child = offer.child[offer.state_nodes[index], np.uint64(taken)]
            cell = np.int64(offer.state_cells[index]) - takes_inpatient * columns - takes_outpatient
            offer.probability[np.uint64(child), np.uint64(cell)] += share
            inpatient_starts += share * takes_inpatient
            outpatient_starts += share * takes_outpatient
            infeasible += share * (taken != action)
    return inpatient_starts, outpatient_starts, infeasible
