"""The native vector form of `RadiologyCTDepartment-v0`. Its days end at different steps."""

import functools

import numpy as np
from gymnasium.vector import AutoresetMode

from radiology_env.base.options import MaskKeys
from radiology_env.base.rendering import Scene
from radiology_env.base.steps import Branches, Step
from radiology_env.base.streams import draw_uniform
from radiology_env.base.vector_env import DayVectorEnv
from radiology_env.department import kernels, observations
from radiology_env.department.branches import DepartmentBranches
from radiology_env.department.case_study import choose_department
from radiology_env.department.day import Department
from radiology_env.department.features import feature_count, feature_table
from radiology_env.department.rendering import scene
from radiology_env.department.rules import ACTIONS
from radiology_env.department.sampling import empty_days, redraw, samplers_of
from radiology_env.department.states import DepartmentState
from radiology_env.department.tables import tabulate
from radiology_env.support.arrays import Array, Booleans, Integers, Masks
from radiology_env.support.compiling import Pinned
from radiology_env.support.errors import whole_number
from radiology_env.support.files import PathLike

MAX_ENVS = 2_000_000
_step_for = functools.cache(lambda scanners: Pinned(kernels.step))  # their number is part of the types


class RadiologyCTDepartmentVectorEnv(DayVectorEnv):
    """`gym.make_vec("RadiologyCTDepartment-v0")`."""

    make_state = DepartmentState

    def __init__(
        self,
        num_envs: int = 1,
        department: Department | PathLike | None = None,
        *,
        observation: str = "features",
        invalid_action: str = "nearest",
        reward: str = "money",
        dict_observation: MaskKeys = False,
        autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
        render_mode: str | None = None,
        **unknown: object,
    ) -> None:
        self._refuse_unknown(unknown)
        self._department = day = choose_department(department)
        size, space = (
            whole_number("num_envs", num_envs, 1, MAX_ENVS),
            observations.named(observation).space(day),
        )
        super().__init__(
            size, space, ACTIONS, invalid_action, reward, dict_observation, autoreset_mode, render_mode
        )
        self._table, self._entries = tabulate(day), feature_table(day)
        self._chances = samplers_of(day, self._avoidable)
        self._days, self._counts = empty_days(self._table, size, specialised=True), observation == "counts"
        self._width = feature_count(day)

    @property
    def department(self) -> Department:
        return self._department

    scenario = department  # the day has one name in every environment

    @property
    def scenarios(self) -> tuple[Department, ...]:
        """The day of each environment."""
        return (self._department,) * self.num_envs

    def _open(self, chosen: Booleans) -> None:
        slots = np.flatnonzero(chosen)
        streams, draws = np.ascontiguousarray(self._streams[:, slots]), np.empty((1, len(slots)))
        draw_uniform(streams, draws)
        self._streams[:, slots] = streams
        kernels.open_days(self._table, self._chances, self._days, slots, draws[0], None)

    def _play(self, actions: Integers) -> tuple[Step, int]:
        size, days = self.num_envs, self._days
        money, flags, masks = (
            np.empty((4, size)),
            np.empty((3, size), bool),
            np.empty((ACTIONS, size), np.int8),
        )
        features = np.empty((size, self._width), np.float32)
        step = Step(days.states, money, flags, masks, features)
        ended = _step_for(len(days.scanners)).call(
            self._table, self._chances, self._entries, days, self._streams, actions, step
        )
        return Step(days.states.view(np.int32).copy().T, money, flags, masks, self._shown(features)), ended

    def _redraw(self) -> None:
        draws = np.empty((1 + len(self._days.scanners), self.num_envs))
        draw_uniform(self._streams, draws)
        redraw(self._table, self._days, draws.T)

    def branch(self, slots: Integers, coins: np.random.Generator) -> Branches:
        draws = coins.random((self.num_envs, 1 + len(self._days.scanners)))
        return DepartmentBranches(
            self._department, self._table, self._chances, self._days.states[slots], draws[slots]
        )

    def ended(self) -> Booleans:
        return self._days.over.copy()

    def _observe(self) -> tuple[Integers, Masks, Array]:
        features = np.empty((self.num_envs, self._width), np.float32)
        kernels.write_features(self._entries, self._days.scanners, self._days.states, features)
        return self._days.states.view(np.int32).copy().T, self._masks(), self._shown(features)

    def _shown(self, features: Array) -> Array:
        return self._days.states.astype(np.int64) if self._counts else features

    def _masks(self) -> Masks:
        masks = np.empty((ACTIONS, self.num_envs), np.int8)
        kernels.write_masks(self._table.first_status, len(self._table.is_open), self._days.states, masks)
        return masks

    def _state(self, slot: int) -> DepartmentState:
        return DepartmentState(self._days.states[slot].tolist())

    def _scene(self, slot: int) -> Scene:
        return scene(self._department, self._state(slot), self._cost[slot])
