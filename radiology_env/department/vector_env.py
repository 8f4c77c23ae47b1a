"""The native vector form of `RadiologyCTDepartment-v0`."""

import functools
from collections.abc import Iterator

import numpy as np
from gymnasium.vector import AutoresetMode
from numpy.typing import ArrayLike

from radiology_env.base.options import MaskKeys
from radiology_env.base.rendering import Scene
from radiology_env.base.states import starting_states
from radiology_env.base.steps import Branches, Step
from radiology_env.base.vector_env import DayVectorEnv
from radiology_env.department import kernels, observations
from radiology_env.department.branches import DepartmentBranches
from radiology_env.department.day import Department
from radiology_env.department.prepared import Departments, Prepared, find_in, prepare_all
from radiology_env.department.rendering import scene
from radiology_env.department.rules import ACTIONS
from radiology_env.department.sampling import empty_days, redraw, resume
from radiology_env.department.states import DepartmentState
from radiology_env.support.arrays import Array, Booleans, Document, Integers, Masks
from radiology_env.support.compiling import Pinned
from radiology_env.support.errors import InputError, whole_number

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
    `reset(options={"reset_mask": mask})` starts new days only where `mask` is true. The options
    "state" and "department" are those of a single environment, and "state" may have a row for each.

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
            default is "case-study". Given a list of those, each environment draws each day from the list,
            and a step takes one call for each department.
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
    _RESET_OPTIONS = (*DayVectorEnv._RESET_OPTIONS, "department")

    def __init__(
        self,
        num_envs: int = 1,
        department: Departments = None,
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
        self._departments = prepare_all(department, observation, with_control_variate=reward == "avoidable")
        first = self._departments[0]
        num_envs = whole_number("num_envs", num_envs, 1, MAX_ENVS)
        space = observations.named(observation).space(first.day)
        super().__init__(
            num_envs, space, ACTIONS, invalid_action, reward, dict_observation, autoreset_mode, render_mode
        )
        self._department_of = np.zeros(num_envs, np.int32)  # each slot's place in the list
        self._feature_count = first.feature_count
        self._days = empty_days(first.table, num_envs, specialised=True)
        self._shows_counts = observation == "counts"

    @property
    def department(self) -> Department:
        """The department in use. `scenario` is the same, under the name that every environment has."""
        if len(self._departments) > 1:
            raise AttributeError("Each environment has a department of its own. Use scenarios[index].")
        return self._departments[0].day

    scenario = department

    @property
    def departments(self) -> tuple[Department, ...]:
        """The departments that each day is drawn from."""
        return tuple(department.day for department in self._departments)

    @property
    def scenarios(self) -> tuple[Department, ...]:
        """Today's department in each environment."""
        return tuple(self._departments[index].day for index in self._department_of.tolist())

    def branch(self, slots: Integers, rng: np.random.Generator) -> Branches:
        """Copy days in progress, for rollouts. The environments themselves are not changed.

        Args:
            slots: The environment that each copy is of. One may be listed many times.
            rng: Draws a new future for each environment, which all its copies share.

        Returns:
            The copies, in the order of `slots`.

        Raises:
            InputError: If those environments are not all playing the same department.
        """
        indices = self._department_of[slots]
        if indices.min() != indices.max():
            raise InputError("The copies must all be of one department. Branch each department's apart.")
        draws = rng.random((self.num_envs, 1 + len(self._days.scanners)))
        return DepartmentBranches(self._departments[indices[0]], self._days.states[slots], draws[slots])

    def ended(self) -> Booleans:
        """Return whether each environment's day has ended, with no new one begun."""
        return self._days.over.copy()

    def _start(self, chosen: Booleans, options: Document) -> None:
        """Start a day in each of the chosen slots, in the department that the options name, if any."""
        if "department" not in options:
            super()._start(chosen, options)
            return
        index = find_in(self._departments, options["department"])
        if "state" in options:
            self._resume(chosen, options["state"], np.full(self.num_envs, index))
        else:
            self._department_of[chosen] = index
            self._open_chosen_departments(chosen)

    def _open(self, chosen: Booleans) -> None:
        """Start a new day in the chosen slots. Only their random streams move on."""
        if len(self._departments) > 1:
            (draws,) = self._draw(np.flatnonzero(chosen), 1)
            self._department_of[chosen] = draws * len(self._departments)
        self._open_chosen_departments(chosen)

    def _open_chosen_departments(self, chosen: Booleans) -> None:
        """Start a new day in the chosen slots, each in the department that it now has."""
        for department, slots in self._by_department(chosen):
            (draws,) = self._draw(slots, 1)
            kernels.open_days(department.table, department.samplers, self._days, slots, draws, None)

    def _resume(self, chosen: Booleans, states: ArrayLike, department_of: Integers | None = None) -> None:
        """Let the chosen slots go on from the states. By default each stays in its department."""
        if department_of is None:
            department_of = self._department_of
        days = [self._departments[index].day for index in department_of]
        rows = starting_states(days, states, chosen)
        self._department_of[chosen] = department_of[chosen]
        for department, slots in self._by_department(chosen):
            draws = self._draw(slots, 1 + len(self._days.scanners))
            resume(department.table, self._days, slots, rows[slots], draws.T)

    def _by_department(self, chosen: Booleans) -> Iterator[tuple[Prepared, Integers]]:
        """Yield each department that one of the chosen slots is playing, with those slots."""
        slots = np.flatnonzero(chosen)
        if len(self._departments) == 1:
            yield self._departments[0], slots
            return
        indices = self._department_of[slots]
        for index in np.unique(indices):
            yield self._departments[index], slots[indices == index]

    def _play(self, actions: Integers) -> tuple[Step, int]:
        """Take the actions, and return the step and the number of days that it ended."""
        if len(self._departments) > 1:
            return self._play_each_department(actions)
        size = self.num_envs
        days = self._days
        _, table, samplers, feature_table, feature_count = self._departments[0]
        money = np.empty((4, size))
        flags = np.empty((3, size), bool)
        masks = np.empty((ACTIONS, size), np.int8)
        features = np.empty((size, feature_count), np.float32)
        outputs = Step(days.states, money, flags, masks, features)
        ended = _step_kernel(len(days.scanners)).call(
            table, samplers, feature_table, days, self._streams, actions, outputs
        )
        # The caller gets a copy, since the next step changes `days.states` in place.
        states = days.states.view(np.int32).copy().T
        return Step(states, money, flags, masks, self._counts_or(features)), ended

    def _play_each_department(self, actions: Integers) -> tuple[Step, int]:
        """Do what the step kernel does, with a call for each department, since a kernel reads only one."""
        if actions.min() < 0 or actions.max() >= ACTIONS:
            raise self._outside_space(actions)
        days = self._days
        going_on = ~days.over
        infeasible = going_on & (self._masks()[actions, np.arange(self.num_envs)] == 0)
        for department, slots in self._by_department(going_on):
            kernels.decide(department.table, department.samplers, days, slots, actions[slots], None)
        waiting, overtime, penalty, control_variate = (days.owed * going_on[:, None]).T
        money = np.array([control_variate - (waiting + overtime + penalty), waiting, overtime, penalty])
        days.owed.fill(0.0)

        terminated = going_on & days.over
        flags = np.array([terminated, np.zeros_like(terminated), infeasible])
        self._open(~going_on)
        states, masks, shown = self._observe()
        return Step(states, money, flags, masks, shown), int(terminated.sum())

    def _redraw(self) -> None:
        for department, slots in self._by_department(self._everyone):
            draws = self._draw(slots, 1 + len(self._days.scanners))
            redraw(department.table, self._days, draws.T, slots)

    def _observe(self) -> tuple[Integers, Masks, Array]:
        """Return new arrays with the states, the masks and the observations."""
        features = np.empty((self.num_envs, self._feature_count), np.float32)
        for department, slots in self._by_department(self._everyone):
            part = np.empty((len(slots), self._feature_count), np.float32)
            states = self._days.states.take(slots, axis=0)
            kernels.write_features(department.features, self._days.scanners, states, part)
            features[slots] = part
        all_states = self._days.states.view(np.int32).copy().T
        return all_states, self._masks(), self._counts_or(features)

    def _counts_or(self, features: Array) -> Array:
        """Return the states' counts if they are the observation, and otherwise `features`."""
        return self._days.states.astype(np.int64) if self._shows_counts else features

    def _masks(self) -> Masks:
        masks = np.empty((ACTIONS, self.num_envs), np.int8)
        for department, slots in self._by_department(self._everyone):
            part = np.empty((ACTIONS, len(slots)), np.int8)
            states = self._days.states.take(slots, axis=0)
            kernels.write_masks(department.table.first_status, len(department.table.is_open), states, part)
            masks[:, slots] = part
        return masks

    def _state(self, slot: int) -> DepartmentState:
        return DepartmentState(self._days.states[slot].tolist())

    def _scene(self, slot: int) -> Scene:
        day = self._departments[self._department_of[slot]].day
        return scene(day, self._state(slot), self._cost[slot])
