"""Carrying the exact distribution of a department's state through the day under a policy.

Each node of the forest of offers has a block with the probability of every queue. In a tick the
roots gather from the last tick's leaves, and then each scanner in turn splits its nodes' blocks
among their children, as the policy says. It is not asked about negligible states.
"""

import functools
from collections.abc import Iterator
from typing import NamedTuple, Self

import numpy as np

from exact_dp import ties
from exact_dp.department import blocks, offers, queues
from exact_dp.department.backward_induction import deciding_planes
from exact_dp.department.blocks import Operator, apply, mix, new_spare
from exact_dp.department.offers import NONE, Forest, Mixtures
from exact_dp.policy_answers import Answer, CheckedPolicy
from exact_dp.progress import Progress, ignore_progress
from exact_dp.threads import working
from exact_dp.ties import NEGLIGIBLE
from radiology_env import Department, Policy, StateBatch
from radiology_env.department import layout, rules
from radiology_env.department.layout import QUEUES, SCANNER, STATUSES, TICK
from radiology_env.department.rules import ACTIONS, EMERGENCY, HOLD, INPATIENT, KINDS, OUTPATIENT
from radiology_env.department.states import DepartmentBatch
from radiology_env.department.tables import DepartmentTable, exam_lengths, tabulate
from radiology_env.support.arrays import Floats, Integers
from radiology_env.support.compiling import Compiler, inline

kernel = Compiler(rules, layout, offers, blocks, ties)

BATCH_STATES = 2**16


class _Offer(NamedTuple):
    """Nodes that offer one scanner in one tick."""

    tick: int
    scanner: int
    nodes: Integers
    mass: Floats  # (nodes of the forest, cells)


