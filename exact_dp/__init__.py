"""How good a policy or a book is: a problem's optimum, and any policy's exact distance from it.

Example:
    >>> import agents, exact_dp, radiology_env
    >>> day = radiology_env.case_study()
    >>> exact_dp.evaluate(day, exact_dp.solve(day).policy).gap
    0.0
"""

from exact_dp.answer_key import AnswerKey
from exact_dp.api import estimate_gap, evaluate, regret_map, simulate, solve, solve_many
from exact_dp.booking.results import Book, DayBook, DepartmentBook
from exact_dp.booking.search import find_book
from exact_dp.charts import regret_figure
from exact_dp.day_to_list import waiting_list_for
from exact_dp.department.evaluation import DepartmentEvaluation
from exact_dp.department.regret import DepartmentRegretMap
from exact_dp.department.simulation import SimulatedDepartment
from exact_dp.department.solution import DepartmentSolution
from exact_dp.fixed.evaluation import Evaluation
from exact_dp.fixed.regret import RegretMap
from exact_dp.fixed.simulation import SimulatedDays
from exact_dp.fixed.solution import Solution
from exact_dp.many_days import Score, evaluate_many
from exact_dp.results import DayEvaluation, DayRegretMap, DaySimulation, DaySolution, GapEstimate
from exact_dp.scores import PolicyScore
from exact_dp.waiting_list.bound import LowerBound, lower_bound
from exact_dp.waiting_list.evaluation import WaitingListRegretMap
from exact_dp.waiting_list.results import WaitingListEvaluation
from exact_dp.waiting_list.solution import WaitingListSolution

__all__ = [
    "AnswerKey",
    "Book",
    "DayBook",
    "DayEvaluation",
    "DayRegretMap",
    "DaySimulation",
    "DaySolution",
    "DepartmentBook",
    "DepartmentEvaluation",
    "DepartmentRegretMap",
    "DepartmentSolution",
    "Evaluation",
    "GapEstimate",
    "LowerBound",
    "PolicyScore",
    "RegretMap",
    "Score",
    "SimulatedDays",
    "SimulatedDepartment",
    "Solution",
    "WaitingListEvaluation",
    "WaitingListRegretMap",
    "WaitingListSolution",
    "estimate_gap",
    "evaluate",
    "evaluate_many",
    "find_book",
    "lower_bound",
    "regret_figure",
    "regret_map",
    "simulate",
    "solve",
    "solve_many",
    "waiting_list_for",
]
