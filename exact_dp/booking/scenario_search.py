"""The search for a scenario's book, which scores every book exactly."""

import math

import numpy as np

from exact_dp.booking.annealing import Annealing
from exact_dp.booking.books import patients_of, with_book
from exact_dp.booking.limits import Places, find_places
from exact_dp.booking.queues import queues_met
from exact_dp.booking.request import Request
from exact_dp.booking.results import Book
from exact_dp.fixed.evaluation import evaluate
from exact_dp.fixed.solution import Solution
from radiology_env import Policy, Scenario
from radiology_env.support.errors import InputError, whole_number

_TRIALS_PER_REPORT = 256  # so that `on_progress` takes little of the time


def describe_book(scenario: Scenario, policy: Policy | None = None) -> Book:
    """Return the results of a scenario's own book, under a policy or else under the optimal one."""
    result = evaluate(scenario, policy or Solution(scenario).policy)
    riskier, safer = queues_met(scenario)
    served_in_regular_hours = result.utilisation * sum(scenario.capacity)
    return Book(
        scenario=scenario,
        expected_cost=result.expected_cost,
        unserved=result.unserved_inpatients + result.unserved_outpatients,
        served=served_in_regular_hours + result.overtime_patients,
        overtime_patients=result.overtime_patients,
        riskier_half_queue=riskier,
        safer_half_queue=safer,
    )


def search(scenario: Scenario, request: Request) -> Book:
    """Return the best book that simulated annealing finds."""
    places = _places(scenario, request)
    annealing = Annealing(
        scenario, places, request.max_unserved, request.ignore_risk, request.policy, request.seed
    )
    trials = math.ceil(request.effort * annealing.usual_trials) if len(places.movable) else 0
    for trial in range(trials):
        annealing.try_a_change(trial / trials)
        if trial % _TRIALS_PER_REPORT == 0 or trial == trials - 1:
            request.on_progress((trial + 1) / trials)
        if request.interrupted.is_set():
            break
    return describe_book(with_book(scenario, annealing.risks, annealing.best_rows), request.policy)


def _places(scenario: Scenario, request: Request) -> Places:
    """Return the places that the request leaves for the scenario's outpatients."""
    _, rows = patients_of(scenario)
    if not len(rows):
        raise InputError("The scenario has no outpatients to place. List them in outpatient_no_show.")
    if request.slot_minutes is not None:
        raise InputError("slot_minutes is for a department. A scenario is booked by its periods.")
    is_open = np.ones(scenario.regular_periods, bool)
    for period in request.closed:
        is_open[whole_number("A closed period", period, 1, len(is_open)) - 1] = False
    names = [f"Period {period} ({scenario.clock(period)})" for period in range(1, len(is_open) + 1)]
    return find_places(rows, is_open, names, request.max_per_period, request.only_overbooked)
