"""Asking a policy, and checking its answer before compiled code relies on it."""

import functools

import numpy as np

from radiology_env import Policy, StateBatch
from radiology_env.base.states import part_of
from radiology_env.support.arrays import Array, Booleans, Floats, Integers
from radiology_env.support.errors import InputError

Answer = Array  # actions or probabilities

_ROUNDING = 1e-4  # a float32 softmax sums to 1 well within this
_TIPPED = 0.05  # of the states, or of a probability: how far an answer may depend on its batch
PROBED, _PROBE_EVERY = 1024, 16  # states, and batches


def ask(policy: Policy, states: StateBatch) -> Answer:
    """The policy's actions, int64 (n,), or its action probabilities, float64 (n, actions)."""
    if not callable(policy):
        raise InputError(
            f"A policy is a function of a batch of states, not {type(policy).__name__}. "
            "Use agents.heuristic(name), agents.from_sb3(model) or solution.policy."
        )
    answer, size, actions = np.asarray(policy(states)), len(states), states.action_count()
    if answer.shape not in ((size,), (size, actions)) or answer.dtype.kind not in "biuf":
        raise InputError(
            f"Asked about {size} states, the policy returned {answer.dtype} of shape {answer.shape}. "
            f"Return actions ({size},) or action probabilities ({size}, {actions})."
        )
    if answer.ndim == 1:
        if not (answer.min() >= 0 and answer.max() < actions) or (
            answer.dtype.kind == "f" and (answer % 1).any()
        ):
            raise _wrong(
                states, answer, ~np.isin(answer, range(actions)), f"a whole number from 0 to {actions - 1}"
            )
        return np.ascontiguousarray(answer, np.int64)
    probabilities = answer.astype(np.float64, order="F")
    totals = probabilities.sum(axis=1)
    valid = (abs(totals - 1) <= _ROUNDING) & (probabilities.min(axis=1) >= -1e-9)
    if not valid.all():
        raise _wrong(states, answer, ~valid, "probabilities that sum to 1 (not logits)")
    probabilities /= totals[:, None]
    return probabilities


class CheckedPolicy:
    """Asks a policy for an exact score, which means nothing unless it always gives a state one answer."""

    def __init__(self, policy: Policy) -> None:
        self._policy, self._batches = policy, 0

    def ask(self, states: StateBatch) -> Answer:
        answer = ask(self._policy, states)
        if self._batches < _PROBE_EVERY or self._batches % _PROBE_EVERY == 0:
            answer, rows = answer.copy(), np.arange(PROBED) * len(states) // PROBED
            sample = part_of(states, rows)
            first, second = ask(self._policy, sample).copy(), ask(self._policy, sample)
            # One batch must get one answer. In another, as with draws from one key, rounding may tip a few.
            if _differ(first, second, _ROUNDING).any() or _many(rows, _differ(first, answer[rows], _TIPPED)):
                raise InputError(
                    "Asked twice about the same states, the policy answered differently, so no exact score "
                    "can come from its draws. Return its action probabilities, shape (n, actions), in place "
                    "of sampled actions, and turn off any dropout. `simulate` takes it as it is."
                )
        self._batches += 1
        return answer


def _differ(first: Answer, second: Answer, by: float) -> Booleans:
    if first.shape != second.shape:
        return np.ones(len(first), bool)
    return np.asarray((abs(first - second) > by).reshape(len(first), -1).any(axis=1))


def _many(rows: Integers, differ: Booleans) -> bool:
    return bool(differ.any()) and len(np.unique(rows[differ])) > 1 + _TIPPED * len(np.unique(rows))


def draw_actions(answer: Answer, coins: np.random.Generator) -> Integers:
    if answer.ndim == 1:
        return answer
    return (answer[:, :-1].cumsum(axis=1) <= coins.random((len(answer), 1))).sum(axis=1, dtype=np.int64)


def regrets(states: StateBatch, answer: Answer, q_values: Floats) -> Floats:
    """What the answer costs in each state beyond the best action."""
    by_action, best = q_values.T, functools.reduce(np.minimum, q_values.T)
    tried, shares = (
        (answer[None], 1.0) if answer.ndim == 1 else (np.arange(len(by_action))[:, None], answer.T)
    )
    return (shares * (np.take_along_axis(by_action, states.feasible_actions(tried), 0) - best)).sum(axis=0)


def _wrong(states: StateBatch, answer: Answer, wrong: Booleans, expected: str) -> InputError:
    index = wrong.argmax()
    state = states.state(int(index))
    return InputError(f"In {state} the policy returned {answer[index]}. It must return {expected}.")
