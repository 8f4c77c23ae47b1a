"""Where a policy loses money against a department's optimum: exactly, or as a cheap estimate."""

import dataclasses
import math

import numpy as np
from scipy import special

from exact_dp.department import limits, simulation
from exact_dp.department.forward_pass import ForwardPass
from exact_dp.department.solution import shared_solution
from exact_dp.policy_answers import Answer, regrets
from exact_dp.progress import Progress, stage
from exact_dp.ties import TIE_TOLERANCE, gap_between
from radiology_env import Department, Policy, StateBatch
from radiology_env.department.layout import STATUSES
from radiology_env.department.tables import tabulate
from radiology_env.support.arrays import Array, Floats, Integers

MOST_STATES = 100_000


@dataclasses.dataclass(frozen=True, eq=False)
class DepartmentRegretMap:
    """As `RegretMap`. Millions of states lose a little, so it lists the 100,000 that lose the most.

    Attributes:
        by_queues: Shape (ticks, scanners, inpatients, outpatients): the loss of all states, listed or not.
    """

    scenario: Department
    states: Integers
    probability: Floats
    regret: Floats
    optimal_action: Integers
    by_queues: Floats

    @property
    def loss(self) -> Floats:
        """Each listed state's regret, weighted by how often the policy gets there."""
        return self.probability * self.regret

    @property
    def by_period(self) -> Floats:
        """The loss in each tick."""
        return self.by_queues.sum(axis=(1, 2, 3))

    @property
    def total(self) -> float:
        """Equal to the policy's expected cost less the optimum."""
        return float(self.by_queues.sum())


@dataclasses.dataclass(frozen=True)
class GapEstimate:
    """An unbiased estimate of `evaluate`'s gap from sampled days, with its 95% confidence interval."""

    estimated_gap: float
    low: float
    high: float
    days: int


def regret_map(day: Department, policy: Policy, on_progress: Progress) -> DepartmentRegretMap:
    limits.check_size(day, actions=True, q_values=True, evaluating=True)
    solution, scanners = shared_solution(day, stage(on_progress, 0, 0.2)), len(day.scanners)
    by_queues = np.zeros((day.ticks, scanners, *tabulate(day).room[:2] + 1))
    parts: list[tuple[Array, ...]] = [
        (np.zeros((0, STATUSES + scanners), np.int32), np.zeros(0), np.zeros(0))
    ]
    least_listed = 0.0
    for states, answer, visits in ForwardPass(day, policy, on_progress=stage(on_progress, 0.2, 1)):
        q_values = solution.q_values(states)
        regret = regrets(states, answer, q_values)
        loss = visits * regret * (regret > TIE_TOLERANCE * q_values[:, 0])
        cells = by_queues[states.tick[0], states.scanner[0]]  # a batch has one of each
        cells.flat += np.bincount(states.inpatients * cells.shape[1] + states.outpatients, loss, cells.size)
        large = loss > least_listed
        parts.append((states.fields.T[large], visits[large], regret[large]))
        if sum(len(part[0]) for part in parts) > 2 * MOST_STATES:
            parts = [_largest(parts)]
            least_listed = parts[0][1][-1] * parts[0][2][-1]
    listed, probability, regret = _largest(parts)
    return DepartmentRegretMap(
        day, listed, probability, regret, solution.policy(StateBatch(day, listed)), by_queues
    )


def _largest(parts: list[tuple[Array, ...]]) -> tuple[Array, ...]:
    columns = [np.concatenate(column) for column in zip(*parts, strict=True)]
    order = np.argsort(-columns[1] * columns[2], kind="stable")[:MOST_STATES]
    return tuple(column[order] for column in columns)


def estimate_gap(day: Department, policy: Policy, days: int, seed: int) -> GapEstimate:
    """A day's regrets add up to the policy's loss on average, and vary far less than its cost."""
    solution, losses = shared_solution(day), np.zeros(days)

    def add(numbers: Integers, states: StateBatch, answer: Answer) -> None:
        losses[numbers] += regrets(states, answer, solution.q_values(states))

    for _ in simulation.play(day, policy, days, seed, add):
        pass
    margin = special.stdtrit(days - 1, 0.975) * losses.std(ddof=1) / math.sqrt(days)
    optimum, loss = solution.expected_cost, losses.mean()
    gaps = (
        gap_between(float(optimum + max(each, 0)), optimum) for each in (loss, loss - margin, loss + margin)
    )
    estimate, low, high = gaps
    return GapEstimate(estimate, low, high, days)
