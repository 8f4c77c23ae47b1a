"""`RadiologyCTDepartment-v0`: one day at a time, a step for each decision."""

import copy
from typing import Any, Self, SupportsInt

import numpy as np
from gymnasium.error import ResetNeeded

from radiology_env.base.env import NO_DAY, DayEnv, step_info
from radiology_env.base.options import MaskKeys
from radiology_env.base.rendering import Scene
from radiology_env.department import kernels, observations
from radiology_env.department.case_study import choose_department
from radiology_env.department.day import Department
from radiology_env.department.features import feature_count, feature_table
from radiology_env.department.rendering import scene
from radiology_env.department.rules import ACTIONS
from radiology_env.department.sampling import empty_days, redraw, samplers_of
from radiology_env.department.states import DepartmentState
from radiology_env.department.tables import tabulate
from radiology_env.support.arrays import Array, Document, Masks
from radiology_env.support.compiling import Pinned
from radiology_env.support.errors import InputError
from radiology_env.support.files import PathLike

_ONLY_SLOT = np.zeros(1, np.int64)
_DECIDE, _MASKS, _FEATURES = (
    Pinned(kernels.decide),
    Pinned(kernels.write_masks),
    Pinned(kernels.write_features),
)


class RadiologyCTDepartmentEnv(DayEnv):
    """Hold the scanner on offer, or give it an inpatient or an outpatient. See docs/department.md."""

    def __init__(
        self,
        department: Department | PathLike | None = None,
        *,
        observation: str = "features",
        invalid_action: str = "nearest",
        reward: str = "money",
        dict_observation: MaskKeys = False,
        render_mode: str | None = None,
        **unknown: object,
    ) -> None:
        self._refuse_unknown(unknown)
        self._department = day = choose_department(department)
        super().__init__(
            observations.named(observation).space(day),
            ACTIONS,
            invalid_action,
            reward,
            dict_observation,
            render_mode,
        )
        self._table, self._entries = tabulate(day), feature_table(day)
        self._chances = samplers_of(day, self._avoidable)
        self._days, self._counts = empty_days(self._table, 1), observation == "counts"
        self._width = feature_count(day)

    @property
    def department(self) -> Department:
        return self._department

    scenario = department  # the day has one name in every environment

    def reset(self, *, seed: int | None = None, options: Document | None = None) -> tuple[Any, Document]:
        if options:
            raise InputError(
                f"RadiologyCTDepartment-v0 takes no reset options, and was given {list(options)}."
            )
        super().reset(seed=seed)
        kernels.open_days(self._table, self._chances, self._days, _ONLY_SLOT, self.np_random.random(1), None)
        self._started, self._cost = True, 0.0
        return self._observe(step_info())

    def step(self, action: SupportsInt) -> tuple[Any, float, bool, bool, Document]:
        action = self._whole_action(action)
        if self._days.over[0]:
            raise ResetNeeded(NO_DAY)
        self._check_in_space(action)
        if self._strict and not self._mask()[action]:
            raise InputError(
                f"Action {action} is infeasible in {self._state()}. Choose one that action_masks() allows."
            )
        # Serve, and let ticks pass and patients arrive until a scanner needs the next decision
        infeasible = _DECIDE.call(
            self._table, self._chances, self._days, _ONLY_SLOT, np.array([action]), None
        )
        # Pay
        waiting, overtime, penalty, refund = self._days.owed[0].tolist()
        cost = waiting + overtime + penalty
        self._days.owed.fill(0.0)
        self._cost += cost
        # Observe
        observation, info = self._observe(step_info(infeasible > 0, waiting, overtime, penalty))
        return observation, refund - cost, bool(self._days.over[0]), False, info

    def __copy__(self) -> Self:
        """The day is in arrays, which a shallow copy would share."""
        return copy.deepcopy(self)

    def _observe(self, info: Document) -> tuple[Any, Document]:
        info["state"], info["action_mask"] = self._state(), self._mask()
        if self.render_mode == "human":
            self.render()
        return self._with_mask(self._observation()) if self._keys else self._observation(), info

    def _observation(self) -> Array:
        if self._counts:
            return self._days.states[0].astype(np.int64)
        shown = np.empty((1, self._width), np.float32)
        _FEATURES.call(self._entries, self._days.scanners, self._days.states, shown)
        return shown[0]

    def _redraw(self) -> None:
        redraw(self._table, self._days, self.np_random.random((1, 1 + len(self._days.scanners))))

    def _state(self) -> DepartmentState:
        return DepartmentState(self._days.states[0].tolist())

    def _mask(self) -> Masks:
        masks = np.empty((ACTIONS, 1), np.int8)
        _MASKS.call(self._table.first_status, len(self._table.is_open), self._days.states, masks)
        return masks[:, 0]

    def _scene(self) -> Scene:
        return scene(self._department, self._state(), self._cost)
