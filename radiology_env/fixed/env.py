"""`RadiologyCT-v0`: one day at a time, in plain Python."""

from typing import Any, SupportsInt

from gymnasium.error import ResetNeeded

from radiology_env.base.env import NO_DAY, DayEnv, step_info
from radiology_env.base.options import MaskKeys
from radiology_env.base.rendering import Scene
from radiology_env.fixed import observations
from radiology_env.fixed.case_study import LEVELS, choose_scenario
from radiology_env.fixed.day import Scenario, State
from radiology_env.fixed.memo import Service, key_of, shared_memo
from radiology_env.fixed.rendering import scene
from radiology_env.support.arrays import Document, Masks
from radiology_env.support.errors import InputError
from radiology_env.support.files import PathLike

# A day opens with a step in which nobody is served. A method shared with `reset` would slow every step.
_OPENING: Service = (0, key_of(1, 0, 0, 0), 0.0, 0.0, False, step_info())


class RadiologyCTEnv(DayEnv):
    """Choose how many inpatients to scan in each period. See docs/environment.md."""

    _OBSERVATIONS: tuple[str, ...] = observations.FIXED_DAY

    def __init__(
        self,
        scenario: Scenario | PathLike | None = None,
        *,
        observation: str = "features",
        invalid_action: str = "nearest",
        reward: str = "money",
        dict_observation: MaskKeys = False,
        render_mode: str | None = None,
        **case_study_keywords: Any,
    ) -> None:
        self._refuse_unknown(case_study_keywords, LEVELS)
        day = choose_scenario(scenario, **case_study_keywords)
        shown = observations.named(observation, self._OBSERVATIONS)
        super().__init__(
            shown.space(day), shown.actions(day), invalid_action, reward, dict_observation, render_mode
        )
        self._memo = shared_memo(day, observation, self._avoidable)
        self._state: State
        self._services: dict[int, Service] = {}

    @property
    def scenario(self) -> Scenario:
        return self._memo.scenario

    def reset(self, *, seed: int | None = None, options: Document | None = None) -> tuple[Any, Document]:
        self._read_options(options or {})
        super().reset(seed=seed)
        self._choose_day()
        # The whole day is drawn now, so that no action can change who arrives.
        self._redraw()
        self._started, self._cost, self._services = True, 0.0, {0: _OPENING}
        observation, _, _, _, info = RadiologyCTEnv.step(self, 0)
        return observation, info

    def step(self, action: SupportsInt) -> tuple[Any, float, bool, bool, Document]:
        if type(action) is not int:
            action = self._whole_action(action)
        # Serve
        service = self._services.get(action) or self._serve(action)
        period, waiting, cost, reward, last, info = service
        if self._strict and info["invalid_action"]:
            raise self._infeasible(action)
        # Pay
        self._cost += cost
        # Arrive
        waiting += self._arrivals[period]
        # Observe
        self._state, observation, mask, self._services = self._memo[waiting]
        info = info.copy()
        info["state"], info["action_mask"] = self._state, mask.copy()
        if self.render_mode == "human":
            self.render()
        shown = self._with_mask(observation.copy()) if self._keys else observation.copy()
        return shown, reward, last, False, info

    def _serve(self, action: int) -> Service:
        if not self._started or self._state.period > self.scenario.periods:
            raise ResetNeeded(NO_DAY)
        self._check_in_space(action)
        return self._services.setdefault(action, self._memo.serve(self._state, action))

    def _redraw(self) -> None:
        self._arrivals = self._memo.draw_arrivals(self.np_random)

    def _mask(self) -> Masks:
        return self._memo[key_of(*self._state)][2]

    def _scene(self) -> Scene:
        return scene(self.scenario, self._state, self._cost)

    def _infeasible(self, action: int) -> InputError:
        _, fewest, most = self._memo.choices(self._state)
        return InputError(
            f"Action {action} is infeasible in {self._state}: serve {fewest} to {most} inpatients."
        )

    def _read_options(self, options: Document) -> None:
        if options:
            raise InputError(f"RadiologyCT-v0 takes no reset options, and was given {list(options)}.")

    def _choose_day(self) -> None:
        """The day is always the same one."""
