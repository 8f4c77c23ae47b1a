"""What is provably so about a day: its optimum, and the exact results of any policy."""

from exact_dp.answer_key import AnswerKey
from exact_dp.api import estimate_gap, evaluate, regret_map, simulate, solve, solve_many
from exact_dp.booking.search import Book, find_book
from exact_dp.fixed.evaluation import Evaluation
from exact_dp.fixed.regret import RegretMap
from exact_dp.fixed.simulation import SimulatedDays
from exact_dp.fixed.solution import Solution
from exact_dp.many_days import Score, evaluate_many

__all__ = [
    "AnswerKey",
    "Book",
    "Evaluation",
    "RegretMap",
    "Score",
    "SimulatedDays",
    "Solution",
    "estimate_gap",
    "evaluate",
    "evaluate_many",
    "find_book",
    "regret_map",
    "simulate",
    "solve",
    "solve_many",
]
