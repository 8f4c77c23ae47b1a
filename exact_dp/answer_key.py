"""A wrapper that shows the optimum beside each step."""

from typing import SupportsFloat, SupportsInt

import gymnasium as gym
import numpy as np

from exact_dp.kinds import solver_of
from exact_dp.results import ProblemSolution
from radiology_env import StateBatch
from radiology_env.support.arrays import Array, Document


class AnswerKey(gym.Wrapper[Array, SupportsInt, Array, SupportsInt], gym.utils.RecordConstructorArgs):
    """A wrapper that adds the optimum's view of each state to `info`.

    It is for analysis: a learner that reads these keys has seen the solver.

    - `q_values`: the optimal cost to go of each action in the new state. It is infinite for an
      infeasible action.
    - `optimal_action`: the best of those actions.
    - `regret`: what the action just taken cost beyond the best one. It is 0 after a reset.

    Args:
        env: A single environment of any of our ids.

    Raises:
        InputError: From `reset`, if the day is too large to solve.

    Example:
        >>> import exact_dp, gymnasium as gym
        >>> env = exact_dp.AnswerKey(gym.make("RadiologyCT-v0"))
        >>> observation, info = env.reset(seed=0)
        >>> *_, info = env.step(info["optimal_action"])
        >>> info["regret"]
        0.0
    """

    def __init__(self, env: gym.Env[Array, SupportsInt]) -> None:
        gym.utils.RecordConstructorArgs.__init__(self)
        super().__init__(env)
        self._solution: ProblemSolution | None = None

    def reset(self, *, seed: int | None = None, options: Document | None = None) -> tuple[Array, Document]:
        """Start a day, and solve it unless it is the same as the last one."""
        observation, info = self.env.reset(seed=seed, options=options)
        day = self.env.get_wrapper_attr("scenario")
        if self._solution is None or self._solution.scenario != day:
            self._solution = solver_of(day).shared_solution(day)
        return observation, self._annotate(info, ended=False, regret=0.0)

    def step(self, action: SupportsInt) -> tuple[Array, SupportsFloat, bool, bool, Document]:
        """Take a step, and report the regret of the action that was carried out."""
        observation, reward, terminated, truncated, info = self.env.step(action)
        assert self._solution is not None  # the environment refuses a step before a reset
        before = StateBatch(self._solution.scenario, [self._state])
        taken = before.feasible_actions([int(action)])[0]
        regret = float(self._q_values[taken] - self._q_values.min())
        return observation, reward, terminated, truncated, self._annotate(info, terminated, regret)

    def _annotate(self, info: Document, ended: bool, regret: float) -> Document:
        """Return `info` with the wrapper's keys, and remember its state for the next step's regret."""
        assert self._solution is not None
        self._state = info["state"]
        # The varied environment's action space can be wider than the day needs.
        self._q_values = np.full(len(info["action_mask"]), np.inf)
        if ended:
            self._q_values[0] = 0.0
            best = 0
        else:
            q_values = self._solution.q_values(self._state)
            self._q_values[: len(q_values)] = q_values
            best = self._solution.action(self._state)
        return info | {"q_values": self._q_values.copy(), "optimal_action": best, "regret": regret}
