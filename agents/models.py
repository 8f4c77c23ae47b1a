"""What a learner learns: a network, a table or bid prices, each a policy that runs without torch."""

import dataclasses
from collections.abc import Callable

import numpy as np

from agents.prices.pricing import Prices, new_quotes
from radiology_env import InputError, StateBatch
from radiology_env.base.states import in_parts
from radiology_env.fixed.states import feasible_choices
from radiology_env.support.arrays import Array, Floats, Integers, Singles

# Each overwrites its argument, which saves an array a layer.
ACTIVATIONS: dict[str, Callable[[Array], Array]] = {
    "tanh": lambda values: np.tanh(values, out=values),
    "relu": lambda values: np.maximum(values, 0, out=values),
}
_ROWS_AT_ONCE = 4096  # bounds the memory of the hidden layers, whatever the size of a batch
_LAST_RESORT = np.finfo(np.float64).max / 2  # above any learned cost, and below an infeasible action's


class NotFiniteError(InputError):
    """A network holds or gives NaN or infinity."""

    def __init__(self, *_: object) -> None:
        # Unpickling passes the message back in, so arguments are accepted and ignored.
        super().__init__(
            "The network's weights or outputs are not finite, so it has no score. "
            "Its training diverged: lower the learning rate."
        )


@dataclasses.dataclass(frozen=True, eq=False)
class Network:
    """A multilayer perceptron that scores the actions, and takes the best.

    Attributes:
        layers: Each layer's weights (inputs, outputs) and biases (outputs,).
        activation: The key in `ACTIVATIONS` of the function between the layers.
        masked: Whether it chooses among the feasible actions only.
        observation: The name of the observation that it takes.
    """

    layers: tuple[tuple[Singles, Singles], ...]
    activation: str
    masked: bool
    observation: str = "features"

    def __call__(self, states: StateBatch) -> Integers:
        parts = in_parts(states, _ROWS_AT_ONCE)
        scores = np.concatenate([self._scores(part.observations(self.observation)) for part in parts])
        # A network of the varied days can have more actions than this day.
        scores = scores[:, : states.action_count()]
        if self.masked:
            scores = np.where(states.action_masks(), scores, -np.inf)
        return scores.argmax(axis=1)

    def check_finite(self) -> None:
        """Raise `NotFiniteError` if a weight is not finite, or so large that the outputs overflow."""
        for weights, biases in self.layers:
            if not (np.isfinite(weights).all() and np.isfinite(biases).all()):
                raise NotFiniteError
        first_weights, _ = self.layers[0]
        unit_inputs = np.eye(len(first_weights), dtype=np.float32)
        self._scores(np.concatenate([unit_inputs, -unit_inputs]))

    @np.errstate(over="ignore", invalid="ignore")
    def _scores(self, observations: Array) -> Array:
        """Return each action's score, shape (n, actions)."""
        values = observations
        for index, (weights, biases) in enumerate(self.layers):
            if index > 0:
                values = ACTIVATIONS[self.activation](values)
            values = values @ weights
            values += biases
        if not np.isfinite(values).all():
            raise NotFiniteError
        return values


@dataclasses.dataclass(frozen=True, eq=False)
class ValueTable:
    """Learned costs of post-decision states, and of exams. See `agents.learners.tabular`.

    Attributes:
        values: The cost to go by (period, inpatients left, outpatients left); NaN where never visited.
        exam_costs: The overtime cost by (period, inpatients served, outpatients served).
    """

    values: Floats
    exam_costs: Floats

    def __call__(self, states: StateBatch) -> Integers:
        return self.costs(states, unknown=_LAST_RESORT).argmin(axis=1)

    def costs(self, states: StateBatch, unknown: float) -> Floats:
        """Return each action's cost to go, shape (n, actions).

        It is infinite where the action is infeasible, and `unknown` where nothing has been learned.
        """
        masks = states.action_masks()
        exams, _, _ = feasible_choices(states)
        inpatients_served = np.arange(masks.shape[1])
        outpatients_served = np.maximum(exams[:, None] - inpatients_served, 0)

        periods, inpatient_counts, outpatient_counts = self.values.shape
        row = np.minimum(states.period[:, None], periods) - 1  # after closing, only 0 is feasible anyway
        inpatients_left = np.clip(states.inpatients[:, None] - inpatients_served, 0, inpatient_counts - 1)
        outpatients_left = np.clip(states.outpatients[:, None] - outpatients_served, 0, outpatient_counts - 1)

        exam_costs = self.exam_costs[row, inpatients_served, outpatients_served]
        costs = exam_costs + self.values[row, inpatients_left, outpatients_left]
        costs = np.where(np.isnan(costs), unknown, costs)
        return np.where(masks, costs, np.inf)


@dataclasses.dataclass(frozen=True, eq=False)
class BidPrices:
    """Books each referral of a waiting list where its cost and its slots' prices add up to least."""

    prices: Prices

    def __call__(self, states: StateBatch) -> Integers:
        from agents.prices import kernels  # here, since it loads numba

        actions = np.empty(len(states), np.int64)
        kernels.write_actions(states.table, self.prices, new_quotes(states.table), states.rows, actions)
        return actions


Model = Network | ValueTable | BidPrices
