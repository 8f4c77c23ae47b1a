"""Make the look-up that is nearest to a policy.

A look-up is a table of actions by the tick, the free scanner, the answer to one optional question about the
other scanners, and the two queues. It does not know all that the other scanners are doing. So each action's
loss is added up over what they do on sampled days, and every cell takes the action with the least.
"""

import functools
from collections.abc import Callable

import numpy as np

from exact_dp.department import simulation
from exact_dp.department.look_up.questions import NO_QUESTION, Question
from exact_dp.department.look_up.table import LookUp, outpatients_first, place_of
from exact_dp.department.solution import DepartmentSolution
from exact_dp.policy_answers import Answer, ask
from radiology_env import Department, Policy, StateBatch
from radiology_env.department.layout import QUEUES, SCANNER
from radiology_env.department.rules import ACTIONS, EMERGENCY, FREE, INPATIENT, OUTPATIENT
from radiology_env.department.tables import tabulate
from radiology_env.support.arrays import Array, Floats, Integers

Losses = Callable[[StateBatch], Floats]
"""Gives how much worse than the best each action is, as (n, actions). It is infinite if infeasible."""

_LONGEST_QUEUE = 60  # that a look-up tells apart
_SEED = 2**33  # days of its own, so that a look-up is not scored on those that made it
_DAYS = 20_000  # that are sampled to see what the other scanners are doing
_EXAMPLES = 3  # states that are kept for each tick, scanner and answer, to try with every queue
_STATES_AT_ONCE = 200_000
# A large table tells apart only these lengths of a queue. One in between counts as the next below it.
_COARSE_LENGTHS = np.array([0, 1, 2, 3, 4, 5, 7, 9, 12, 15, 19, 24, 30, 40, 50])
_MOST_FINE_CELLS = 2_000_000


def nearest_to(solution: DepartmentSolution, question: Question = NO_QUESTION) -> LookUp:
    """Return the look-up with the least regret against a solution, on days simulated under its policy."""

    def regrets(states: StateBatch) -> Floats:
        q_values = solution.q_values(states)
        best = functools.reduce(np.minimum, q_values.T)  # NumPy's own is slow along so short an axis
        return q_values - best[:, None]

    return _fit(solution.scenario, solution.policy, regrets, question, _DAYS)


def imitating(day: Department, policy: Policy, question: Question = NO_QUESTION, days: int = _DAYS) -> LookUp:
    """Return the look-up that agrees with a policy most often, on days simulated under that policy."""

    def disagreement(states: StateBatch) -> Floats:
        answer = ask(policy, states)
        agreement = answer if answer.ndim == 2 else np.eye(ACTIONS)[states.feasible_actions(answer)]
        return np.where(states.action_masks(), 1 - agreement, np.inf)

    return _fit(day, policy, disagreement, question, days)


def _fit(day: Department, policy: Policy, losses: Losses, question: Question, days: int) -> LookUp:
    """Return the look-up with the least losses. A cell with no data takes outpatients first."""
    fitter = _Fitter(day, losses, question)
    for _ in simulation.play(day, policy, days, _SEED, fitter.watch):
        pass
    fitter.try_every_queue()

    best = np.empty(fitter.totals.shape[:-1], np.int8)
    for tick, totals in enumerate(fitter.totals):
        least = ACTIONS - 1 - totals[..., ::-1].argmin(axis=-1)  # in a tie, scanning comes before holding
        best[tick] = np.where(totals.any(axis=-1), least, -1)  # -1 marks a cell with no data
    _fill_unseen_answers(best)
    default = outpatients_first(day).actions
    default = default.take(fitter.inpatients, axis=3, mode="clip").take(
        fitter.outpatients, axis=4, mode="clip"
    )
    return LookUp(np.where(best < 0, default, best), fitter.inpatients, fitter.outpatients, question)


def queue_lengths(day: Department, question: Question) -> tuple[Integers, Integers]:
    """Return the numbers of inpatients and of outpatients that a look-up with this question tells apart."""
    longest = tabulate(day).room[[INPATIENT, OUTPATIENT]].clip(1, _LONGEST_QUEUE)
    inpatients, outpatients = (np.arange(most + 1) for most in longest)
    if (
        day.ticks * len(day.scanners) * question.count * len(inpatients) * len(outpatients)
        <= _MOST_FINE_CELLS
    ):
        return inpatients, outpatients
    return np.intersect1d(inpatients, _COARSE_LENGTHS), np.intersect1d(outpatients, _COARSE_LENGTHS)


