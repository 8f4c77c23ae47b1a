"""The Markov chain that a policy makes of a small waiting list, and how often it takes each step.

The policy is asked once about each state that it can reach from an empty diary. An evening then carries a
distribution over diaries down through the batches, and GMRES finds the one that a whole cycle leaves as it
was. No matrix of transitions is built.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse import linalg

from exact_dp.memory import require_memory
from exact_dp.policy_answers import CheckedPolicy
from exact_dp.progress import Progress
from exact_dp.ties import NEGLIGIBLE
from exact_dp.waiting_list.numbering import number_states, shared_rows, states_numbered
from radiology_env import InputError, Policy, WaitingList
from radiology_env.support.arrays import Booleans, Floats, Integers
from radiology_env.support.compiling import Compiler
from radiology_env.waiting_list.tables import tabulate

kernel = Compiler(allocates=False)

_STATES_AT_ONCE = 2**15
_RESIDUAL = 1e-13
_KRYLOV_VECTORS = 150
_MOST_RESTARTS = 100
_BYTES_PER_CHECK = 200_000_000  # of moves, between looks at the free memory


class Moves(NamedTuple):
    """What a policy does with one batch on one evening of the cycle. Each array has an entry for each move.

    Attributes:
        diary: The diary that the move starts from.
        action: The action that is carried out.
        infeasible: Whether the policy gave another action, which was not feasible.
        probability: The chance that the policy makes the move from that diary. It is empty if all are 1.
    """

    diary: Integers
    action: Integers
    infeasible: Booleans
    probability: Floats


class Flow(NamedTuple):
    """A policy's moves with one batch, and how many times a day it makes each in the long run."""

    day: int
    batch: int
    moves: Moves
    per_day: Floats


