"""A wrapper that shows the optimum beside each step."""

from typing import SupportsFloat, SupportsInt

import gymnasium as gym
import numpy as np

from exact_dp.department.solution import DepartmentSolution, shared_solution
from exact_dp.fixed.solution import Solution
from radiology_env import Department, StateBatch
from radiology_env.support.arrays import Array, Document


class AnswerKey(gym.Wrapper[Array, SupportsInt, Array, SupportsInt], gym.utils.RecordConstructorArgs):
    """Adds to `info`, for analysis and never for a learner:

    - `q_values`: the optimal cost to go of each action in the new state, infinite where infeasible;
    - `optimal_action`: the best of them;
    - `regret`: what the action just taken cost beyond the best one; 0 after a reset.
    """

    def __init__(self, env: gym.Env[Array, SupportsInt]) -> None:
        gym.utils.RecordConstructorArgs.__init__(self)
        super().__init__(env)
        self._solution: Solution | DepartmentSolution | None = None

    def reset(self, *, seed: int | None = None, options: Document | None = None) -> tuple[Array, Document]:
        observation, info = self.env.reset(seed=seed, options=options)
        scenario = self.env.get_wrapper_attr("scenario")
        if self._solution is None or self._solution.scenario != scenario:
            self._solution = (
                shared_solution(scenario) if isinstance(scenario, Department) else Solution(scenario)
            )
        return observation, self._annotate(info, False, 0.0)

    def step(self, action: SupportsInt) -> tuple[Array, SupportsFloat, bool, bool, Document]:
        observation, reward, terminated, truncated, info = self.env.step(action)
        assert self._solution is not None  # the environment refuses a step before a reset
        taken = StateBatch(self._solution.scenario, [self._state]).feasible_actions([int(action)])[0]
        regret = float(self._q_values[taken] - self._q_values.min())
        return observation, reward, terminated, truncated, self._annotate(info, terminated, regret)

    def _annotate(self, info: Document, closed: bool, regret: float) -> Document:
        assert self._solution is not None
        self._state, self._q_values = info["state"], np.full(len(info["action_mask"]), np.inf)
        q_values = np.zeros(1) if closed else self._solution.q_values(self._state)
        self._q_values[: len(q_values)] = q_values
        best = 0 if closed else self._solution.action(self._state)
        return info | {"q_values": self._q_values.copy(), "optimal_action": best, "regret": regret}