class ForwardPass:
    """Iterate to play the day. Yields batches of states, the policy's answer and their probabilities.

    Attributes, all of them expectations:
        waiting, leaving, turned_away, unserved: (ticks + 1, kinds): patients.
        starts: (ticks, scanners, kinds): exams.
        decisions, infeasible: Steps, and those with an infeasible action.
    """

    def __init__(
        self,
        day: Department,
        policy: Policy,
        workers: int | None = None,
        on_progress: Progress = ignore_progress,
    ) -> None:
        self.table, self._day, self._examiner = tabulate(day), day, CheckedPolicy(policy)
        self._workers, self._on_progress = workers, on_progress
        self.waiting, self.leaving, self.turned_away, self.unserved = np.zeros((4, day.ticks + 1, len(KINDS)))
        self.starts = np.zeros((day.ticks, len(day.scanners), len(KINDS)))
        self.decisions = self.infeasible = 0.0

    def __iter__(self) -> Iterator[tuple[StateBatch, Answer, Floats]]:
        table, shape = self.table, queues.block_shape(self.table)
        forest = offers.grow(table, offers.apart(table))
        sources = offers.preceding(forest)
        before, mass = np.zeros((2, len(forest.scanner), np.prod(shape)))
        before[np.flatnonzero(forest.scanner == NONE)[0], 0] = 1.0  # every scanner free, and nobody waiting
        with working(self._workers) as workers:
            for tick in range(self._day.ticks + 1):
                passing = queues.passage(table, tick)
                moves = blocks.operator(passing, forwards=True)
                parts = workers.share(
                    functools.partial(_open_tick, forest.first_node, sources, moves, before, mass),
                    sources.starts,
                )
                self._count(tick, passing, np.sum(parts, axis=0).reshape(shape))
                if tick < self._day.ticks:
                    yield from self._offer_scanners(forest, tick, mass)
                before, mass = mass, before
                self._on_progress(tick / self._day.ticks)

    def finish(self) -> Self:
        for _ in self:
            pass
        return self

    def busy(self) -> Floats:
        """Shape (ticks until the last exam can end, scanners, kinds): the probability of scanning."""
        lasting = exam_lengths(self._day)[..., ::-1].cumsum(axis=2)[..., ::-1]
        busy = np.zeros((len(self.starts) + lasting.shape[2], *lasting.shape[:2]))
        for done in range(lasting.shape[2]):
            busy[done : done + len(self.starts)] += self.starts * lasting[..., done]
        return busy

    def _count(self, tick: int, passing: queues.Passage, left_waiting: Floats) -> None:
        for axis, kind in enumerate(queues.AXES):
            lengths = left_waiting.sum(axis=tuple({0, 1, 2} - {axis}))
            self.waiting[max(tick - 1, 0), kind] = lengths @ np.arange(len(lengths))
            for counts, each in zip(
                (self.leaving, self.turned_away, self.unserved), passing[1:], strict=True
            ):
                counts[tick, kind] = lengths @ each[kind]

    def _offer_scanners(
        self, forest: Forest, tick: int, mass: Floats
    ) -> Iterator[tuple[StateBatch, Answer, Floats]]:
        table, width = self.table, STATUSES + len(self._day.scanners)
        most_states = mass.shape[1] // (table.room[EMERGENCY] + 1) * deciding_planes(table)
        for scanner in range(len(self._day.scanners)):
            nodes = np.flatnonzero(forest.scanner == scanner)
            for part in np.array_split(nodes, min(len(nodes), -(-len(nodes) * most_states // BATCH_STATES))):
                offer, places = (
                    _Offer(tick, scanner, part, mass),
                    np.empty((2, len(part) * most_states), np.int32),
                )
                count, emergencies = _pass_on(table, forest, offer, places)
                self.starts[tick, scanner, EMERGENCY] += emergencies
                if not count:
                    continue
                fields, visits = np.empty((width, count), np.int32), np.empty(count)
                _list_states(table, forest, offer, places, fields, visits)
                states = DepartmentBatch.from_fields(self._day, table, fields)
                answer = self._examiner.ask(states)
                inpatients, outpatients, infeasible = _carry_out(
                    table, forest, offer, places, fields, visits, answer
                )
                self.starts[tick, scanner, :EMERGENCY] += inpatients, outpatients
                self.decisions, self.infeasible = self.decisions + visits.sum(), self.infeasible + infeasible
                yield states, answer, visits


@kernel
def _open_tick(
    first_node: Integers,
    sources: Mixtures,
    moves: Operator,
    before: Floats,
    mass: Floats,
    roots: tuple[int, int],
) -> Floats:
    """Fill the roots' blocks. Returns the sum of what they gathered, before anyone left or arrived."""
    cells = mass.shape[1]
    nothing, gathered, total, spare = np.zeros(cells), np.empty(cells), np.zeros(cells), new_spare(cells)
    for root in range(*roots):
        mix(sources, root, before, nothing, 0.0, gathered)
        for cell in range(cells):
            # Ever smaller numbers would at last leave the processor's fast path.
            gathered[cell] = gathered[cell] if gathered[cell] > NEGLIGIBLE**2 else 0.0
            total[cell] += gathered[cell]
        apply(moves, gathered, spare, mass[first_node[root]])
    return total


@inline
def _add(source: Floats, target: Floats) -> None:
    for cell in range(len(source)):
        target[cell] += source[cell]


@kernel
def _pass_on(table: DepartmentTable, forest: Forest, offer: _Offer, places: Integers) -> tuple[int, float]:
    """Give the children all that needs no decision, and list the node and cell of the rest in `places`.

    Returns how many are listed, and the probability that the scanner starts an emergency.
    """
    rows, width, mass = table.room[INPATIENT] + 1, table.room[OUTPATIENT] + 1, offer.mass
    takes, plane, count = table.first_status[offer.scanner], rows * width, 0
    started = np.zeros(plane)
    for node in offer.nodes:
        child = forest.child[node]
        for each in range(len(child)):
            if child[each] != NONE and (child[:each] != child[each]).all():
                mass[child[each]].fill(0.0)
        if not table.is_open[offer.tick, offer.scanner]:
            _add(mass[node], mass[child[HOLD]])
            continue
        for emergencies in range(table.room[EMERGENCY] + 1):
            start = emergencies * plane
            here = mass[node, start : start + plane]
            if rules.can_take(takes[EMERGENCY], emergencies):
                _add(here, mass[child[1 + EMERGENCY], start - plane :])
                _add(here, started)
                continue
            for inpatients in range(rows):
                for outpatients in range(width):
                    cell = np.uint64(start + inpatients * width + outpatients)
                    if not rules.can_take(takes[INPATIENT], inpatients) | rules.can_take(
                        takes[OUTPATIENT], outpatients
                    ):
                        mass[child[HOLD], cell] += mass[node, cell]
                    elif mass[node, cell] > NEGLIGIBLE:
                        places[0, count], places[1, count] = node, cell
                        count += 1
    return count, started.sum()


@kernel
def _list_states(
    table: DepartmentTable, forest: Forest, offer: _Offer, places: Integers, fields: Integers, visits: Floats
) -> None:
    rows, width = np.uint32(table.room[INPATIENT] + 1), np.uint32(table.room[OUTPATIENT] + 1)
    fields[TICK].fill(offer.tick)
    fields[SCANNER].fill(offer.scanner)
    for index in range(len(visits)):
        node, cell = np.uint32(places[0, index]), np.uint32(places[1, index])
        visits[index], row = offer.mass[node, cell], np.uint32(cell // width)
        fields[QUEUES + OUTPATIENT, index] = cell % width
        fields[QUEUES + EMERGENCY, index], fields[QUEUES + INPATIENT, index] = row // rows, row % rows
    for scanner in range(len(table.statuses)):
        for index in range(len(visits)):
            fields[STATUSES + scanner, index] = forest.statuses[np.uint32(places[0, index]), scanner]


@kernel
def _carry_out(
    table: DepartmentTable,
    forest: Forest,
    offer: _Offer,
    places: Integers,
    fields: Integers,
    visits: Floats,
    answer: Answer,
) -> tuple[float, float, float]:
    """Returns the probability of starting an inpatient, of an outpatient, and of an infeasible action."""
    takes, width = table.first_status[offer.scanner], table.room[OUTPATIENT] + 1
    inpatients = outpatients = infeasible = 0.0
    for index in range(len(visits)):
        inpatient = rules.can_take(takes[INPATIENT], fields[QUEUES + INPATIENT, index])
        outpatient = rules.can_take(takes[OUTPATIENT], fields[QUEUES + OUTPATIENT, index])
        for option in range(1 if answer.ndim == 1 else ACTIONS):
            if answer.ndim == 1:
                action, share = answer[index], visits[index]
            else:
                action, share = option, visits[index] * answer[index, option]
            taken = rules.kind_taken(action, inpatient, outpatient)
            cell = places[1, index] - (taken == 1 + INPATIENT) * width - (taken == 1 + OUTPATIENT)
            offer.mass[
                np.uint64(forest.child[np.uint32(places[0, index]), np.uint64(taken)]), np.uint64(cell)
            ] += share
            inpatients += share * (taken == 1 + INPATIENT)
            outpatients += share * (taken == 1 + OUTPATIENT)
            infeasible += share * (taken != action)
    return inpatients, outpatients, infeasible
