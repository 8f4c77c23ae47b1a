"""Which observation lets MaskablePPO learn? Run: python -m benchmarks.observation_trials"""

import multiprocessing
import statistics
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from typing import Any

import numpy as np
from gymnasium import spaces
from numpy.typing import ArrayLike
from stable_baselines3.common.vec_env import VecEnv, VecEnvWrapper
from stable_baselines3.common.vec_env.base_vec_env import VecEnvStepReturn

import exact_dp
from agents.adapters.vec_env import NativeVecEnv
from agents.learners import deep
from agents.learners.settings import settings_for
from agents.learners.training_days import cost_unit
from radiology_env import StateBatch, case_study
from radiology_env.fixed.vector_env import RadiologyCTVectorEnv
from radiology_env.support.arrays import Array

STEPS = 1_000_000
SEEDS = (100, 101, 102)
SETTINGS = {"learning_rate": 3e-3, "gae_lambda": 0.8, "ent_coef": 0.003}
DAY = case_study()
_CAPACITY_LEFT = np.cumsum((*DAY.capacity, *DAY.overtime_capacity, 0)[::-1])[::-1]


def _with_surplus(states: StateBatch) -> Array:
    surplus = (states.inpatients - _CAPACITY_LEFT[states.period - 1]) / 16
    return np.column_stack([states.observations()[:, :6], surplus])


CANDIDATES: dict[str, Callable[[StateBatch], Array]] = {
    "Counts over their largest values": lambda states: states.observations("counts") / [42, 37, 80, 1],
    "Raw counts": lambda states: states.observations("counts"),
    "Entries 0-5 of the observation": lambda states: states.observations()[:, :6],
    "Entries 0-5, and inpatients less the capacity left": _with_surplus,
    "Entries 0-6": lambda states: states.observations()[:, :7],
    "All eight entries": lambda states: states.observations(),
}


class _Candidate(VecEnvWrapper):
    def __init__(self, venv: VecEnv, name: str, unit: float) -> None:
        self._name, self._unit = name, unit
        super().__init__(venv, spaces.Box(-np.inf, np.inf, self._show([[1, 0, 0, 0]]).shape[1:]))

    def reset(self) -> Array:
        return self._show(np.asarray(self.venv.reset()))

    def step_wait(self) -> VecEnvStepReturn:
        counts, rewards, ended, _ = self.venv.step_wait()
        return self._show(np.asarray(counts)), rewards / self._unit, ended, [{}] * self.num_envs

    def _show(self, counts: ArrayLike) -> Array:
        return CANDIDATES[self._name](StateBatch(DAY, counts)).astype(np.float32)


def trial(name: str, reward: str, seed: int) -> float:
    settings = settings_for("maskable-ppo", STEPS, SETTINGS)
    envs = NativeVecEnv(RadiologyCTVectorEnv(settings["num_envs"], DAY, observation="counts", reward=reward))
    with deep.one_fast_thread():
        model: Any = deep.build_model(_Candidate(envs, name, cost_unit(DAY)), settings, seed).learn(STEPS)

        def policy(states: StateBatch) -> Array:
            return model.predict(
                CANDIDATES[name](states), action_masks=states.action_masks(), deterministic=True
            )[0]

        return exact_dp.evaluate(DAY, policy).gap


def main() -> None:
    with ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn")) as pool:
        runs = {job: pool.submit(trial, *job) for job in product(CANDIDATES, ("money", "avoidable"), SEEDS)}
        print("| Observation | Reward in money | Avoidable cost only |\n|---|---|---|")
        for name in CANDIDATES:
            cells = []
            for reward in ("money", "avoidable"):
                gaps = [100 * runs[name, reward, seed].result() for seed in SEEDS]
                cells.append(f"{statistics.median(gaps):.3f}% ({', '.join(f'{gap:.3f}' for gap in gaps)})")
            print(f"| {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
