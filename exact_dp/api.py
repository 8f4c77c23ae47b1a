"""The answer key's public functions. Each checks its arguments, and hands a problem to its solver."""

from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import overload

from exact_dp.department.evaluation import DepartmentEvaluation
from exact_dp.department.regret import DepartmentRegretMap
from exact_dp.department.simulation import SimulatedDepartment
from exact_dp.department.solution import DepartmentSolution
from exact_dp.fixed.evaluation import Evaluation
from exact_dp.fixed.regret import RegretMap
from exact_dp.fixed.simulation import SimulatedDays
from exact_dp.fixed.solution import Solution
from exact_dp.kinds import day_solver_of, solver_of
from exact_dp.progress import Progress, ignore_progress
from exact_dp.results import DaySimulation, GapEstimate, ProblemEvaluation, ProblemRegretMap, ProblemSolution
from exact_dp.threads import count_workers
from exact_dp.waiting_list.evaluation import WaitingListRegretMap
from exact_dp.waiting_list.results import WaitingListEvaluation
from exact_dp.waiting_list.solution import WaitingListSolution
from radiology_env import Department, Policy, Scenario, WaitingList
from radiology_env.problems import Day, Problem
from radiology_env.support.errors import whole_number

Results = Evaluation | DepartmentEvaluation

MAX_DAYS = 100_000_000
# Handing a thread one scenario at a time would cost as much as solving a small one.
_CHUNKS_PER_THREAD = 4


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
@overload
def solve(
    scenario: WaitingList, *, workers: int | None = None, on_progress: Progress = ignore_progress
) -> WaitingListSolution: ...
def solve(
    scenario: Problem,
    *,
    max_inpatients_waiting: int | None = None,
    workers: int | None = None,
    on_progress: Progress = ignore_progress,
) -> ProblemSolution:
    """Find the optimal policy of a day, or of a waiting list, whose cost is that of a day in the long run.

    Args:
        scenario: A `Scenario`, a `Department` or a `WaitingList`.
        max_inpatients_waiting: Find the best of the policies that never, by choice, leave more inpatients
            waiting. Where capacity cannot get down to that number, the policy scans as many as it can.
        workers: The number of threads for a department. The default is one for each core.
        on_progress: A function that is called with the share done, from 0 to 1, where the work is slow.

    Returns:
        A `Solution`, `DepartmentSolution` or `WaitingListSolution`, with the optimal cost, policy and values.

    Raises:
        InputError: If an argument is wrong, or the day is too large to solve. That is found before the
            work starts.

    Example:
        >>> import exact_dp, radiology_env
        >>> solution = exact_dp.solve(radiology_env.case_study())
        >>> round(solution.expected_cost, 3)
        268.858
    """
    if max_inpatients_waiting is None:
        return solver_of(scenario).solve(scenario, workers, on_progress)
    most_inpatients = whole_number("max_inpatients_waiting", max_inpatients_waiting, 0)
    return day_solver_of(scenario).solve_within(scenario, most_inpatients, workers, on_progress)


