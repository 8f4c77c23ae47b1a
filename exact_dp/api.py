"""The answer key's functions. Each hands a `Scenario` or a `Department` to that kind's folder."""

from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import overload

from exact_dp.department import evaluation as department_evaluation
from exact_dp.department import limits
from exact_dp.department import regret as department_regret
from exact_dp.department import simulation as department_simulation
from exact_dp.department.evaluation import DepartmentEvaluation
from exact_dp.department.regret import DepartmentRegretMap, GapEstimate
from exact_dp.department.simulation import SimulatedDepartment
from exact_dp.department.solution import DepartmentSolution
from exact_dp.fixed import evaluation, regret, simulation
from exact_dp.fixed.evaluation import Evaluation
from exact_dp.fixed.model import MAX_STATES, build_model
from exact_dp.fixed.regret import RegretMap
from exact_dp.fixed.simulation import SimulatedDays
from exact_dp.fixed.solution import Solution, solve_model
from exact_dp.progress import Progress, ignore_progress
from exact_dp.threads import count_workers
from radiology_env import Department, InputError, Policy, Scenario
from radiology_env.days import Day
from radiology_env.support.errors import whole_number

Results = Evaluation | DepartmentEvaluation

MAX_DAYS = 100_000_000


@overload
def solve(
    scenario: Scenario,
    *,
    max_inpatients_waiting: int | None = None,
    workers: int | None = None,
    on_progress: Progress = ignore_progress,
) -> Solution: ...
@overload
def solve(
    scenario: Department,
    *,
    max_inpatients_waiting: int | None = None,
    workers: int | None = None,
    on_progress: Progress = ignore_progress,
) -> DepartmentSolution: ...
def solve(
    scenario: Day,
    *,
    max_inpatients_waiting: int | None = None,
    workers: int | None = None,
    on_progress: Progress = ignore_progress,
) -> Solution | DepartmentSolution:
    """Find the optimal policy by backward induction. A day that is too large is refused at once.

    Args:
        max_inpatients_waiting: Find the best of the policies that never, by choice, leave more
            waiting. Where capacity cannot get down to that, it takes as many as it can.
        workers: Threads for a department; by default one a core.
        on_progress: Is given the share done, for a department.
    """
    most = max_inpatients_waiting
    if most is not None:
        most = min(whole_number("max_inpatients_waiting", most, 0), MAX_STATES)
    if isinstance(scenario, Department):
        return DepartmentSolution(scenario, most, workers, on_progress)
    return (
        Solution(scenario)
        if most is None
        else solve_model(scenario, build_model(scenario)._replace(most_left=most))
    )


def solve_many(scenarios: Iterable[Scenario], *, workers: int | None = None) -> list[Solution]:
    """`solve` each day, in order, on `workers` threads (default: every core)."""
    days, threads = list(scenarios), count_workers(workers)
    # Handing over one scenario at a time would cost as much as solving a small one.
    size = max(1, len(days) // (4 * threads))
    chunks = [days[first : first + size] for first in range(0, len(days), size)]
    with ThreadPoolExecutor(threads) as pool:
        parts = pool.map(lambda chunk: [solve(day, workers=1) for day in chunk], chunks)
        return [solution for part in parts for solution in part]


@overload
def evaluate(
    scenario: Scenario, policy: Policy, *, workers: int | None = None, on_progress: Progress = ignore_progress
) -> Evaluation: ...
@overload
def evaluate(
    scenario: Department,
    policy: Policy,
    *,
    workers: int | None = None,
    on_progress: Progress = ignore_progress,
) -> DepartmentEvaluation: ...
def evaluate(
    scenario: Day, policy: Policy, *, workers: int | None = None, on_progress: Progress = ignore_progress
) -> Results:
    """Score a policy exactly. An infeasible action becomes a feasible one, as in `step`."""
    if isinstance(scenario, Department):
        return department_evaluation.evaluate(scenario, policy, workers, on_progress)
    return evaluation.evaluate(scenario, policy)


@overload
def regret_map(
    scenario: Scenario, policy: Policy, *, on_progress: Progress = ignore_progress
) -> RegretMap: ...
@overload
def regret_map(
    scenario: Department, policy: Policy, *, on_progress: Progress = ignore_progress
) -> DepartmentRegretMap: ...
def regret_map(
    scenario: Day, policy: Policy, *, on_progress: Progress = ignore_progress
) -> RegretMap | DepartmentRegretMap:
    """Split a policy's exact distance from the optimum over the states in which it arises."""
    if isinstance(scenario, Department):
        return department_regret.regret_map(scenario, policy, on_progress)
    return regret.regret_map(scenario, policy)


@overload
def simulate(scenario: Scenario, policy: Policy, days: int = 10_000, *, seed: int = 0) -> SimulatedDays: ...
@overload
def simulate(
    scenario: Department, policy: Policy, days: int = 10_000, *, seed: int = 0
) -> SimulatedDepartment: ...
def simulate(
    scenario: Day, policy: Policy, days: int = 10_000, *, seed: int = 0
) -> SimulatedDays | SimulatedDepartment:
    """Play sampled days. A seed gives every policy the same days: those of the environment reset with it."""
    days, seed = whole_number("days", days, 1, MAX_DAYS), whole_number("seed", seed, 0)
    if isinstance(scenario, Department):
        return department_simulation.simulate(scenario, policy, days, seed)
    return simulation.simulate(scenario, policy, days, seed)


def estimate_gap(department: Department, policy: Policy, days: int = 10_000, *, seed: int = 0) -> GapEstimate:
    """For watching a training run: far quicker than `evaluate`, while you hold `solve`'s result."""
    if not isinstance(department, Department):
        raise InputError("estimate_gap takes a Department. For a Scenario, evaluate is exact and as quick.")
    return department_regret.estimate_gap(
        department, policy, whole_number("days", days, 2, MAX_DAYS), whole_number("seed", seed, 0)
    )


def check_scorable(day: Day) -> None:
    """Refuse a day that is too large for `evaluate`, before other long work on it."""
    if isinstance(day, Department):
        limits.check_size(day, evaluating=True)
    else:
        build_model(day)
