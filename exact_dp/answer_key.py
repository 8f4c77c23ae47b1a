"""A wrapper that shows the optimum beside each step."""

from typing import SupportsFloat, SupportsInt

import gymnasium as gym
import numpy as np

from exact_dp.fixed.solution import Solution, best_actions, solve
from radiology_env.base.arrays import Array, Document, Floats
from radiology_env.fixed import rules


class AnswerKey(gym.Wrapper[Array, SupportsInt, Array, SupportsInt], gym.utils.RecordConstructorArgs):
    """Adds to `info`, for analysis and never for a learner:

    - `q_values`: the optimal cost to go of each action in the new state, infinite where infeasible;
    - `optimal_action`: the best of them;
    - `regret`: what the action just taken cost beyond the best one; 0 after a reset.
    """

    def __init__(self, env: gym.Env[Array, SupportsInt]) -> None:
        gym.utils.RecordConstructorArgs.__init__(self)
        super().__init__(env)
        self._solution: Solution | None = None

    def reset(self, *, seed: int | None = None, options: Document | None = None) -> tuple[Array, Document]:
        observation, info = self.env.reset(seed=seed, options=options)
        scenario = self.env.get_wrapper_attr("scenario")
        if self._solution is None or self._solution.scenario != scenario:
            self._solution = solve(scenario)
        return observation, self._annotate(info, self._solution.q_values(info["state"]), 0.0)

    def step(self, action: SupportsInt) -> tuple[Array, SupportsFloat, bool, bool, Document]:
        observation, reward, terminated, truncated, info = self.env.step(action)
        assert self._solution is not None  # the environment refuses a step before a reset
        feasible = np.flatnonzero(np.isfinite(self._q_values))
        taken = rules.nearest_feasible(int(action), feasible[0], feasible[-1])
        regret = float(self._q_values[taken] - self._q_values.min())
        q_values = np.zeros(1) if terminated else self._solution.q_values(info["state"])
        return observation, reward, terminated, truncated, self._annotate(info, q_values, regret)

    def _annotate(self, info: Document, q_values: Floats, regret: float) -> Document:
        self._q_values = np.full(len(info["action_mask"]), np.inf)
        self._q_values[: len(q_values)] = q_values
        return info | {
            "q_values": self._q_values.copy(),
            "optimal_action": int(best_actions(self._q_values)),
            "regret": regret,
        }
