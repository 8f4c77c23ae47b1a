"""Watching the exact gap while an SB3 model trains."""

from stable_baselines3.common.callbacks import BaseCallback

import exact_dp
from agents.adapters import from_sb3
from radiology_env import Scenario
from radiology_env.base.errors import InputError
from radiology_env.varied.layout import WIDTHS

_VARIED_SHAPES = [(width,) for width in WIDTHS.values()]


class ExactGapCallback(BaseCallback):
    def __init__(self, every: int, scenario: Scenario | None) -> None:
        super().__init__()
        self.history: list[tuple[int, exact_dp.Evaluation]] = []
        self._every, self._given = every, scenario

    def _on_training_start(self) -> None:
        if self._given is None and self.training_env.observation_space.shape in _VARIED_SHAPES:
            raise InputError(
                "Varied days have no one day to score. Choose it: exact_gap_callback(scenario=case_study())."
            )
        self._scenario: Scenario = self._given or self.training_env.get_attr("scenario", 0)[0]
        self._score()

    def _on_step(self) -> bool:
        if self.model.num_timesteps - self.history[-1][0] >= self._every:
            self._score()
        return True

    def _on_training_end(self) -> None:
        self._score()

    def _score(self) -> None:
        result = exact_dp.evaluate(self._scenario, from_sb3(self.model))
        self.history.append((self.model.num_timesteps, result))
        for name in ("gap", "expected_cost", "invalid_action_rate"):
            self.logger.record(f"exact/{name}", getattr(result, name))
        self.logger.dump(self.model.num_timesteps)
