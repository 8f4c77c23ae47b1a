"""The days that our learners train on, their environments, and the scale of their rewards."""

import dataclasses
from collections.abc import Sequence
from typing import Any

import gymnasium as gym
import numpy as np

from agents.kinds import kind_of
from agents.learners.settings import Settings
from radiology_env import Department, case_study
from radiology_env.problems import Problem, problem_kind
from radiology_env.support.arrays import Document
from radiology_env.varied.vector_env import RadiologyCTVariedVectorEnv

DemandRange = tuple[float, float]
"""The lowest and the highest demand, as multiples of a department's own."""

_DEMAND_LEVELS = 13
_BOOK_SPREAD = 0.1  # a drawn book is up to this much fuller or emptier than its level of demand


def vector_env(problems: Sequence[Problem], settings: Settings) -> Any:
    """Return a native vector environment of these problems, or with none of the varied days."""
    if not problems:
        return RadiologyCTVariedVectorEnv(
            settings["num_envs"], observation=settings["observation"], reward=settings["reward"]
        )
    kind = problem_kind(problems[0])
    given = problems[0] if len(problems) == 1 else list(problems)
    keywords: Document = {kind.name: given, "reward": settings["reward"]}
    return gym.make_vec(kind.env_id, settings["num_envs"], **keywords)


def cost_unit(problems: Sequence[Problem]) -> float:
    """Return about what one patient can cost avoidably.

    Learners divide rewards by it, so that the same settings serve any currency.
    """
    problem = problems[0] if problems else case_study()
    unit = kind_of(problem).cost_unit()
    return unit if unit > 0 else 1.0


def days_over_demand(department: Department, demand: DemandRange, seed: int) -> list[Department]:
    """Return the department at evenly spaced levels of demand, in a random order.

    Each level comes twice: with the book of `with_demand`, and with a book drawn at random. An agent
    then learns to read the book from its observation, and not from the clock.
    """
    rng = np.random.default_rng([seed, 2])
    days = []
    for factor in np.linspace(*demand, _DEMAND_LEVELS).tolist():
        scaled = department.with_demand(factor)
        book_factor = factor * rng.uniform(1 - _BOOK_SPREAD, 1 + _BOOK_SPREAD)
        outpatients = dataclasses.replace(
            scaled.outpatients, booked=_drawn_book(department, book_factor, rng)
        )
        days += [scaled, dataclasses.replace(scaled, outpatients=outpatients)]
    return [days[index] for index in rng.permutation(len(days))]


def _drawn_book(
    department: Department, factor: float, rng: np.random.Generator
) -> tuple[tuple[str, tuple[float, ...]], ...]:
    """Return a book of `factor` times the size, whose patients are drawn from the department's own."""
    patients = [(time, risk) for time, risks in department.outpatients.booked for risk in risks]
    if not patients:
        return ()
    book: dict[str, tuple[float, ...]] = {}
    for index in rng.integers(len(patients), size=round(factor * len(patients))):
        time, risk = patients[index]
        book[time] = (*book.get(time, ()), risk)
    return tuple(book.items())