class Chain:
    """A policy's moves in all the states that it can reach."""

    def __init__(self, waiting_list: WaitingList, policy: Policy, on_progress: Progress) -> None:
        self._list = waiting_list
        self._numbering = number_states(waiting_list)
        self._length = tabulate(waiting_list).length
        self._rows = shared_rows(self._numbering)
        self._policy = CheckedPolicy(policy)
        self._unchecked_bytes = 0
        self._moves = self._explore(on_progress)

    def flows(self) -> Iterator[Flow]:
        """Yield the long-run flow of each batch on each evening of the cycle."""
        distribution = self._stationary_distribution() / self._list.cycle
        for day in range(self._list.cycle):
            mass = self._new_mass(day)
            for batch, moves in self._moves[day].items():
                per_day = np.empty(len(moves.diary))
                self._book(day, batch, distribution, mass, per_day)
                yield Flow(day, batch, moves, per_day)
            distribution = self._move_on(day, distribution, mass)

    def _explore(self, on_progress: Progress) -> list[dict[int, Moves]]:
        """Return the moves of each evening by batch, from the highest batch down."""
        numbering = self._numbering
        asked = np.zeros(numbering.first_state[-1], bool)
        found: list[dict[int, list[Moves]]] = [{} for _ in range(self._list.cycle)]
        opened = [np.zeros(count, bool) for count in numbering.opening_diaries]
        day = 0
        new = np.arange(len(opened[0])) == 0
        while new.any():
            opened[day] |= new
            reached = self._explore_evening(day, new, asked, found[day])
            day = (day + 1) % self._list.cycle
            new = reached & ~opened[day]
            on_progress(np.count_nonzero(asked) / len(asked))
        return [_joined(of_day) for of_day in found]

    def _explore_evening(
        self, day: int, opening: Booleans, asked: Booleans, found: dict[int, list[Moves]]
    ) -> Booleans:
        """Ask about the new states that these diaries lead to, and return the next evening's diaries."""
        numbering = self._numbering
        diaries = numbering.diaries[day]
        reached = np.zeros((self._rows.max() + 1, diaries), bool)
        for batch in reversed(range(len(self._rows))):
            own = reached[self._rows[batch]]
            if numbering.probability[day, batch] > NEGLIGIBLE:
                own[: len(opening)] |= opening
            if batch == 0:
                break
            first = numbering.first_state[day] + batch * diaries
            new = np.flatnonzero(own & ~asked[first : first + diaries])
            asked[first + new] = True
            own[:] = False
            following = reached[self._rows[numbering.following[batch]]]
            for start in range(0, len(new), _STATES_AT_ONCE):
                moves = self._ask(first, new[start : start + _STATES_AT_ONCE])
                following[moves.diary + self._shifts(day, batch)[moves.action]] = True
                found.setdefault(batch, []).append(moves)
        return np.asarray(reached[0].reshape(-1, numbering.digits[day, 1]).any(axis=1))

    def _ask(self, first_state: int, diaries: Integers) -> Moves:
        """Return the policy's moves from these diaries, with the batch whose states start at that number."""
        states = states_numbered(self._list, first_state + diaries)
        answer = self._policy.ask(states)
        if answer.ndim == 1:
            wanted = answer
            taken = states.feasible_actions(wanted)
            probability = np.empty(0)  # an array of ones would double the memory
        else:
            indices, wanted = np.nonzero(answer > 0)
            taken = states.feasible_actions(np.arange(answer.shape[1])[:, None])[wanted, indices]
            probability = answer[indices, wanted]
            diaries = diaries[indices]
        moves = Moves(diaries.astype(np.int32), taken.astype(np.int16), taken != wanted, probability)
        self._unchecked_bytes += sum(part.nbytes for part in moves)
        if self._unchecked_bytes > _BYTES_PER_CHECK:
            self._unchecked_bytes = 0
            require_memory(2 * _BYTES_PER_CHECK, "Going on with this policy", "Score its most likely action.")
        return moves

    def _shifts(self, day: int, batch: int) -> Integers:
        """Return what each action adds to a diary when it books the batch's next referral."""
        return self._numbering.step[day] * self._length[self._numbering.next_class[batch]]

    def _stationary_distribution(self) -> Floats:
        """Return the long-run distribution of the diary before the cycle's first evening."""
        empty = np.zeros(self._numbering.opening_diaries[0])
        empty[0] = 1.0

        def imbalance(distribution: Floats) -> Floats:
            # The last term makes the solution unique, and its sum 1.
            return distribution - self._through_cycle(distribution) + empty * distribution.sum()

        operator = linalg.LinearOperator((len(empty), len(empty)), imbalance, dtype=float)
        distribution, failure = linalg.gmres(
            operator, empty, rtol=_RESIDUAL, restart=_KRYLOV_VECTORS, maxiter=_MOST_RESTARTS
        )
        if failure:
            raise InputError(
                "Under this policy the diary forgets its past too slowly for an exact long-run cost. Play "
                "the environment to see what it does."
            )
        distribution = np.maximum(distribution, 0.0)
        return distribution / distribution.sum()

    def _through_cycle(self, distribution: Floats) -> Floats:
        no_record = np.empty(0)
        for day in range(self._list.cycle):
            mass = self._new_mass(day)
            for batch in self._moves[day]:
                self._book(day, batch, distribution, mass, no_record)
            distribution = self._move_on(day, distribution, mass)
        return distribution

    def _new_mass(self, day: int) -> Floats:
        return np.zeros((self._rows.max() + 1, self._numbering.diaries[day]))

    def _book(self, day: int, batch: int, opening: Floats, mass: Floats, record: Floats) -> None:
        """Add the evenings that start with this batch to its mass, and move all of that on by one booking."""
        moves = self._moves[day][batch]
        own = mass[self._rows[batch]]
        following = mass[self._rows[self._numbering.following[batch]]]
        chance = self._numbering.probability[day, batch]
        _push(moves, self._shifts(day, batch), chance, opening, own, following, record)

    def _move_on(self, day: int, opening: Floats, mass: Floats) -> Floats:
        """Return the distribution of the next evening's diary, once every batch has been booked."""
        booked = mass[0]
        booked[: len(opening)] += self._numbering.probability[day, 0] * opening
        return booked.reshape(-1, self._numbering.digits[day, 1]).sum(axis=1)


def _joined(found: dict[int, list[Moves]]) -> dict[int, Moves]:
    """Return each batch's moves in one piece, from the highest batch down. `found` is emptied."""
    joined = {}
    for batch in sorted(found, reverse=True):
        parts = found.pop(batch)
        if any(len(part.probability) for part in parts):
            parts = [_with_probabilities(part) for part in parts]
        joined[batch] = Moves(*(np.concatenate(arrays) for arrays in zip(*parts, strict=True)))
    return joined


def _with_probabilities(moves: Moves) -> Moves:
    if len(moves.probability):
        return moves
    return moves._replace(probability=np.ones(len(moves.diary)))


@kernel
def _push(
    moves: Moves,
    shifts: Integers,
    chance: float,
    opening: Floats,
    own: Floats,
    following: Floats,
    record: Floats,
) -> None:
    for diary in range(len(opening)):
        own[diary] += chance * opening[diary]
    for move in range(len(moves.diary)):
        diary = moves.diary[move]
        moved = own[diary]
        if len(moves.probability):
            moved *= moves.probability[move]
        following[diary + shifts[moves.action[move]]] += moved
        if len(record):
            record[move] = moved
    own[:] = 0.0
