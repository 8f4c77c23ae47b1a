"""The answer key of each kind of problem, and the one place where it is chosen."""

from exact_dp.department.kind import DepartmentSolver
from exact_dp.fixed.kind import ScenarioSolver
from exact_dp.solver import DaySolver, Solver
from exact_dp.waiting_list.kind import WaitingListSolver
from radiology_env import Department, InputError, Scenario, WaitingList
from radiology_env.problems import Problem, for_problem

_DAY_SOLVERS: dict[type, DaySolver] = {Scenario: ScenarioSolver(), Department: DepartmentSolver()}
_SOLVERS: dict[type, Solver] = {**_DAY_SOLVERS, WaitingList: WaitingListSolver()}


def solver_of(problem: Problem) -> Solver:
    """Return the answer key of this kind of problem."""
    return for_problem(_SOLVERS, problem)


def day_solver_of(day: Problem) -> DaySolver:
    """Return the answer key of this kind of day, or raise `InputError` for a problem that is not a day."""
    if isinstance(day, WaitingList):
        raise InputError(
            "This is only for a day, and a waiting list never ends. solve, evaluate and agents.score take "
            "one."
        )
    return for_problem(_DAY_SOLVERS, day)
