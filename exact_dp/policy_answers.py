"""Asking a policy, and checking its answer before compiled code relies on it."""

import numpy as np

from radiology_env import Policy, State, StateBatch
from radiology_env.base.arrays import Array, Booleans
from radiology_env.base.errors import InputError
from radiology_env.fixed.day import action_count

Answer = Array  # actions or probabilities

_ROUNDING = 1e-4  # a float32 softmax sums to 1 well within this


def ask(policy: Policy, states: StateBatch) -> Answer:
    """The policy's actions, int64 (n,), or its action probabilities, float64 (n, actions)."""
    if not callable(policy):
        raise InputError(
            f"A policy is a function of a batch of states, not {type(policy).__name__}. "
            "Use agents.heuristic(name), agents.from_sb3(model) or solution.policy."
        )
    answer, size, actions = np.asarray(policy(states)), len(states), action_count(states.scenario)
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


def _wrong(states: StateBatch, answer: Answer, wrong: Booleans, expected: str) -> InputError:
    index = wrong.argmax()
    state = State(*states._fields[:, index].tolist())
    return InputError(f"In {state} the policy returned {answer[index]}. It must return {expected}.")
