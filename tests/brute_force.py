"""The paper's equations taken literally, sharing no code with the product."""

import functools
import itertools
import math
from collections import defaultdict


def arrivals(scenario, period):
    """{(inpatients, outpatients, emergencies): probability}, from every pattern of who comes."""
    if period > len(scenario.capacity):
        return {(0, 0, 0): 1.0}
    comes = [scenario.inpatient_arrival[period - 1], scenario.emergency_arrival[period - 1]]
    comes += [1 - no_show for no_show in scenario.outpatient_no_show[period - 1]]
    outcomes = defaultdict(float)
    for pattern in itertools.product((0, 1), repeat=len(comes)):
        probability = math.prod(p if came else 1 - p for p, came in zip(comes, pattern, strict=True))
        if probability > 0:
            outcomes[pattern[0], sum(pattern[2:]), pattern[1]] += probability
    return outcomes


def options(scenario, state):
    """{inpatients served: (cost, inpatients left, outpatients left)}: equations 5, 6 and 11-13."""
    period, inpatients, outpatients, emergencies = state
    capacities, costs, found = scenario.capacity + scenario.overtime_capacity, scenario.costs, {}
    for a, b in itertools.product(range(inpatients + 1), range(outpatients + 1)):
        if a + b + emergencies == min(capacities[period - 1], inpatients + outpatients + emergencies):
            if period <= len(scenario.capacity):
                cost = costs.inpatient_wait * (inpatients - a) + costs.outpatient_wait * (outpatients - b)
            else:
                cost = costs.inpatient_overtime * a + costs.outpatient_overtime * b
            if period == len(capacities):
                cost += costs.inpatient_penalty * (inpatients - a) + costs.outpatient_penalty * (
                    outpatients - b
                )
            found[a] = cost, inpatients - a, outpatients - b
    return found


def successors(scenario, period, inpatients, outpatients):
    if period == scenario.periods:
        return {}
    return {
        (period + 1, inpatients + a, outpatients + b, e): p
        for (a, b, e), p in arrivals(scenario, period + 1).items()
    }


def optimum(scenario):
    """The optimal cost, and {state: {action: Q}} for every state that can occur."""
    table = {}

    @functools.cache
    def expected(period, inpatients, outpatients):
        total = 0.0
        for state, probability in successors(scenario, period, inpatients, outpatients).items():
            table[state] = {
                a: cost + expected(state[0], i, o) for a, (cost, i, o) in options(scenario, state).items()
            }
            total += probability * min(table[state].values())
        return total

    return expected(0, 0, 0), table


def outcomes(scenario, shares):
    """{(cost, inpatients unserved, outpatients unserved, infeasible steps): probability}."""
    days = {(0.0, 0, 0, 0): 1.0}
    for period in range(scenario.periods):
        following = defaultdict(float)
        for (spent, inpatients, outpatients, wrong), before in days.items():
            for state, probability in successors(scenario, period, inpatients, outpatients).items():
                feasible = options(scenario, state)
                for action, share in enumerate(shares(state)):
                    cost, i, o = feasible[min(feasible, key=lambda a, action=action: abs(a - action))]
                    following[round(spent + cost, 11), i, o, wrong + (action not in feasible)] += (
                        before * probability * share
                    )
        days = following
    return days
