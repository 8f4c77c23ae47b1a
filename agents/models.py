"""What a learner learns: a network or a table, each a policy that runs on NumPy alone."""

import dataclasses
from collections.abc import Callable

import numpy as np

from radiology_env import InputError, StateBatch
from radiology_env.base.states import in_parts
from radiology_env.fixed.states import feasible_choices
from radiology_env.support.arrays import Array, Floats, Integers, Singles

ACTIVATIONS: dict[str, Callable[[Array], Array]] = {
    "tanh": lambda values: np.tanh(values, out=values),
    "relu": lambda values: np.maximum(values, 0, out=values),
}
_ROWS_AT_ONCE = 4096


class NotFiniteError(InputError):
    def __init__(self, *_: object) -> None:
        super().__init__(
            "The network's weights or outputs are not finite, so it has no score. "
            "Its training diverged: lower the learning rate."
        )


@dataclasses.dataclass(frozen=True, eq=False)
class Network:
    """A multilayer perceptron that scores the actions, and takes the best."""

    layers: tuple[tuple[Singles, Singles], ...]  # weights (inputs, outputs) and biases
    activation: str
    masked: bool
    observation: str = "features"

    def __call__(self, states: StateBatch) -> Integers:
        parts = in_parts(states, _ROWS_AT_ONCE)
        scores = [self._scores(part.observations(self.observation)) for part in parts]
        every = np.concatenate(scores)[:, : states.action_count()]
        return (np.where(states.action_masks(), every, -np.inf) if self.masked else every).argmax(axis=1)

    def check_finite(self) -> None:
        if not all(np.isfinite(part).all() for layer in self.layers for part in layer):
            raise NotFiniteError
        inputs = np.eye(len(self.layers[0][0]), dtype=np.float32)
        self._scores(np.concatenate([inputs, -inputs]))

    @np.errstate(over="ignore", invalid="ignore")
    def _scores(self, values: Array) -> Array:
        for index, (weights, biases) in enumerate(self.layers):
            values = (ACTIVATIONS[self.activation](values) if index else values) @ weights
            values += biases
        if not np.isfinite(values).all():
            raise NotFiniteError
        return values


@dataclasses.dataclass(frozen=True, eq=False)
class ValueTable:
    """Learned costs of post-decision states, and of exams. See `agents.learners.tabular`."""

    values: Floats  # (periods, inpatients left, outpatients left); NaN where never visited
    exam_costs: Floats  # (periods, inpatients served, outpatients served)

    def __call__(self, states: StateBatch) -> Integers:
        return self.costs(states, unknown=np.finfo(np.float64).max / 2).argmin(axis=1)

    def costs(self, states: StateBatch, unknown: float) -> Floats:
        """Shape (n, actions): infinite where infeasible, and `unknown` where nothing has been learned."""
        masks = states.action_masks()
        served = np.arange(masks.shape[1])
        others = np.maximum(feasible_choices(states)[0][:, None] - served, 0)
        periods, rows, width = self.values.shape
        row = np.minimum(states.period[:, None], periods) - 1  # after closing, only 0 is feasible anyway
        inpatients = np.clip(states.inpatients[:, None] - served, 0, rows - 1)
        outpatients = np.clip(states.outpatients[:, None] - others, 0, width - 1)
        costs = self.exam_costs[row, served, others] + self.values[row, inpatients, outpatients]
        return np.where(masks, np.where(np.isnan(costs), unknown, costs), np.inf)


Model = Network | ValueTable
