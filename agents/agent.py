"""Trained agents, which run on NumPy alone."""

import dataclasses
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from radiology_env import Scenario, StateBatch
from radiology_env.base.errors import InputError
from radiology_env.base.files import PathLike
from radiology_env.fixed.day import action_count
from radiology_env.fixed.observations import action_space, observation_space
from radiology_env.fixed.states import check_batch, feasible_choices, in_parts

Array = NDArray[Any]

ACTIVATIONS: dict[str, Any] = {"tanh": np.tanh, "relu": lambda values: np.maximum(values, 0)}
_ROWS_AT_ONCE = 4096


@dataclasses.dataclass(frozen=True, eq=False)
class Network:
    """A multilayer perceptron that scores the actions, and takes the best."""

    layers: tuple[tuple[Array, Array], ...]  # weights (inputs, outputs) and biases
    activation: str
    masked: bool
    observation: str = "features"

    def __call__(self, states: StateBatch) -> Array:
        scores = []
        for part in in_parts(states, _ROWS_AT_ONCE):
            values = part.observations(self.observation)
            for weights, biases in self.layers[:-1]:
                values = ACTIVATIONS[self.activation](values @ weights + biases)
            scores.append(values @ self.layers[-1][0] + self.layers[-1][1])
        every = np.concatenate(scores)[:, : action_count(states.scenario)]
        return (np.where(states.action_masks(), every, -np.inf) if self.masked else every).argmax(axis=1)


@dataclasses.dataclass(frozen=True, eq=False)
class Table:
    """Learned costs of post-decision states, and of exams. See `agents.tabular`."""

    values: Array  # (periods, inpatients left, outpatients left); NaN where never visited
    exam_costs: Array  # (periods, inpatients served, outpatients served)

    def __call__(self, states: StateBatch) -> Array:
        return self.costs(states, unknown=np.finfo(np.float64).max / 2).argmin(axis=1)

    def costs(self, states: StateBatch, unknown: float) -> Array:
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


@dataclasses.dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Agent:
    """What `train` and `load` return: a policy, with the record of how it was made.

    Attributes:
        algorithm: The learner's name.
        scenario: The day that it was trained on; None if it was trained on varied days.
        seed: The seed of the run.
        steps: Environment steps taken.
        settings: The learner's settings.
        versions: Versions of the libraries used.
        interrupted: Whether Ctrl-C ended the run early.
    """

    algorithm: str
    scenario: Scenario | None
    seed: int
    steps: int
    settings: Mapping[str, Any]
    versions: Mapping[str, str]
    interrupted: bool = False
    _decide: Network | Table

    def __call__(self, states: StateBatch) -> Array:
        check_batch(states)
        if self.scenario is not None and _spaces(self.scenario) != _spaces(states.scenario):
            raise InputError(
                f"This {self.algorithm} agent was trained on {_describe(self.scenario)} and does not fit "
                f"{_describe(states.scenario)}. Train one on this scenario."
            )
        return self._decide(states)

    def __repr__(self) -> str:
        return f"Agent(algorithm={self.algorithm!r}, seed={self.seed}, steps={self.steps})"

    def save(self, path: PathLike) -> None:
        """Write the agent as a `.npz` file with no pickle in it, whole or not at all."""
        from agents import agent_file

        agent_file.save(self, path)


def _spaces(scenario: Scenario) -> tuple[Any, ...]:
    return observation_space(scenario, "counts"), action_space(scenario)


def _describe(scenario: Scenario) -> str:
    return (
        f"a day of {scenario.regular_periods} + {len(scenario.overtime_capacity)} periods, "
        f"capacity up to {action_count(scenario) - 1} and {sum(scenario.bookings_per_period)} outpatients"
    )
