"""Asking a policy, and checking its answer before compiled code relies on it."""

import functools

import numpy as np

from radiology_env import Policy, StateBatch
from radiology_env.base.states import part_of
from radiology_env.support.arrays import Array, Booleans, Floats, Integers
from radiology_env.support.errors import InputError

Answer = Array
"""A policy's actions, int64 of shape (n,), or its action probabilities, float64 of shape (n, actions)."""

_ROUNDING = 1e-4  # a float32 softmax sums to 1 well within this
_NEGATIVE_ROUNDING = -1e-9  # a probability that is found as 1 less the others can be this far below 0
# Rounding makes a network's answer depend a little on the rest of its batch. These are the limits of that.
_MOST_CHANGED_SHARE = 0.05  # of the states, in which the action changes
_MOST_PROBABILITY_CHANGE = 0.05
PROBED = 1024  # the states of a batch that are asked about again
_PROBE_EVERY = 16  # the first 16 batches are probed, and then every 16th


def ask(policy: Policy, states: StateBatch) -> Answer:
    """Return a policy's answer for a batch of states, or raise `InputError` if it is not valid."""
    if not callable(policy):
        raise InputError(
            f"A policy is a function of a batch of states, not {type(policy).__name__}. "
            "Use agents.heuristic(name), agents.from_sb3(model) or solution.policy."
        )
    answer = np.asarray(policy(states))
    size = len(states)
    actions = states.action_count()
    if answer.shape not in ((size,), (size, actions)) or answer.dtype.kind not in "biuf":
        raise InputError(
            f"Asked about {size} states, the policy returned {answer.dtype} of shape {answer.shape}. "
            f"Return actions ({size},) or action probabilities ({size}, {actions})."
        )
    if answer.ndim == 1:
        return _checked_actions(states, answer, actions)
    return _checked_probabilities(states, answer)


def _checked_actions(states: StateBatch, answer: Array, actions: int) -> Integers:
    """Return the answer as int64, if every entry is in the action space."""
    in_range = answer.min() >= 0 and answer.max() < actions  # false for NaN too
    if not in_range or (answer.dtype.kind == "f" and (answer % 1).any()):
        wrong = ~np.isin(answer, range(actions))
        raise _wrong_answer(states, answer, wrong, f"a whole number from 0 to {actions - 1}")
    return np.ascontiguousarray(answer, np.int64)


def _checked_probabilities(states: StateBatch, answer: Array) -> Floats:
    """Return the answer as float64 rows that sum to 1, if each row does so but for rounding."""
    probabilities = answer.astype(np.float64, order="F")
    totals = probabilities.sum(axis=1)
    valid = (abs(totals - 1) <= _ROUNDING) & (probabilities.min(axis=1) >= _NEGATIVE_ROUNDING)
    if not valid.all():
        raise _wrong_answer(states, answer, ~valid, "probabilities that sum to 1 (not logits)")
    probabilities /= totals[:, None]
    return probabilities


def _wrong_answer(states: StateBatch, answer: Answer, wrong: Booleans, expected: str) -> InputError:
    """Return the error for the first state whose answer is `wrong`."""
    index = int(wrong.argmax())
    state = states.state(index)
    return InputError(f"In {state} the policy returned {answer[index]}. It must return {expected}.")


class CheckedPolicy:
    """Asks a policy as `ask` does, and refuses one that samples its own actions.

    An exact score means nothing unless the policy always gives a state the same answer.
    """

    def __init__(self, policy: Policy) -> None:
        self._policy = policy
        self._batches = 0

    def ask(self, states: StateBatch) -> Answer:
        """Return the policy's answer for a batch of states."""
        answer = ask(self._policy, states)
        if self._batches < _PROBE_EVERY or self._batches % _PROBE_EVERY == 0:
            answer = answer.copy()  # the policy may write its next answer into the same array
            self._probe(states, answer)
        self._batches += 1
        return answer

    def _probe(self, states: StateBatch, answer: Answer) -> None:
        """Ask twice more about some of the states, and raise if the answers change."""
        rows = np.arange(PROBED) * len(states) // PROBED
        sample = part_of(states, rows)
        first = ask(self._policy, sample).copy()
        second = ask(self._policy, sample)
        changes_between_calls = _differ(first, second, _ROUNDING).any()
        # A policy that samples with a fixed seed repeats itself on one batch, but not on another.
        changes_between_batches = _too_many(rows, _differ(first, answer[rows], _MOST_PROBABILITY_CHANGE))
        if changes_between_calls or changes_between_batches:
            raise InputError(
                "Asked twice about the same states, the policy answered differently, so no exact score "
                "can come from its draws. Return its action probabilities, shape (n, actions), in place "
                "of sampled actions, and turn off any dropout. `simulate` takes it as it is."
            )


def _differ(first: Answer, second: Answer, tolerance: float) -> Booleans:
    """Return, for each state, whether two answers differ by more than the tolerance."""
    if first.shape != second.shape:
        return np.ones(len(first), bool)
    differences = abs(first - second).reshape(len(first), -1)
    return np.asarray((differences > tolerance).any(axis=1))


def _too_many(rows: Integers, differ: Booleans) -> bool:
    """Return whether more of the probed states differ than rounding can explain. `rows` may repeat."""
    if not differ.any():
        return False
    return len(np.unique(rows[differ])) > 1 + _MOST_CHANGED_SHARE * len(np.unique(rows))


def draw_actions(answer: Answer, rng: np.random.Generator) -> Integers:
    """Return an action for each state: the answer's own, or one drawn from its probabilities."""
    if answer.ndim == 1:
        return answer
    cumulative = answer[:, :-1].cumsum(axis=1)
    draws = rng.random((len(answer), 1))
    return (cumulative <= draws).sum(axis=1, dtype=np.int64)


def regrets(states: StateBatch, answer: Answer, q_values: Floats) -> Floats:
    """Return what the answer costs in each state beyond the best action, given `q_values` (n, actions)."""
    # An infeasible action costs what the feasible one that replaces it does. Arrays here are (actions, n).
    by_action = q_values.T
    best = functools.reduce(np.minimum, by_action)  # NumPy's own minimum is slow along so short an axis
    if answer.ndim == 1:
        taken = states.feasible_actions(answer[None])
        return np.take_along_axis(by_action, taken, 0)[0] - best
    every_action = np.arange(len(by_action))[:, None]
    taken = states.feasible_actions(every_action)
    extra_costs = np.take_along_axis(by_action, taken, 0) - best
    return (answer.T * extra_costs).sum(axis=0)