def count_cells(day: Department, question: Question) -> int:
    """Return the size of a look-up with this question. Fitting it takes 12 bytes a cell."""
    inpatients, outpatients = queue_lengths(day, question)
    return day.ticks * len(day.scanners) * question.count * len(inpatients) * len(outpatients)


def _fill_unseen_answers(best: Integers) -> None:
    """Give each cell that is -1 the action of the nearest answer that was met at that tick and scanner."""
    for answer in range(1, best.shape[2]):
        np.copyto(best[:, :, answer], best[:, :, answer - 1], where=best[:, :, answer] < 0)
    for answer in reversed(range(best.shape[2] - 1)):
        np.copyto(best[:, :, answer], best[:, :, answer + 1], where=best[:, :, answer] < 0)


class _Fitter:
    """Adds up the losses in each cell of a look-up.

    Attributes:
        inpatients: The lengths of the inpatients' queue that the table tells apart.
        outpatients: The same for outpatients.
        totals: Of shape (ticks, scanners, answers, inpatient lengths, outpatient lengths, actions).
    """

    def __init__(self, day: Department, losses: Losses, question: Question) -> None:
        self._day = day
        self._losses = losses
        self._question = question
        situations = (day.ticks, len(day.scanners), question.count)
        self.inpatients, self.outpatients = queue_lengths(day, question)
        self.totals = np.zeros(
            (*situations, len(self.inpatients), len(self.outpatients), ACTIONS), np.float32
        )
        self._examples_kept = np.zeros(np.prod(situations), int)
        self._examples: list[Array] = []

    def watch(self, days: Integers, states: StateBatch, answer: Answer) -> None:
        """Add the losses of a batch of sampled states, and keep some as examples. It is a `Watcher`."""
        situation = self._add(states, weight=1)
        situations, firsts = np.unique(situation, return_index=True)
        is_wanted = self._examples_kept[situations] < _EXAMPLES
        self._examples_kept[situations[is_wanted]] += 1
        self._examples.append(states.fields.T[firsts[is_wanted]])

    def try_every_queue(self) -> None:
        """Count each example with every pair of queues, since the sampled days seldom had some of them."""
        table = tabulate(self._day)
        inpatients = self.inpatients[self.inpatients <= table.room[INPATIENT]]
        outpatients = self.outpatients[self.outpatients <= table.room[OUTPATIENT]]
        queues = np.stack(np.meshgrid(inpatients, outpatients), axis=-1).reshape(-1, 2)
        if not self._examples:
            return
        examples = np.concatenate(self._examples)
        step = max(_STATES_AT_ONCE // len(queues), 1)
        for first in range(0, len(examples), step):
            rows = np.repeat(examples[first : first + step], len(queues), axis=0)
            rows[:, QUEUES + EMERGENCY] = 0
            rows[:, [QUEUES + INPATIENT, QUEUES + OUTPATIENT]] = np.tile(
                queues, (len(rows) // len(queues), 1)
            )
            # Keep the states in which the scanner can take a waiting inpatient or outpatient.
            takes = table.first_status[rows[:, SCANNER], :EMERGENCY] != FREE
            has_a_choice = (takes & (rows[:, QUEUES : QUEUES + EMERGENCY] > 0)).any(axis=1)
            # All of a cell's examples together count as one sampled state.
            self._add(StateBatch(self._day, rows[has_a_choice]), weight=1 / _EXAMPLES)

    def _add(self, states: StateBatch, weight: float) -> Integers:
        """Add the states' losses to their cells. Return a number for each one's tick, scanner and answer."""
        shape = self.totals.shape
        situation = np.ravel_multi_index(
            (states.tick, states.scanner, self._question.answers(states)), shape[:3]
        )
        row = place_of(states.inpatients, self.inpatients)
        column = place_of(states.outpatients, self.outpatients)
        cell = (situation * shape[3] + row) * shape[4] + column
        entries = ACTIONS * cell[:, None] + np.arange(ACTIONS)
        # Flat indices and one type keep `add.at` on its fast path, which is ten times as quick.
        np.add.at(
            self.totals.reshape(-1),
            entries.ravel(),
            (weight * self._losses(states)).astype(np.float32).ravel(),
        )
        return situation
