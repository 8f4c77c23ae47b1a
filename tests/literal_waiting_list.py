"""A waiting list's rules written out again, state by state, with nothing from the package but its fields."""

import csv
import itertools
import math

import numpy as np
from hypothesis import strategies as st
from scipy import optimize, sparse

from radiology_env import WaitingList
from tests.support import SAMPLES

with (SAMPLES / "waiting-list-values.csv").open() as file:
    # From relative value iteration and long simulations in NumPy, which share no code with the package.
    VALUES = {
        (row["list"], row["policy"]): (float(row["cost"]), float(row["margin"] or 0))
        for row in csv.DictReader(file)
    }


def random_list(seed, classes=None, **changes):
    """A list with a few thousand states at most, and any of shut days, overtime and long exams."""
    rng = np.random.default_rng(seed)
    cycle = rng.integers(1, 4)
    horizon = int(rng.integers(1, 4))
    slots = rng.integers(0, 3, cycle)
    slots[rng.integers(cycle)] = 2
    entries = [
        {
            "name": f"class {number}",
            "referrals": (rng.random(cycle) * 2 * (rng.random(cycle) < 0.8) + 0.05 * (np.arange(cycle) == 0)),
            "most": rng.integers(1, 3),
            "target": rng.integers(1, horizon + 2),
            "length": rng.choice([1, 1, 2]),
            "wait_cost": rng.choice([0, 3 * rng.random()]),
            "late_cost": 30 * rng.random(),
            "outsource_cost": 5 + 60 * rng.random(),
        }
        for number in range(classes or rng.integers(1, 4))
    ]
    overtime = sorted(40 * rng.random(rng.integers(0, 2)))
    return WaitingList(
        **{"horizon": horizon, "slots": slots, "overtime_costs": overtime, "classes": entries} | changes
    )


tiny_lists = st.integers(0, 2**32).map(random_list)


def on_day(value, day):
    return value[day % len(value)] if isinstance(value, tuple) else value


def options(waiting_list, state):
    """Return the cost of each feasible action, and the waiting referrals and the diary that it leaves."""
    count = len(waiting_list.classes)
    day, waiting, booked = state[0], list(state[1 : 1 + count]), state[1 + count :]
    index = next(index for index in range(count) if waiting[index])
    referral = waiting_list.classes[index]
    waiting[index] -= 1
    found = {0: (referral.outsource_cost, tuple(waiting), tuple(booked))}
    for ahead in range(1, waiting_list.horizon + 1):
        slots = on_day(waiting_list.slots, day + ahead)
        prices = [0] * slots + list(waiting_list.overtime_costs) * (slots > 0)
        taken = prices[booked[ahead - 1] :][: referral.length]
        if len(taken) == referral.length:
            cost = (
                referral.wait_cost * ahead + referral.late_cost * max(0, ahead - referral.target) + sum(taken)
            )
            diary = list(booked)
            diary[ahead - 1] += referral.length
            found[ahead] = (cost, tuple(waiting), tuple(diary))
    return found


def batches(waiting_list, day):
    chances = []
    for referral in waiting_list.classes:
        mean = on_day(referral.referrals, day)
        below = [math.exp(-mean) * mean**count / math.factorial(count) for count in range(referral.most)]
        chances.append(list(enumerate([*below, 1 - sum(below)])))
    for batch in itertools.product(*chances):
        counts, probabilities = zip(*batch, strict=True)
        if math.prod(probabilities) > 0:
            yield counts, math.prod(probabilities)


def moves(waiting_list):
    """Return (state, action, cost, days, {next state: chance}) for all that can follow an empty diary.

    A state with nobody waiting has one move, which takes a day.
    """
    count = len(waiting_list.classes)
    unseen = [(waiting_list.cycle - 1, *[0] * (count + waiting_list.horizon))]
    seen = set(unseen)
    found = []
    while unseen:
        state = unseen.pop()
        if any(state[1 : 1 + count]):
            own = [
                (state, action, cost, 0, {(state[0], *waiting, *diary): 1})
                for action, (cost, waiting, diary) in options(waiting_list, state).items()
            ]
        else:
            day = (state[0] + 1) % waiting_list.cycle
            diary = (*state[2 + count :], 0)
            own = [(state, None, 0, 1, {(day, *batch, *diary): p for batch, p in batches(waiting_list, day)})]
        found += own
        new = {following for move in own for following in move[4]} - seen
        seen |= new
        unseen += new
    return found


def least_cost(all_moves):
    """Return the least cost of a day with these moves, by a linear program over how often each is made."""
    rows = {state: row for row, state in enumerate({move[0] for move in all_moves})}
    balance = sparse.dok_array((len(rows) + 1, len(all_moves)))
    for column, (state, _, _, days, following) in enumerate(all_moves):
        balance[rows[state], column] += 1
        for other, chance in following.items():
            balance[rows[other], column] -= chance
        balance[len(rows), column] = days
    one_day = np.arange(len(rows) + 1) == len(rows)
    tolerances = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}
    return optimize.linprog(
        [move[2] for move in all_moves], A_eq=balance, b_eq=one_day, options=tolerances
    ).fun
