"""The native vector form of `RadiologyCTDepartment-v0`."""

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
from radiology_env.department.day import Department
from radiology_env.department.features import feature_count, feature_table
from radiology_env.department.rendering import scene
from radiology_env.department.rules import ACTIONS
from radiology_env.department.sampling import empty_days, redraw, samplers_of
from radiology_env.department.states import DepartmentState
from radiology_env.department.suite import choose_department
from radiology_env.department.tables import tabulate
from radiology_env.support.arrays import Array, Booleans, Integers, Masks
from radiology_env.support.compiling import Pinned
from radiology_env.support.errors import whole_number
from radiology_env.support.files import PathLike

MAX_ENVS = 2_000_000


@functools.cache
def _step_kernel(scanners: int) -> Pinned[..., int]:
    """Return the step kernel for this number of scanners, which is part of its arguments' types."""
    return Pinned(kernels.step)


class RadiologyCTDepartmentVectorEnv(DayVectorEnv):
    """Play many days of one CT department at once, as `gym.make_vec("RadiologyCTDepartment-v0")` does.

    In each day, the agent decides whom each free scanner takes next, so that waiting, overtime and
    unserved patients cost as little as they can. Emergencies go first without a decision. The task is
    that of `RadiologyCTDepartmentEnv`, whose docstring has the rules of a tick and every entry of the
    observation. One compiled call steps all the environments.

    ## Actions

    There is one for each environment, for its scanner on offer: 0 holds it free for this tick, 1 gives
    it an inpatient, and 2 an outpatient. By default a kind that cannot be taken becomes the other.
    `action_masks()` gives the feasible actions, with shape (num_envs, 3).

    ## Observations

    The default is a float32 array with shape (num_envs, 13 + 4 * scanners): the time, the outpatients
    expected soon, how soon the scanner on offer stops, the queues, the work beyond the capacity left,
    and each scanner's exam. With `observation="counts"` it is the int64 numbers of `info["state"]`.

    ## Rewards

    Each is minus the cost since that environment's last step. With `reward="avoidable"` a control
    variate of mean 0 is taken off the cost, which leaves expected returns the same, and less noisy.

    ## Start

    Each day starts empty and is run to its first decision. The cost until then belongs to its first
    step. After `reset(seed=seed)`, environment i has the days of a single environment seeded `seed + i`.
    `reset(options={"reset_mask": mask})` starts new days only where `mask` is true.

    ## End

    A day terminates after its last tick, overtime included, and is never truncated. A step is a
    decision, so the days end at different steps. `autoreset_mode` says when the next one starts.

    ## Info

    Each key has an entry or a row for each environment, and Gymnasium's mask under `_key`.

    - `state`: the tick, the scanner on offer, the three queues, and each scanner's status.
      `StateBatch(envs.department, info["state"])` names them for a policy.
    - `action_mask`: 1 for each action that is feasible in that state.
    - `invalid_action`: whether the action just given was infeasible.
    - `waiting_cost`, `overtime_cost` and `penalty_cost`: the three parts of the step's cost, in money.
    - `final_obs` and `final_info`: the last of a day that has just ended, in "SameStep" mode alone.

    Args:
        num_envs: The number of environments, from 1 to 2,000,000.
        department: A `Department`, the path of its TOML file, or a name in `department_suite()`. The
            default is "case-study".
        observation: "features" or "counts".
        invalid_action: "nearest" to replace an infeasible action, or "raise" to refuse it.
        reward: "money" or "avoidable".
        dict_observation: True for a `Dict` observation with the keys "observation" and "action_mask",
            or two keys of your own for them.
        autoreset_mode: An `AutoresetMode` or its value. "NextStep" starts a new day in the step after
            one ends, and ignores that step's action. "SameStep" starts it at once. "Disabled" leaves
            it to `reset`.
        render_mode: None, "ansi" for text, or "rgb_array" for pictures.

    Raises:
        InputError: If an argument has a value that cannot be used, or the department's file has a
            mistake. The error for an unknown keyword is a `TypeError` too. `step` raises it for actions
            of the wrong shape or outside the space, and for infeasible ones with `invalid_action="raise"`.
        ResetNeeded: From `step`, before the first `reset`, or after a day's end in "Disabled" mode.

    Example:
        >>> import gymnasium as gym
        >>> import numpy as np
        >>> import radiology_env
        >>> envs = gym.make_vec("RadiologyCTDepartment-v0", num_envs=4)
        >>> observations, info = envs.reset(seed=0)
        >>> observations, rewards, terminated, truncated, info = envs.step(np.full(4, 2))
        >>> observations.shape, info["action_mask"].shape
        ((4, 25), (4, 3))
    """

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
        day = choose_department(department)
        num_envs = whole_number("num_envs", num_envs, 1, MAX_ENVS)
        space = observations.named(observation).space(day)
        super().__init__(
            num_envs, space, ACTIONS, invalid_action, reward, dict_observation, autoreset_mode, render_mode
        )
        self._department = day
        self._table = tabulate(day)
        self._feature_table = feature_table(day)
        self._feature_count = feature_count(day)
        self._samplers = samplers_of(day, self._avoidable)
        self._days = empty_days(self._table, num_envs, specialised=True)
        self._shows_counts = observation == "counts"

    @property
    def department(self) -> Department:
        """The department in use. `scenario` is the same, under the name that every environment has."""
        return self._department

    scenario = department

    @property
    def scenarios(self) -> tuple[Department, ...]:
        """The day of each environment, which is the same department for all."""
        return (self._department,) * self.num_envs

    def branch(self, slots: Integers, rng: np.random.Generator) -> Branches:
        """Copy days in progress, for rollouts. The environments themselves are not changed.

        Args:
            slots: The environment that each copy is of. One may be listed many times.
            rng: Draws a new future for each environment, which all its copies share.

        Returns:
            The copies, in the order of `slots`.
        """
        draws = rng.random((self.num_envs, 1 + len(self._days.scanners)))
        states = self._days.states[slots]
        return DepartmentBranches(self._department, self._table, self._samplers, states, draws[slots])

    def ended(self) -> Booleans:
        """Return whether each environment's day has ended, with no new one begun."""
        return self._days.over.copy()

    def _open(self, chosen: Booleans) -> None:
        """Start a new day in the chosen slots. Only their random streams move on."""
        slots = np.flatnonzero(chosen)
        streams = np.ascontiguousarray(self._streams[:, slots])
        draws = np.empty((1, len(slots)))
        draw_uniform(streams, draws)
        self._streams[:, slots] = streams
        kernels.open_days(self._table, self._samplers, self._days, slots, draws[0], None)

    def _play(self, actions: Integers) -> tuple[Step, int]:
        """Take the actions, and return the step and the number of days that it ended."""
        size = self.num_envs
        days = self._days
        money = np.empty((4, size))
        flags = np.empty((3, size), bool)
        masks = np.empty((ACTIONS, size), np.int8)
        features = np.empty((size, self._feature_count), np.float32)
        outputs = Step(days.states, money, flags, masks, features)
        ended = _step_kernel(len(days.scanners)).call(
            self._table, self._samplers, self._feature_table, days, self._streams, actions, outputs
        )
        # The caller gets a copy, since the next step changes `days.states` in place.
        states = days.states.view(np.int32).copy().T
        return Step(states, money, flags, masks, self._counts_or(features)), ended

    def _redraw(self) -> None:
        draws = np.empty((1 + len(self._days.scanners), self.num_envs))
        draw_uniform(self._streams, draws)
        redraw(self._table, self._days, draws.T)

    def _observe(self) -> tuple[Integers, Masks, Array]:
        """Return new arrays with the states, the masks and the observations."""
        features = np.empty((self.num_envs, self._feature_count), np.float32)
        kernels.write_features(self._feature_table, self._days.scanners, self._days.states, features)
        states = self._days.states.view(np.int32).copy().T
        return states, self._masks(), self._counts_or(features)

    def _counts_or(self, features: Array) -> Array:
        """Return the states' counts if they are the observation, and otherwise `features`."""
        return self._days.states.astype(np.int64) if self._shows_counts else features

    def _masks(self) -> Masks:
        masks = np.empty((ACTIONS, self.num_envs), np.int8)
        kernels.write_masks(self._table.first_status, len(self._table.is_open), self._days.states, masks)
        return masks

    def _state(self, slot: int) -> DepartmentState:
        return DepartmentState(self._days.states[slot].tolist())

    def _scene(self, slot: int) -> Scene:
        return scene(self._department, self._state(slot), self._cost[slot])
