"""The rows of the speed table: each piece of our work, and the peer that it is timed against."""

import itertools
from typing import Any, NamedTuple

import gymnasium as gym
import numpy as np

import agents
import exact_dp
from benchmarks.speed.peers import ciw_department
from benchmarks.speed.peers.generic_mdp import generic_mdp
from benchmarks.speed.timing import Work
from radiology_env import case_study

# A call does whole days, so that the resets weigh what they should. A day is 41 steps and a reset.
_VECTOR_STEPS = 42
_SINGLE_STEPS = 42 * 10

_SIMULATED_DEPARTMENT_DAYS = 2048


class Contest(NamedTuple):
    """A row of the speed table, before it is timed.

    Attributes:
        name: What our work is called.
        peer_name: What the peer's is called.
        ours: Our work.
        peer: The peer's work.
    """

    name: str
    peer_name: str
    ours: Work
    peer: Work


def all_contests() -> list[Contest]:
    """Set up every contest, in the order of the table."""
    return [
        *_solver_contests(),
        *_step_contests(),
        _evaluation_contest(),
        *_varied_day_contests(),
        *_department_contests(),
        _waiting_list_contest(),
    ]


def _solver_contests() -> list[Contest]:
    """Return our whole `solve` against QuantEcon, whose matrices are built beforehand."""
    day = case_study()
    problem, _ = generic_mdp(day)  # this explains what to install if QuantEcon is missing
    from quantecon.markov import backward_induction

    values = np.zeros(problem.num_states)
    solve = Work(lambda: exact_dp.solve(day))
    one_sweep = Work(lambda: problem.bellman_operator(values))
    all_sweeps = Work(lambda: backward_induction(problem, day.periods))
    return [
        Contest("solve", "QuantEcon, one Bellman sweep", solve, one_sweep),
        Contest("solve", "QuantEcon, backward_induction", solve, all_sweeps),
    ]


def _step_contests() -> list[Contest]:
    """Return the steps of the paper's day against CartPole's."""
    contests = []
    for size in (4096, 64):
        ours = _vector_steps("RadiologyCT-v0", size)
        peer = _vector_steps("CartPole-v1", size)
        contests.append(Contest(f"Vector step, {size}", "CartPole, native vector", ours, peer))
    ours = _single_steps("RadiologyCT-v0")
    peer = _single_steps("CartPole-v1")
    contests.append(Contest("Single step", "CartPole-v1", ours, peer))
    return contests


def _evaluation_contest() -> Contest:
    """Return an exact evaluation against the paper's way of sampling days."""
    day = case_study()
    rule = agents.heuristic("P2")
    exact = Work(lambda: exact_dp.evaluate(day, rule))
    sampled = Work(lambda: exact_dp.simulate(day, rule, 10_000))
    return Contest("evaluate P2", "simulate, 10,000 days", exact, sampled)


def _varied_day_contests() -> list[Contest]:
    """Return the steps of varied days against those of the fixed day."""
    contests = []
    for size in (64, 128, 256, 4096):
        ours = _vector_steps("RadiologyCTVaried-v0", size)
        peer = _vector_steps("RadiologyCT-v0", size)
        contests.append(Contest(f"Varied days, vector step, {size}", "The fixed day", ours, peer))
    ours = _vector_steps("RadiologyCTVaried-v0", 4096, copy=False)
    peer = _vector_steps("RadiologyCT-v0", 4096)
    contests.append(Contest("Varied days, vector step, 4096, copy=False", "The fixed day", ours, peer))
    return contests


def _department_contests() -> list[Contest]:
    """Return a department's steps against CartPole's, and its simulated days against Ciw's."""
    steps = _vector_steps("RadiologyCTDepartment-v0", 4096)
    cart_pole_steps = _vector_steps("CartPole-v1", 4096)

    day = ciw_department.two_scanners()
    rule = agents.heuristic("P2")
    seeds = itertools.count()
    our_days = Work(
        lambda: exact_dp.simulate(day, rule, _SIMULATED_DEPARTMENT_DAYS), units=_SIMULATED_DEPARTMENT_DAYS
    )
    ciw_day = Work(lambda: ciw_department.play(day, next(seeds)))
    return [
        Contest("Department, vector step, 4096", "CartPole, native vector", steps, cart_pole_steps),
        Contest("Department, simulate, a day", "Ciw", our_days, ciw_day),
    ]


def _waiting_list_contest() -> Contest:
    """Return a waiting list's steps against CartPole's."""
    ours = _vector_steps("RadiologyCTWaitingList-v0", 4096, waiting_list="six-slots")
    peer = _vector_steps("CartPole-v1", 4096)
    return Contest("Waiting list, vector step, 4096", "CartPole, native vector", ours, peer)


def _vector_steps(env_id: str, size: int, **keywords: Any) -> Work:
    """Return the work of stepping a native vector environment with random actions."""
    envs: Any = gym.make_vec(env_id, size, vectorization_mode="vector_entry_point", **keywords)
    envs.reset(seed=0)
    rng = np.random.default_rng(0)
    action_batches = list(rng.integers(envs.single_action_space.n, size=(_VECTOR_STEPS, size)))

    def take_steps() -> None:
        for actions in action_batches:
            envs.step(actions)

    return Work(take_steps, units=len(action_batches))


def _single_steps(env_id: str) -> Work:
    """Return the work of stepping one environment with random actions, resets included."""
    env: Any = gym.make(env_id)
    env.reset(seed=0)
    rng = np.random.default_rng(0)
    actions = rng.integers(env.action_space.n, size=_SINGLE_STEPS).tolist()

    def take_steps() -> None:
        for action in actions:
            _, _, terminated, truncated, _ = env.step(action)
            if terminated or truncated:
                env.reset()

    return Work(take_steps, units=len(actions))