def solve_many(scenarios: Iterable[Scenario], *, workers: int | None = None) -> list[Solution]:
    """Solve many days side by side.

    Args:
        scenarios: The days.
        workers: The number of threads. The default is one for each core.

    Returns:
        What `solve` gives for each day, in order.

    Raises:
        InputError: If any day is too large to solve.
    """
    days = list(scenarios)
    threads = count_workers(workers)
    size = max(1, len(days) // (_CHUNKS_PER_THREAD * threads))
    chunks = [days[first : first + size] for first in range(0, len(days), size)]

    def solve_chunk(chunk: list[Scenario]) -> list[Solution]:
        return [solve(day, workers=1) for day in chunk]

    solutions = []
    with ThreadPoolExecutor(threads) as pool:
        for solved in pool.map(solve_chunk, chunks):
            solutions.extend(solved)
    return solutions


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
@overload
def evaluate(
    scenario: WaitingList,
    policy: Policy,
    *,
    workers: int | None = None,
    on_progress: Progress = ignore_progress,
) -> WaitingListEvaluation: ...
def evaluate(
    scenario: Problem, policy: Policy, *, workers: int | None = None, on_progress: Progress = ignore_progress
) -> ProblemEvaluation:
    """Score a policy exactly, by carrying the distribution of the state through the day.

    On a waiting list the score is the mean cost of a day in the long run.

    Args:
        scenario: A `Scenario`, a `Department` or a `WaitingList`.
        policy: A function from a `StateBatch` to actions `(n,)` or action probabilities `(n, actions)`.
            It must depend on the state alone. An infeasible action becomes a feasible one, as in `step`.
        workers: The number of threads for a department. The default is one for each core.
        on_progress: A function that is called with the share done, from 0 to 1, where the work is slow.

    Returns:
        An `Evaluation`, `DepartmentEvaluation` or `WaitingListEvaluation`, with the expected cost, the gap
        to the optimum and the mean waits.

    Raises:
        InputError: If the day is too large to score exactly, or the policy gives an answer that is not
            valid or samples its own actions. `agents.score` takes a day of any size.

    Example:
        >>> import agents, exact_dp, radiology_env
        >>> result = exact_dp.evaluate(radiology_env.case_study(), agents.heuristic("P2"))
        >>> print(f"{result.gap:.1%}")
        14.8%
    """
    return solver_of(scenario).evaluate(scenario, policy, workers, on_progress)


@overload
def regret_map(
    scenario: Scenario, policy: Policy, *, on_progress: Progress = ignore_progress
) -> RegretMap: ...
@overload
def regret_map(
    scenario: Department, policy: Policy, *, on_progress: Progress = ignore_progress
) -> DepartmentRegretMap: ...
@overload
def regret_map(
    scenario: WaitingList, policy: Policy, *, on_progress: Progress = ignore_progress
) -> WaitingListRegretMap: ...
def regret_map(
    scenario: Problem, policy: Policy, *, on_progress: Progress = ignore_progress
) -> ProblemRegretMap:
    """Split a policy's exact distance from the optimum over the states in which it arises.

    Args:
        scenario: A `Scenario`, a `Department` or a `WaitingList`.
        policy: A policy, as `evaluate` takes it.
        on_progress: A function that is called with the share done, from 0 to 1, where the work is slow.

    Returns:
        A `RegretMap`, `DepartmentRegretMap` or `WaitingListRegretMap`, with the largest loss first.

    Raises:
        InputError: As `evaluate` does, or if the map does not fit in memory.

    Example:
        >>> import agents, exact_dp, radiology_env
        >>> regret = exact_dp.regret_map(radiology_env.case_study(), agents.heuristic("P2"))
        >>> round(regret.total)
        40
    """
    return solver_of(scenario).regret_map(scenario, policy, on_progress)


@overload
def simulate(scenario: Scenario, policy: Policy, days: int = 10_000, *, seed: int = 0) -> SimulatedDays: ...
@overload
def simulate(
    scenario: Department, policy: Policy, days: int = 10_000, *, seed: int = 0
) -> SimulatedDepartment: ...
def simulate(scenario: Day, policy: Policy, days: int = 10_000, *, seed: int = 0) -> DaySimulation:
    """Play sampled days of any size, for what an expectation cannot give, such as a percentile.

    Args:
        scenario: The day: a `Scenario` or a `Department`.
        policy: A policy, as `evaluate` takes it. Here it may sample its own actions.
        days: The number of days to play.
        seed: One seed gives every policy the same days: those of the environment when it is reset with it.

    Returns:
        A `SimulatedDays` or a `SimulatedDepartment`, with an array for each result and an entry for each day.

    Raises:
        InputError: If an argument or the policy's answer is not valid, or the results do not fit in memory.

    Example:
        >>> import agents, exact_dp, radiology_env
        >>> exact_dp.simulate(radiology_env.case_study(), agents.heuristic("P2"), days=100).cost.shape
        (100,)
    """
    days = whole_number("days", days, 1, MAX_DAYS)
    seed = whole_number("seed", seed, 0)
    return day_solver_of(scenario).simulate(scenario, policy, days, seed)


def estimate_gap(
    department: Department,
    policy: Policy,
    days: int = 10_000,
    *,
    seed: int = 0,
    on_progress: Progress = ignore_progress,
) -> GapEstimate:
    """Estimate a policy's gap to a department's optimum, by adding up its regrets on sampled days.

    The estimate is unbiased, and far tighter than the mean cost of as many days. It works wherever `solve`
    does, and takes about as long. While you hold the solution of a small department, later estimates take
    a fraction of a second, which suits watching a training run.

    Args:
        department: The day.
        policy: A policy, as `simulate` takes it.
        days: The number of days to sample.
        seed: One seed gives every policy the same days.
        on_progress: A function that is called with the share done, from 0 to 1.

    Returns:
        A `GapEstimate`, with its 95% confidence interval.

    Raises:
        InputError: If the day is not a `Department` or is too large to solve, or an argument or the
            policy's answer is not valid.
    """
    days = whole_number("days", days, 2, MAX_DAYS)
    seed = whole_number("seed", seed, 0)
    return day_solver_of(department).estimate_gap(department, policy, days, seed, on_progress)
