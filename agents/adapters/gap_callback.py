"""Watch the gap to the optimum while an SB3 model trains."""

from typing import cast

from stable_baselines3.common.callbacks import BaseCallback

import exact_dp
from agents.adapters.policies import from_sb3
from exact_dp.kinds import solver_of
from radiology_env import Department
from radiology_env.problems import Day
from radiology_env.support.errors import InputError

_EXACT_FIELDS = ("gap", "expected_cost", "invalid_action_rate")
_ESTIMATED_FIELDS = ("estimated_gap", "low", "high")


class ExactGapCallback(BaseCallback):
    """Scores the model at the start, at intervals and at the end. See `agents.exact_gap_callback`.

    Attributes:
        history: The steps taken and the result, for each score so far.
    """

    def __init__(self, every: int, scenario: Day | None, estimate_days: int | None) -> None:
        super().__init__()
        self.history: list[tuple[int, object]] = []
        self._every = every
        self._given_day = scenario
        self._estimate_days = estimate_days

    def _on_training_start(self) -> None:
        """Choose the day, and score the model before it learns."""
        self._day = self._day_to_score()
        solver = solver_of(self._day)
        if solver.is_slow:
            # While it is held here, every score uses it and none solves the day again.
            self._solution = solver.shared_solution(self._day)
        self._score()

    def _on_step(self) -> bool:
        """Score the model if that is due. Training always goes on."""
        last_scored_at, _ = self.history[-1]
        if self.model.num_timesteps - last_scored_at >= self._every:
            self._score()
        return True

    def _on_training_end(self) -> None:
        self._score()

    def _day_to_score(self) -> Day:
        """Return the day that was given, or else the training environment's."""
        if self._given_day is not None:
            return self._given_day
        if self.training_env.has_attr("own_days"):
            raise InputError(
                "Varied days have no one day to score. Choose it: exact_gap_callback(scenario=case_study())."
            )
        if (
            self.training_env.has_attr("departments")
            and len(self.training_env.get_attr("departments", 0)[0]) > 1
        ):
            raise InputError(
                "A list of departments has no one day to score. Choose it: exact_gap_callback(scenario=...)."
            )
        return self.training_env.get_attr("scenario", 0)[0]

    def _score(self) -> None:
        """Score the model as it is now, exactly or by an estimate."""
        policy = from_sb3(self.model)
        if self._estimate_days is None:
            self._record(exact_dp.evaluate(self._day, policy), "exact", _EXACT_FIELDS)
        else:
            # estimate_gap itself refuses any other kind of day.
            estimate = exact_dp.estimate_gap(cast(Department, self._day), policy, self._estimate_days)
            self._record(estimate, "estimate", _ESTIMATED_FIELDS)

    def _record(self, result: object, section: str, fields: tuple[str, ...]) -> None:
        """Add a result to the history, and write these fields of it to a section of the model's log."""
        self.history.append((self.model.num_timesteps, result))
        for field in fields:
            self.logger.record(f"{section}/{field}", getattr(result, field))
        self.logger.dump(self.model.num_timesteps)
