"""The native vector form of `RadiologyCT-v0`: many days stepped by one compiled kernel."""

from typing import Any

import numpy as np
from gymnasium.vector import AutoresetMode
from numpy.typing import ArrayLike

from radiology_env.base.options import MaskKeys
from radiology_env.base.rendering import Scene
from radiology_env.base.states import starting_states
from radiology_env.base.steps import (
    OUTSIDE_SPACE,
    REWARD,
    Branches,
    Step,
    new_step,
)
from radiology_env.base.streams import Streams, draw_uniform
from radiology_env.base.vector_env import DayVectorEnv
from radiology_env.fixed import kernels, observations
from radiology_env.fixed.branches import ScenarioBranches, rewards_at
from radiology_env.fixed.case_study import LEVELS
from radiology_env.fixed.day import Scenario, State
from radiology_env.fixed.features import FEATURES
from radiology_env.fixed.kind import scenario_or_levels
from radiology_env.fixed.rendering import scene
from radiology_env.fixed.tables import DayTable, avoidable_prices, tabulate
from radiology_env.support.arrays import Array, Booleans, Integers, Masks, Singles
from radiology_env.support.compiling import Pinned
from radiology_env.support.errors import whole_number
from radiology_env.support.files import PathLike

Slots = slice | Integers  # all slots, or the indices of some

# Memory grows with slots times periods, at 11 bytes for each, so this keeps it near 2 GB.
MAX_SLOT_PERIODS = 200_000_000
_SLOT_OVERHEAD = 40  # an allowance, in periods, for what a slot needs however short its day is

# Made once, so that `np.empty` does not look them up at every step.
_INT8 = np.dtype(np.int8)
_INT32 = np.dtype(np.int32)
_FLOAT32 = np.dtype(np.float32)
_BOOL = np.dtype(bool)


