"""`RadiologyCTDepartment-v0`: one day at a time, with a step for each decision."""

import copy
from typing import Any, Self, SupportsInt

import numpy as np
from gymnasium.error import ResetNeeded

from radiology_env.base.array_conversion import make_convertible
from radiology_env.base.env import NO_EPISODE, SingleEnv, step_info
from radiology_env.base.options import MaskKeys, checked_options
from radiology_env.base.rendering import Scene
from radiology_env.base.states import starting_state
from radiology_env.department import kernels, observations
from radiology_env.department.day import Department
from radiology_env.department.prepared import Departments, find_in, prepare_all
from radiology_env.department.rendering import scene
from radiology_env.department.rules import ACTIONS
from radiology_env.department.sampling import empty_days, redraw, resume
from radiology_env.department.states import DepartmentState
from radiology_env.support.arrays import Array, Document, Floats, Masks
from radiology_env.support.compiling import Pinned
from radiology_env.support.errors import InputError

# The kernels play many days at once. This environment gives them a batch of one.
_ONLY_SLOT = np.zeros(1, np.int64)
_DECIDE = Pinned(kernels.decide)
_WRITE_MASKS = Pinned(kernels.write_masks)
_WRITE_FEATURES = Pinned(kernels.write_features)


class RadiologyCTDepartmentEnv(SingleEnv):
    """Decide whom each free CT scanner takes next, so that the department's day costs as little as it can.

    Outpatients are booked but may not come, and may give up waiting. Inpatients and emergencies arrive
    at random. Exams have random lengths, which nobody knows before they end. The day passes in ticks,
    of 5 minutes by default. In each tick:

    1. Patients arrive. One who finds the queue's room full is turned away.
    2. Each free, open scanner is offered in the order listed. It takes an emergency if it can.
       Otherwise, if anyone whom it can take is waiting, the agent decides.
    3. Those still waiting cost their wait. After closing time, so does each busy scanner.
    4. Exams end, and waiting outpatients leave, at random.

    An episode is a day and a step is a decision, so a step may cover no time or many ticks. The default
    department has about 95 steps a day. docs/department.md has the whole model.

    ## Actions

    The space is `Discrete(3)`, and the action is for the scanner on offer:

    - 0 holds it free for this tick, and is always feasible.
    - 1 gives it the inpatient who has waited longest.
    - 2 gives it the outpatient who has waited longest.

    A kind is infeasible if none is waiting or the scanner never takes it. By default it then becomes
    the other kind. `action_masks()` gives the feasible actions.

    ## Observations

    The default is a float32 `Box` with 13 entries and 4 more for each scanner, which together determine
    the state. Work is counted in mean exams.

    | Entry | Value                                                                              |
    |-------|------------------------------------------------------------------------------------|
    | 0     | The time, from -1 at opening to 1 at the end of the day                            |
    | 1     | 1 from closing time on, and 0 before                                               |
    | 2, 3  | Outpatients expected in the next tick and in the next 15 minutes, / 2, at most 3   |
    | 4-7   | The minutes until the scanner on offer closes or has a break, as nearness to 0,    |
    |       | 20, 40 and 60: 2 at that mark, and 0 from 20 minutes away                          |
    | 8-10  | Inpatients, outpatients and emergencies waiting, / 4                               |
    | 11    | The work running, waiting or still expected, other than that of outpatients yet to |
    |       | be scanned, less the capacity left today, / 8, cut to the range -3 to 3            |
    | 12    | The same with those outpatients                                                    |
    | 13    | 1 if the first scanner is on offer                                                 |
    | 14    | The expected minutes left in its exam, / 20                                        |
    | 15    | Its exam (0 none, 1 inpatient, 2 outpatient, 3 emergency), / 2                     |
    | 16    | The minutes that its exam has lasted, / 20                                         |
    | 17-   | Entries 13 to 16 for each further scanner                                          |

    With `observation="counts"` it is the int64 numbers of `info["state"]`.

    ## Rewards

    The reward is minus the cost since the last step, which has the three parts that `info` gives. The
    cost before the first decision belongs to the first step. The last step also pays for the patients
    still waiting, and for the expected overtime of the exams still running.

    With `reward="avoidable"` a control variate is taken off the cost: the cost of work that arrived
    beyond what was expected. Its mean is 0 under any policy, so expected returns are the same, and
    less noisy.

    ## Start

    The day starts empty, and `reset` runs it to its first decision. One seed gives every policy the
    same arrivals, and the same random draw for the length of a kind's n-th exam.
    `reset(options={"state": state})` goes on from a given state instead.

    ## End

    The episode terminates after the last tick, overtime included, and is never truncated. A day with
    no decision has one step, in which only action 0 is feasible.

    ## Info

    - `state`: the `DepartmentState` reached: the tick, the scanner on offer, the three queues, and each
      scanner's status.
    - `action_mask`: 1 for each action that is feasible in it.
    - `invalid_action`: whether the action just given was infeasible.
    - `waiting_cost`: the step's cost of waiting.
    - `overtime_cost`: its cost of scanners that are busy after closing time.
    - `penalty_cost`: its cost of patients who are turned away, leave, or still wait at the end.

    Args:
        department: A `Department`, the path of its TOML file, or a name in `department_suite()`. The
            default is "case-study". Given a list of those, each day is drawn from the list.
        observation: "features" or "counts".
        invalid_action: "nearest" to replace an infeasible action, or "raise" to refuse it.
        reward: "money" or "avoidable". The costs in `info` are in money either way.
        dict_observation: True for a `Dict` observation with the keys "observation" and "action_mask",
            or two keys of your own for them.
        render_mode: None, "ansi" for text, "rgb_array" for a picture, or "human" for a window.

    Raises:
        InputError: If an argument has a value that cannot be used, or the department's file has a
            mistake. The error for an unknown keyword is a `TypeError` too.

    Example:
        >>> import gymnasium as gym
        >>> import radiology_env
        >>> env = gym.make("RadiologyCTDepartment-v0")
        >>> observation, info = env.reset(seed=0)
        >>> observation.shape
        (25,)
        >>> cost = 0.0
        >>> terminated = False
        >>> while not terminated:  # outpatients first
        ...     observation, reward, terminated, truncated, info = env.step(2)
        ...     cost -= reward
        >>> round(cost, 2)
        450.06
    """

    def __init__(
        self,
        department: Departments = None,
        *,
        observation: str = "features",
        invalid_action: str = "nearest",
        reward: str = "money",
        dict_observation: MaskKeys = False,
        render_mode: str | None = None,
        **unknown: object,
    ) -> None:
        self._refuse_unknown(unknown)
        self._departments = prepare_all(department, observation, with_control_variate=reward == "avoidable")
        self._today = self._departments[0]
        observation_space = observations.named(observation).space(self._today.day)
        super().__init__(observation_space, ACTIONS, invalid_action, reward, dict_observation, render_mode)
        self._days = empty_days(self._today.table, 1)
        self._shows_counts = observation == "counts"
        make_convertible(DepartmentState)

    @property
    def department(self) -> Department:
        """Today's department. `scenario` is the same, under the name that every environment has."""
        return self._today.day

    scenario = department

    @property
    def departments(self) -> tuple[Department, ...]:
        """The departments that each day is drawn from."""
        return tuple(department.day for department in self._departments)

    def reset(self, *, seed: int | None = None, options: Document | None = None) -> tuple[Any, Document]:
        """Start a new day, and run it to its first decision.

        Args:
            seed: Seeds this day and those that follow it.
            options: "state" is an `info["state"]` from which the day is to go on, with a new future.
                "department" chooses one of the environment's list. With a state alone, it stays today's.

        Returns:
            The observation and the info, whose costs are 0.

        Raises:
            InputError: If an option is unknown or invalid.
        """
        options = checked_options(options, ["state", "department"])
        today = self._today
        if "department" in options:
            today = self._departments[find_in(self._departments, options["department"])]
        state = None
        if "state" in options:
            state = starting_state(today.day, options["state"])

        super().reset(seed=seed)
        if not options and len(self._departments) > 1:
            today = self._departments[int(self.np_random.random() * len(self._departments))]
        self._today = today
        if state is None:
            draws = self.np_random.random(1)
            kernels.open_days(today.table, today.samplers, self._days, _ONLY_SLOT, draws, None)
        else:
            resume(today.table, self._days, _ONLY_SLOT, state, self._draws_for_a_future())
        self._started = True
        self._cost = 0.0
        return self._observe(step_info())

    def step(self, action: SupportsInt) -> tuple[Any, float, bool, bool, Document]:
        """Carry out an action, and let ticks pass until the next decision or the end of the day.

        Args:
            action: 0 to hold the scanner on offer, 1 to give it an inpatient, or 2 an outpatient.

        Returns:
            The observation, the reward, whether the day has ended, False for truncation, and the info.

        Raises:
            InputError: If the action is not 0, 1 or 2, or is infeasible with `invalid_action="raise"`.
            ResetNeeded: If the day has ended or has not begun.
        """
        action = self._whole_action(action)
        if self._days.over[0]:
            raise ResetNeeded(NO_EPISODE)
        self._check_in_space(action)
        if self._strict and not self._mask()[action]:
            raise InputError(
                f"Action {action} is infeasible in {self._state()}. Choose one that action_masks() allows."
            )

        actions = np.array([action])
        today = self._today
        infeasible_count = _DECIDE.call(today.table, today.samplers, self._days, _ONLY_SLOT, actions, None)

        waiting, overtime, penalty, control_variate = self._days.owed[0].tolist()
        self._days.owed.fill(0.0)
        cost = waiting + overtime + penalty
        self._cost += cost

        observation, info = self._observe(step_info(infeasible_count > 0, waiting, overtime, penalty))
        terminated = bool(self._days.over[0])
        return observation, control_variate - cost, terminated, False, info

    def __copy__(self) -> Self:
        """Return a deep copy, since the day is in arrays that a shallow copy would share."""
        return copy.deepcopy(self)

    def _observe(self, info: Document) -> tuple[Any, Document]:
        """Return the observation, and `info` with the state and its mask filled in."""
        info["state"] = self._state()
        info["action_mask"] = self._mask()
        if self.render_mode == "human":
            self.render()
        observation = self._observation()
        if self._keys:
            return self._with_mask(observation), info
        return observation, info

    def _observation(self) -> Array:
        """Return a new array with the state's counts or features."""
        if self._shows_counts:
            return self._days.states[0].astype(np.int64)
        features = np.empty((1, self._today.feature_count), np.float32)
        _WRITE_FEATURES.call(self._today.features, self._days.scanners, self._days.states, features)
        return features[0]

    def _redraw(self) -> None:
        redraw(self._today.table, self._days, self._draws_for_a_future())

    def _draws_for_a_future(self) -> Floats:
        return self.np_random.random((1, 1 + len(self._days.scanners)))

    def _state(self) -> DepartmentState:
        return DepartmentState(self._days.states[0].tolist())

    def _mask(self) -> Masks:
        masks = np.empty((ACTIONS, 1), np.int8)
        table = self._today.table
        _WRITE_MASKS.call(table.first_status, len(table.is_open), self._days.states, masks)
        return masks[:, 0]

    def _scene(self) -> Scene:
        return scene(self._today.day, self._state(), self._cost)
