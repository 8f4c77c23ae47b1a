"""The exact cost of one trial book after another."""

from typing import Protocol

import numpy as np

from exact_dp.booking.books import with_book
from exact_dp.fixed import backward_induction, forward_pass
from exact_dp.fixed.model import PERIOD, Model, unpack
from radiology_env import Policy, Scenario
from radiology_env.fixed.tables import prices_of
from radiology_env.support.arrays import Floats, Integers


class Scorer(Protocol):
    def cost(self, rows: Integers, model: Model) -> float: ...

    def accept(self) -> None:
        """The book last scored becomes the one that later trials differ from."""


class Models:
    """`build_model` for any placing of the same patients, without the cost of a `Scenario`."""

    def __init__(self, scenario: Scenario, risks: Floats) -> None:
        self._risks, self._regular, self._prices = risks, scenario.regular_periods, prices_of(scenario)
        self._counts = np.array(
            scenario.capacity + scenario.overtime_capacity + scenario.bookings_per_period, np.uint8
        )
        self._rates = np.concatenate([scenario.inpatient_arrival, scenario.emergency_arrival, risks])

    def __call__(self, rows: Integers) -> Model:
        self._counts[-self._regular :] = np.bincount(rows, minlength=self._regular)
        self._rates[2 * self._regular :] = self._risks[rows.argsort(kind="stable")]
        periods = np.zeros(len(self._counts) - self._regular, PERIOD)
        shows, _ = unpack(self._counts, self._rates, periods)
        return Model(periods, shows, self._prices, self._regular)


class OptimalScorer:
    """Each book under its own optimal policy. Periods after a move's last are not solved again."""

    def __init__(self) -> None:
        self._values, self._trial_values = np.empty((2, 0))
        self._model: Model | None = None

    def cost(self, rows: Integers, model: Model) -> float:
        starts, cells = backward_induction.plane_starts(model.periods, True)
        if cells > len(self._values):
            self._values, self._trial_values = np.resize(self._values, 2 * cells), np.empty(2 * cells)
        known_from, first = len(starts), 0
        if self._model is not None:
            known_from = backward_induction.first_shared_row(model, self._model)
        if known_from < len(starts):
            first = starts[known_from - 1] if known_from else cells
            self._trial_values[starts[known_from] : first] = self._values[starts[known_from] : first]
        self._trial = model, slice(first, cells)
        return backward_induction.sweep(
            model, backward_induction.Values(starts, self._trial_values), known_from
        )

    def accept(self) -> None:
        self._model, changed = self._trial
        self._values[changed] = self._trial_values[changed]


class PolicyScorer:
    def __init__(self, scenario: Scenario, risks: Floats, policy: Policy) -> None:
        self._scenario, self._risks, self._policy = scenario, risks, policy

    def cost(self, rows: Integers, model: Model) -> float:
        day = forward_pass.ForwardPass(with_book(self._scenario, self._risks, rows), self._policy)
        for _ in day:
            pass
        return day.cost

    def accept(self) -> None:
        pass