class RadiologyCTVectorEnv(DayVectorEnv):
    """Many days of a CT department at once, stepped by one compiled kernel.

    This is `gym.make_vec("RadiologyCT-v0")`. In each period of each day the agent shares the scanners
    between the inpatients and outpatients who wait, for the lowest total cost of waiting, overtime and
    patients left unserved. Each of the `num_envs` environments is called a slot, and plays exactly as a
    `RadiologyCTEnv` does.

    ## Actions

    The actions are whole numbers of shape (num_envs,): the inpatients to serve in each slot, from 0 to
    the day's largest capacity. An emergency is served first, and outpatients get the exams that remain.
    An infeasible action becomes the nearest feasible one.

    ## Observations

    The observations are float32 of shape (num_envs, 8). A row holds the time, the three queues, the
    period's capacity, whether it is overtime, and two measures of demand against the capacity left.
    `RadiologyCTEnv` gives their scales.

    ## Rewards

    Each slot's reward is minus its period's cost in money. The last step of a day includes the penalty
    for those left unserved, so use a discount factor of 1.

    ## Starting state

    Each day opens empty, and its first state holds the first period's arrivals. After `reset(seed=seed)`,
    slot i plays the days of a single environment seeded `seed + i`. Neighbouring seeds therefore share
    nearly all their days, so space the seeds of separate runs at least `num_envs` apart. `seed` may also
    list one for each slot, and `options={"reset_mask": booleans}` resets only some slots.

    ## Episode end

    A day terminates after its last period, which is step 37 + 4 on the paper's day, and is never
    truncated. `autoreset_mode` says when the slot's next day starts.

    ## Info

    - `state`: shape (num_envs, 4), with the fields of `State` in each row.
    - `action_mask`: shape (num_envs, actions), with 1 for each feasible action.
    - `invalid_action`: whether each action just taken was infeasible.
    - `waiting_cost`, `overtime_cost`, `penalty_cost`: the parts of each slot's cost, always in money.
    - `final_obs`, `final_info`: the last step of the days that ended, under same-step autoreset.

    As in Gymnasium, `info["_key"]` says which slots have a value in `info["key"]`.

    Args:
        num_envs: The number of slots.
        scenario: The day, as a `Scenario` or the path of its file. The default is `case_study()`.
        observation: "features", or "counts" for the four integers of `State`.
        invalid_action: "nearest" to replace an infeasible action, or "raise" to refuse it.
        reward: "money", or "avoidable" to leave out the part of each cost that no policy can change.
        dict_observation: True for observations that are a dict of "observation" and "action_mask", or
            two keys of your own for them.
        autoreset_mode: A Gymnasium `AutoresetMode`, or its value: "NextStep", "SameStep" or "Disabled".
        render_mode: None, "ansi" for text, or "rgb_array" for frames.
        **case_study_keywords: `overbooking`, `overtime_capacity`, `arrivals` and `costs`, as `case_study`
            takes them, in place of `scenario`.

    Raises:
        InputError: If an argument is invalid or unknown. `step` raises it too, and leaves every slot as
            it was, for an action outside the space or an infeasible one with `invalid_action="raise"`.
        ResetNeeded: From `step`, before the first reset, or after a day has ended with autoreset disabled.

    Example:
        >>> import gymnasium as gym
        >>> envs = gym.make_vec("radiology_env:RadiologyCT-v0", num_envs=64)
        >>> observations, info = envs.reset(seed=0)
        >>> outpatients_first = info["action_mask"].argmax(axis=1)
        >>> observations, rewards, terminated, truncated, info = envs.step(outpatients_first)
        >>> observations.shape
        (64, 8)
    """

    _OBSERVATIONS: tuple[str, ...] = observations.FIXED_DAY
    _MOST_ENVS = MAX_SLOT_PERIODS
    _STEP = Pinned(kernels.step)
    make_state = staticmethod(State._make)

    def __init__(
        self,
        num_envs: int = 1,
        scenario: Scenario | PathLike | None = None,
        *,
        observation: str = "features",
        invalid_action: str = "nearest",
        reward: str = "money",
        dict_observation: MaskKeys = False,
        autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
        render_mode: str | None = None,
        **case_study_keywords: Any,
    ) -> None:
        self._refuse_unknown(case_study_keywords, LEVELS)
        day = scenario_or_levels(scenario, case_study_keywords)
        most_envs = min(self._MOST_ENVS, MAX_SLOT_PERIODS // (day.periods + _SLOT_OVERHEAD))
        num_envs = whole_number("num_envs", num_envs, 1, most_envs)
        encoding = observations.named(observation, self._OBSERVATIONS)
        super().__init__(
            num_envs,
            encoding.space(day),
            encoding.actions(day),
            invalid_action,
            reward,
            dict_observation,
            autoreset_mode,
            render_mode,
        )
        self._scenario = day
        self._table = tabulate(day)
        self._shows_features = observation == "features"
        # The last axis of each runs over the slots. `kernels` describes the others.
        self._states: Integers = np.zeros((4, num_envs), np.int32)
        self._arrivals = np.zeros((day.periods + 1, 3, num_envs), np.uint8)
        self._draws = np.empty((day.regular_periods, num_envs))

    @property
    def scenario(self) -> Scenario:
        """The day that every slot plays."""
        return self._scenario

    @property
    def scenarios(self) -> tuple[Scenario, ...]:
        """The day of each slot."""
        return tuple(self._day(slot) for slot in range(self.num_envs))

    def ended(self) -> Booleans:
        """Return whether each slot's day has ended."""
        periods = self._states[0]
        return periods == len(self._table.capacity)  # the table's last row is for after closing

    def branch(self, slots: Integers, rng: np.random.Generator) -> Branches:
        """Copy days in progress, for rollouts.

        Args:
            slots: The slot of each copy. A slot may appear several times.
            rng: The source of the copies' arrivals.

        Returns:
            The copies, with new arrivals for the rest of the day. Copies of one slot share theirs.
        """
        arrivals = np.zeros_like(self._arrivals)
        kernels.draw_arrivals(self._table, rng.random(self._draws.shape), arrivals)
        states = self._states.take(slots, axis=1)
        return ScenarioBranches(self.scenario, self._rewarded_table(), states, arrivals.take(slots, axis=2))

    def _open(self, chosen: Booleans) -> None:
        """Start a new day in the chosen slots, and draw all of its arrivals."""
        # A slice gives views, so when every slot starts anew the assignments back cost nothing.
        slots: Slots = slice(None) if chosen.all() else np.flatnonzero(chosen)
        streams = np.ascontiguousarray(self._streams[:, slots])
        arrivals = np.ascontiguousarray(self._arrivals[:, :, slots])
        draws = np.ascontiguousarray(self._draws[:, slots])

        days = self._draw_days(slots, streams)
        draw_uniform(streams, draws)
        kernels.draw_arrivals(days, draws, arrivals)

        self._streams[:, slots] = streams
        self._arrivals[:, :, slots] = arrivals
        # In period 1, those who have just arrived are all who wait.
        self._states[0, slots] = 1
        self._states[1:, slots] = arrivals[0]

    def _resume(self, chosen: Booleans, states: ArrayLike) -> None:
        """Let the chosen slots go on from the states, with new arrivals for the rest of the day."""
        rows = starting_states(self.scenarios, states, chosen)
        self._open(chosen)
        self._states[:, chosen] = rows[chosen].T

    def _play(self, actions: Integers) -> tuple[Step, int]:
        """Take the actions, and start a new day in each slot whose day had ended before this step.

        Returns:
            The step, and the number of days that it ended or else `OUTSIDE_SPACE`.
        """
        # The arrays are new at every step, since they are the caller's to keep.
        size = self.num_envs
        empty = np.empty
        states: Integers = empty((4, size), _INT32)
        money = empty((4, size))
        flags = empty((3, size), _BOOL)
        masks = empty((self._actions, size), _INT8)
        features = empty((size, FEATURES), _FLOAT32)
        step = new_step((states, money, flags, masks, features))

        ended = self._STEP.call(self._table, self._arrivals, self._states, actions, step)
        if ended == OUTSIDE_SPACE:
            return step, ended
        if self._avoidable:
            # Only the reward changes. The costs in the other rows stay in money.
            table = self._rewarded_table()
            _, rewards = rewards_at(table, self._arrivals, self._states, actions, self._actions)
            money[REWARD] = rewards

        ended_before = self.ended() if self._awaiting_reset else None
        self._states = states.copy()
        if ended_before is not None:
            self._open(ended_before)
            states, masks, observed = self._observe()
            return new_step((states, money, flags, masks, observed)), ended
        if self._shows_features:
            return step, ended
        return new_step((states, money, flags, masks, self._observation(features))), ended

    def _rewarded_table(self) -> DayTable:
        """Return the day's table with the prices that the reward uses."""
        if self._avoidable:
            return self._table._replace(prices=avoidable_prices(self._table.prices))
        return self._table

    def _redraw(self) -> None:
        draw_uniform(self._streams, self._draws)
        kernels.draw_arrivals(self._table, self._draws, self._arrivals)

    def _observe(self) -> tuple[Integers, Masks, Array]:
        """Return the current states, masks and observations, laid out as in a `Step`."""
        features = np.empty((self.num_envs, FEATURES), _FLOAT32)
        kernels.write_features(self._table, self._states, features)
        return self._states.copy(), self._masks(), self._observation(features)

    def _masks(self) -> Masks:
        masks = np.empty((self._actions, self.num_envs), _INT8)
        kernels.write_masks(self._table.capacity, self._states, masks)
        return masks

    def _state(self, slot: int) -> State:
        return State(*self._states[:, slot].tolist())

    def _scene(self, slot: int) -> Scene:
        return scene(self._day(slot), self._state(slot), self._cost[slot])

    # `RadiologyCTVariedVectorEnv` overrides the methods below.

    def _day(self, slot: int) -> Scenario:
        return self._scenario

    def _draw_days(self, slots: Slots, streams: Streams) -> DayTable:
        """Return the days of the slots that are starting anew. Here they are all the same one."""
        return self._table

    def _observation(self, features: Singles) -> Array:
        """Return the observations of the current states, given their features."""
        if self._shows_features:
            return features
        return self._states.T.astype(np.int64, order="C")
