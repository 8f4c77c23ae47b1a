"""Watching the exact gap while an SB3 model trains."""

from stable_baselines3.common.callbacks import BaseCallback

import exact_dp
from agents.adapters.policies import from_sb3
from exact_dp.department.solution import shared_solution
from radiology_env import Department
from radiology_env.days import Day
from radiology_env.support.errors import InputError


class ExactGapCallback(BaseCallback):
    def __init__(self, every: int, scenario: Day | None, estimate_days: int | None) -> None:
        super().__init__()
        self.history: list[tuple[int, object]] = []
        self._every, self._given, self._estimate_days = every, scenario, estimate_days

    def _on_training_start(self) -> None:
        if self._given is None and self.training_env.has_attr("own_days"):
            raise InputError(
                "Varied days have no one day to score. Choose it: exact_gap_callback(scenario=case_study())."
            )
        self._scenario: Day = self._given or self.training_env.get_attr("scenario", 0)[0]
        if isinstance(self._scenario, Department):
            self._solution = shared_solution(self._scenario)  # held, so that every score can use it
        self._score()

    def _on_step(self) -> bool:
        if self.model.num_timesteps - self.history[-1][0] >= self._every:
            self._score()
        return True

    def _on_training_end(self) -> None:
        self._score()

    def _score(self) -> None:
        policy, day = from_sb3(self.model), self._scenario
        if self._estimate_days is None:
            result: object = exact_dp.evaluate(day, policy)
            folder, names = "exact", ("gap", "expected_cost", "invalid_action_rate")
        else:
            result = exact_dp.estimate_gap(day, policy, self._estimate_days)  # type: ignore[arg-type]
            folder, names = "estimate", ("estimated_gap", "low", "high")
        self.history.append((self.model.num_timesteps, result))
        for name in names:
            self.logger.record(f"{folder}/{name}", getattr(result, name))
        self.logger.dump(self.model.num_timesteps)
