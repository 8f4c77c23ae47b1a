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
    """Scores the trial books of a search, each of which differs a little from the last one accepted."""

    def cost(self, rows: Integers, model: Model) -> float:
        """Return the expected cost of a book, which is given both as its rows and as its model."""

    def accept(self) -> None:
        """Make the book last scored the one that later trials differ from."""


class ModelBuilder:
    """Does what `build_model` does for any placing of the same patients, without the cost of a `Scenario`.

    Args:
        scenario: The day, whose own book is replaced.
        risks: Each patient's no-show probability.
    """

    def __init__(self, scenario: Scenario, risks: Floats) -> None:
        self._risks = risks
        self._regular_periods = scenario.regular_periods
        self._periods = scenario.periods
        self._prices = prices_of(scenario)
        # These are in the form that `unpack` takes. Each ends with the book, which every call writes over.
        self._counts = np.array(
            scenario.capacity + scenario.overtime_capacity + scenario.bookings_per_period, np.uint8
        )
        self._rates = np.concatenate([scenario.inpatient_arrival, scenario.emergency_arrival, risks])

    def __call__(self, rows: Integers) -> Model:
        """Return the model of the day with each patient booked in their entry of `rows`."""
        self._counts[self._periods :] = np.bincount(rows, minlength=self._regular_periods)
        self._rates[2 * self._regular_periods :] = self._risks[rows.argsort(kind="stable")]
        periods = np.zeros(self._periods, PERIOD)
        shows, _ = unpack(self._counts, self._rates, periods)
        return Model(periods, shows, self._prices, self._regular_periods)


class OptimalScorer:
    """Scores each book under its own optimal policy.

    The periods after the last one that a trial changes have the values that they have in the accepted
    book, so they are not solved again. Values are stored with the last period first.
    """

    def __init__(self) -> None:
        self._accepted_model: Model | None = None
        self._accepted_values = np.empty(0)
        self._trial_values = np.empty(0)

    def cost(self, rows: Integers, model: Model) -> float:
        """Return the optimal expected cost of a book."""
        starts, cells = backward_induction.plane_starts(model.periods, True)
        if cells > len(self._accepted_values):  # twice what is needed, so that they seldom grow
            self._accepted_values = np.resize(self._accepted_values, 2 * cells)
            self._trial_values = np.empty(2 * cells)

        first_shared_row = len(starts)
        if self._accepted_model is not None:
            first_shared_row = backward_induction.first_shared_row(model, self._accepted_model)
        first_changed_cell = 0
        if first_shared_row < len(starts):
            first_changed_cell = starts[first_shared_row - 1] if first_shared_row else cells
            # The sweep goes back from the first shared period, so it needs only that one's values.
            needed = slice(starts[first_shared_row], first_changed_cell)
            self._trial_values[needed] = self._accepted_values[needed]

        self._trial_model = model
        self._changed_cells = slice(first_changed_cell, cells)
        values = backward_induction.Values(starts, self._trial_values)
        return backward_induction.sweep(model, values, first_shared_row)

    def accept(self) -> None:
        """Keep the values of the book last scored, for later trials to reuse."""
        self._accepted_model = self._trial_model
        self._accepted_values[self._changed_cells] = self._trial_values[self._changed_cells]


class PolicyScorer:
    """Scores each book under one given policy."""

    def __init__(self, scenario: Scenario, risks: Floats, policy: Policy) -> None:
        self._scenario = scenario
        self._risks = risks
        self._policy = policy

    def cost(self, rows: Integers, model: Model) -> float:
        """Return the policy's expected cost with a book."""
        scenario = with_book(self._scenario, self._risks, rows)
        evaluation = forward_pass.ForwardPass(scenario, self._policy)
        for _ in evaluation:  # it adds up the cost as it goes through the day
            pass
        return evaluation.cost

    def accept(self) -> None:
        """Do nothing, since each book is scored afresh."""
