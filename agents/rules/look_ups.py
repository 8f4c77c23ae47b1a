"""Choose the look-up of a department's plan. It asks about the other scanners only where that pays."""

import functools
from collections.abc import Callable

import numpy as np

import exact_dp
from agents.rules.best_rule import best_rule
from agents.rules.index.rule import IndexRule, Weights, index_rule
from exact_dp.department import simulation
from exact_dp.department.look_up import fitting
from exact_dp.department.look_up.questions import NO_QUESTION, HowSoonFree, Question, WhichAreFree
from exact_dp.department.look_up.table import LookUp, with_limit
from exact_dp.department.solution import DepartmentSolution
from exact_dp.policy_answers import Answer, regrets
from radiology_env import Department, Policy, StateBatch
from radiology_env.department.rules import EMERGENCY, FREE, INPATIENT, OUTPATIENT
from radiology_env.department.tables import tabulate
from radiology_env.support.arrays import Integers

_SEED = 2**32  # days of its own, so that the plan is not scored on those that chose it
_CHOOSING_DAYS = 2_000
_TUNING_DAYS = 600
_IMITATED_TICKS = 4_000_000  # of all scanners together, on the days from which a policy is imitated
_WORTH_A_QUESTION = 0.005  # the share of the cost that one more question must save
_MOST_CELLS = 25_000_000
_MOST_COUNTED = 4  # free scanners of one sort. The table grows with the square of this.

_OTHER_WEIGHTS = {
    "booked_blocking": (0.0,),
    "emergency_blocking": (0.6, 1.5),
    "inpatient_saving": (0.95, 1.05),
}


def from_solution(solution: DepartmentSolution, most_inpatients: int | None) -> LookUp:
    """Return the look-up that is nearest to a solution whose Q-values fit in memory."""
    day = solution.scenario

    def cost_of(policy: Policy) -> float:
        return _cost_by_regret(solution, policy)

    def fit(question: Question) -> LookUp:
        return with_limit(day, fitting.nearest_to(solution, question), most_inpatients)

    simple = fit(NO_QUESTION)
    to_beat = solution.expected_cost * (1 + _WORTH_A_QUESTION)
    if most_inpatients is None:
        to_beat = min(to_beat, cost_of(index_rule(day)))
    if len(day.scanners) == 1 or cost_of(simple) <= to_beat:
        return simple
    return min([simple, fit(HowSoonFree.of(day))], key=cost_of)


def from_policy(day: Department, policy: Policy, most_inpatients: int | None) -> LookUp:
    """Return a look-up that imitates any policy."""
    days = int(np.clip(_IMITATED_TICKS // (day.ticks * len(day.scanners)), 200, 10_000))
    cost_of = functools.cache(functools.partial(_mean_cost, day, days=_CHOOSING_DAYS))

    def fit(question: Question) -> LookUp:
        return with_limit(day, fitting.imitating(day, policy, question, days), most_inpatients)

    best = fit(NO_QUESTION)
    to_beat = cost_of(policy) * (1 + _WORTH_A_QUESTION)
    if most_inpatients is None:
        to_beat = min(to_beat, cost_of(index_rule(day)))
    for question in _questions(day):
        if cost_of(best) > to_beat:
            best = min([best, fit(question)], key=cost_of)
    return best


def from_index_rule(day: Department) -> LookUp:
    """Return a look-up for a department of any size: the index rule's, with its weights tuned to this day."""
    look_up = from_policy(day, _tuned_index_rule(day), None)
    cost_of: Callable[[Policy], float] = functools.partial(_mean_cost, day, days=_TUNING_DAYS)
    if cost_of(look_up) <= cost_of(index_rule(day)) * (1 + _WORTH_A_QUESTION):
        return look_up
    return min([look_up, best_rule(day).look_up], key=cost_of)


def _tuned_index_rule(day: Department) -> IndexRule:
    """Try a few other values of each weight in turn. That wins back what a look-up loses."""
    rule = index_rule(day)
    cost_of = functools.cache(lambda weights: _mean_cost(day, rule.with_weights(weights), _TUNING_DAYS))
    best = Weights()
    for name, values in _OTHER_WEIGHTS.items():
        best = min([best, *(best._replace(**{name: value}) for value in values)], key=cost_of)
    return rule.with_weights(best)


def _questions(day: Department) -> list[Question]:
    """Return the questions that are worth trying, with the likelier first."""
    scanners = len(day.scanners)
    if scanners == 1:
        return []
    suits_better = index_rule(day).matching.suits_better
    covers_emergencies = (tabulate(day).first_status[:, EMERGENCY] != FREE) & ~np.eye(scanners, dtype=bool)
    members = np.stack(
        [suits_better[..., INPATIENT].T, suits_better[..., OUTPATIENT].T, covers_emergencies], axis=1
    )
    sizes = members.sum(axis=2).max(axis=0)

    questions: list[Question] = [HowSoonFree.of(day)]
    for most in range(_MOST_COUNTED, 0, -1):
        which_are_free = WhichAreFree(members, tuple(np.minimum(sizes, [most, most, 1]).tolist()))
        if suits_better.any() and fitting.count_cells(day, which_are_free) <= _MOST_CELLS:
            questions.insert(0, which_are_free)
            break
    return [question for question in questions if fitting.count_cells(day, question) <= _MOST_CELLS]


def _mean_cost(day: Department, policy: Policy, days: int) -> float:
    return float(exact_dp.simulate(day, policy, days, seed=_SEED).cost.mean())


def _cost_by_regret(solution: DepartmentSolution, policy: Policy) -> float:
    """Estimate a policy's cost as the solution's plus its regrets, which is tighter than its mean cost."""
    total_regret = 0.0

    def add_regrets(days: Integers, states: StateBatch, answer: Answer) -> None:
        nonlocal total_regret
        total_regret += regrets(states, answer, solution.q_values(states)).sum()

    for _ in simulation.play(solution.scenario, policy, _CHOOSING_DAYS, _SEED, add_regrets):
        pass
    return solution.expected_cost + total_regret / _CHOOSING_DAYS
