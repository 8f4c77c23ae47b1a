"""Where a policy loses money against a department's optimum, exactly."""

import dataclasses
from typing import NamedTuple

import numpy as np

from exact_dp.department import limits
from exact_dp.department.forward_pass import ForwardPass
from exact_dp.department.solution import shared_solution
from exact_dp.policy_answers import regrets
from exact_dp.progress import Progress, stage
from exact_dp.results import DayRegretMap
from exact_dp.ties import TIE_TOLERANCE
from radiology_env import Department, Policy, StateBatch
from radiology_env.department.layout import STATUSES
from radiology_env.department.rules import HOLD, INPATIENT, OUTPATIENT
from radiology_env.department.tables import tabulate
from radiology_env.support.arrays import Floats, Integers

MOST_STATES = 100_000  # that a map lists
_SOLVING_SHARE = 0.2  # of the time that a map takes


@dataclasses.dataclass(frozen=True, eq=False)
class DepartmentRegretMap(DayRegretMap):
    """The states of a `Department` in which a policy loses money. It has the fields of `DayRegretMap`.

    Millions of states each lose a little, so it lists only the 100,000 that lose the most.

    Attributes:
        by_queues: The loss of all states, listed or not, by the tick, the scanner on offer, and the numbers
            of inpatients and outpatients waiting.
    """

    scenario: Department
    by_queues: Floats

    @property
    def by_period(self) -> Floats:
        """The loss in each tick."""
        return self.by_queues.sum(axis=(1, 2, 3))

    @property
    def total(self) -> float:
        """The whole loss, which equals the policy's expected cost less the optimum."""
        return float(self.by_queues.sum())


class _Losses(NamedTuple):
    """States in which the policy loses money."""

    states: Integers  # (n, fields)
    probability: Floats
    regret: Floats


def regret_map(day: Department, policy: Policy, on_progress: Progress) -> DepartmentRegretMap:
    """Find the policy's loss in every state that it reaches, and list the largest."""
    limits.check_size(day, actions=True, q_values=True, evaluating=True)
    solution = shared_solution(day, stage(on_progress, 0, _SOLVING_SHARE))
    room = tabulate(day).room
    by_queues = np.zeros((day.ticks, len(day.scanners), room[INPATIENT] + 1, room[OUTPATIENT] + 1))
    no_states = np.zeros((0, STATUSES + len(day.scanners)), np.int32)
    found = [_Losses(no_states, np.zeros(0), np.zeros(0))]
    least_listed = 0.0  # a smaller loss than this cannot make the list
    forward_pass = ForwardPass(day, policy, on_progress=stage(on_progress, _SOLVING_SHARE, 1))
    for states, answer, probability in forward_pass:
        q_values = solution.q_values(states)
        regret = regrets(states, answer, q_values)
        # Rounding is ignored. Holding is always feasible, so its value is finite and gives the scale.
        loss = np.where(regret > TIE_TOLERANCE * q_values[:, HOLD], probability * regret, 0.0)
        plane = by_queues[states.tick[0], states.scanner[0]]  # a batch has one tick and one scanner
        cells = states.inpatients * plane.shape[1] + states.outpatients
        plane.flat += np.bincount(cells, loss, plane.size)

        large = loss > least_listed
        found.append(_Losses(states.fields.T[large], probability[large], regret[large]))
        if sum(len(part.regret) for part in found) > 2 * MOST_STATES:
            largest = _largest(found)
            found = [largest]
            least_listed = largest.probability[-1] * largest.regret[-1]
    listed = _largest(found)
    optimal_actions = solution.policy(StateBatch(day, listed.states))
    return DepartmentRegretMap(
        day, listed.states, listed.probability, listed.regret, optimal_actions, by_queues
    )


def _largest(parts: list[_Losses]) -> _Losses:
    """Return the `MOST_STATES` states that lose the most, with the largest loss first."""
    states, probability, regret = map(np.concatenate, zip(*parts, strict=True))
    order = np.argsort(-probability * regret, kind="stable")[:MOST_STATES]
    return _Losses(states[order], probability[order], regret[order])
