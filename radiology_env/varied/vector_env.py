"""The native vector form of `RadiologyCTVaried-v0`, with a different day in each slot."""

import functools

import numpy as np
from gymnasium.error import ResetNeeded
from gymnasium.vector import AutoresetMode
from numpy.typing import ArrayLike

from radiology_env.base.options import MaskKeys
from radiology_env.base.states import starting_states
from radiology_env.base.streams import Streams, draw_uniform
from radiology_env.fixed import kernels as fixed_kernels
from radiology_env.fixed.day import Scenario
from radiology_env.fixed.tables import NEVER, DayTable, tabulate
from radiology_env.fixed.vector_env import RadiologyCTVectorEnv, Slots
from radiology_env.support.arrays import Array, Booleans, Document, Singles
from radiology_env.support.compiling import Pinned
from radiology_env.varied import kernels, layout, ranges
from radiology_env.varied.day import OwnDays, Scenarios, fitting_day
from radiology_env.varied.observations import VARIED_DAYS

MAX_ENVS = 200_000  # each slot holds a whole day, which takes several kilobytes


class RadiologyCTVariedVectorEnv(RadiologyCTVectorEnv):
    """Many different days of a CT department at once, drawn and stepped by compiled kernels.

    This is `gym.make_vec("RadiologyCTVaried-v0")`. In each period of each day the agent shares the scanners
    between the inpatients and outpatients who wait, for the lowest total cost of waiting, overtime and
    patients left unserved. Each of the `num_envs` environments is called a slot. It plays exactly as a
    `RadiologyCTVariedEnv` does, with a new synthetic day in every episode. `scenarios` lists the days.

    ## Actions

    The actions are whole numbers of shape (num_envs,): the inpatients to serve in each slot, from 0 to 3.
    An emergency is served first, and outpatients get the exams that remain. An infeasible action becomes
    the nearest feasible one.

    ## Observations

    The observations are float32 of shape (num_envs, 430). A row holds the state, and then the day's costs,
    capacity, arrival probabilities and bookings. `RadiologyCTVariedEnv` lists the entries.

    ## Rewards

    Each slot's reward is minus its period's cost in money, at its own day's costs. The last step of a day
    includes the penalty for those left unserved, so use a discount factor of 1.

    ## Starting state

    Each day opens empty, and its first state holds the first period's arrivals. After `reset(seed=seed)`,
    slot i plays the days of a single environment seeded `seed + i`, so space the seeds of separate runs at
    least `num_envs` apart.

    ## Episode end

    A day terminates after 37 regular and 4 overtime periods, and is never truncated. `autoreset_mode` says
    when the slot's next day starts.

    ## Info

    `info` has `state`, `action_mask`, `invalid_action`, `waiting_cost`, `overtime_cost` and `penalty_cost`,
    with a row or a value for each slot, as in `RadiologyCTVectorEnv`.

    Args:
        num_envs: The number of slots, at most 200,000.
        scenarios: Your own days, in place of the default draw: a list of scenarios or their files to choose
            from at random, or a function from a NumPy generator to a scenario. A day must have 37 + 4
            periods, a capacity of at most 3, and at most 8 bookings in a period and 123 in all. These
            days are set up in Python, so their resets are slower.
        observation: "full", or "summary" for its first 13 entries.
        invalid_action: "nearest" to replace an infeasible action, or "raise" to refuse it.
        reward: "money", or "avoidable" to leave out the part of each cost that no policy can change.
        dict_observation: True for observations that are a dict of "observation" and "action_mask", or
            two keys of your own for them.
        autoreset_mode: A Gymnasium `AutoresetMode`, or its value: "NextStep", "SameStep" or "Disabled".
        render_mode: None, "ansi" for text, or "rgb_array" for frames.
        copy: False to reuse one array for the observations, which each step then overwrites. Copying
            the full observation takes most of a step when there are many slots.

    Raises:
        InputError: If an argument is invalid or unknown, or a listed day does not fit. `reset` and `step`
            raise it for a sampled day that does not fit, and `step` for actions as in `RadiologyCTVectorEnv`.
        ResetNeeded: From `step`, before the first reset, or after a day has ended with autoreset disabled.

    Example:
        >>> import gymnasium as gym
        >>> envs = gym.make_vec("radiology_env:RadiologyCTVaried-v0", num_envs=8, observation="summary")
        >>> observations, info = envs.reset(seed=0)
        >>> observations.shape
        (8, 13)
        >>> len(set(envs.unwrapped.scenarios))
        8
    """

    _OBSERVATIONS = VARIED_DAYS
    _MOST_ENVS = MAX_ENVS
    _RESET_OPTIONS = (*RadiologyCTVectorEnv._RESET_OPTIONS, "scenario")
    # A pinned kernel serves one set of types, and this table has one more axis than the parent's.
    _STEP = Pinned(fixed_kernels.step)
    _SUMMARY = Pinned(fixed_kernels.write_summary)

    def __init__(
        self,
        num_envs: int = 1,
        scenarios: Scenarios | None = None,
        *,
        observation: str = "full",
        invalid_action: str = "nearest",
        reward: str = "money",
        dict_observation: MaskKeys = False,
        autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
        render_mode: str | None = None,
        copy: bool = True,
        **unknown: object,
    ) -> None:
        self._refuse_unknown(unknown)
        super().__init__(
            num_envs,
            observation=observation,
            invalid_action=invalid_action,
            reward=reward,
            dict_observation=dict_observation,
            autoreset_mode=autoreset_mode,
            render_mode=render_mode,
        )
        self.own_days = None if scenarios is None else OwnDays(scenarios)
        self.copy = copy
        self._width = layout.WIDTHS[observation]
        # The full observations have a row for each entry and a column for each slot, so that the few
        # entries that a step changes lie together.
        self._table, self._entries = kernels.empty_days(self.num_envs)
        draws_a_day = kernels.DRAWS if self.own_days is None else 1
        self._day_draws = np.empty((draws_a_day, self.num_envs))
        # Each slot's `Scenario` if the user gave it, or None if it was drawn.
        self._given_days = np.full(self.num_envs, None, object)
        self._requested_days: list[Scenario] | None = None  # for each slot, by a reset that is under way

    @property
    def scenario(self) -> Scenario:
        """Raise `AttributeError`, since the slots have no day in common."""
        raise AttributeError("Each environment has a day of its own. Use scenarios[index].")

    @property
    def scenarios(self) -> tuple[Scenario, ...]:
        """The current day of each slot. Before the first reset, this raises `ResetNeeded`."""
        if not self._started:
            raise ResetNeeded("Call reset() before asking for the scenarios.")
        return super().scenarios

    def _start(self, chosen: Booleans, options: Document) -> None:
        """Start a day in each of the chosen slots, which is the option "scenario" if there is one."""
        if "scenario" in options:
            self._requested_days = [fitting_day(options["scenario"])] * self.num_envs
        elif "state" in options and self._started:
            self._requested_days = list(self.scenarios)
        try:
            super()._start(chosen, options)
        finally:
            self._requested_days = None  # autoresets draw their days again

    def _resume(self, chosen: Booleans, states: ArrayLike) -> None:
        """Let the chosen slots go on from the states, in the requested days or else in new ones."""
        if self._requested_days is None:
            self._open(chosen)
            rows = starting_states([self._day(slot) for slot in range(self.num_envs)], states, chosen)
        else:
            rows = starting_states(self._requested_days, states, chosen)
            self._open(chosen)
        self._states[:, chosen] = rows[chosen].T

    def _day(self, slot: int) -> Scenario:
        """Return a slot's day. A drawn one exists only as arrays until it is asked for."""
        given_day = self._given_days[slot]
        if given_day is not None:
            return given_day
        return kernels.read_day(self._table.prices[:, slot], self._entries[:, slot])

    def _draw_days(self, slots: Slots, streams: Streams) -> DayTable:
        """Give each of these slots its next day, and return a table of those days alone."""
        draws = np.ascontiguousarray(self._day_draws[:, slots])
        if self._requested_days is not None:
            numbers = np.arange(self.num_envs)[slots]
            return self._place_given_days(slots, [self._requested_days[slot] for slot in numbers])
        draw_uniform(streams, draws)
        if self.own_days is not None:
            days = [self.own_days(draw) for draw in draws[0].tolist()]
            return self._place_given_days(slots, days)
        return self._place_drawn_days(slots, draws)

    def _place_drawn_days(self, slots: Slots, draws: Array) -> DayTable:
        """Put days from the default distribution in these slots, and return their table."""
        if len(self._table.shows_at_most) > ranges.MOST_BOOKED:
            # A given day may have used places that the kernel does not write.
            self._entries[layout.ATTENDANCE :, slots] = 0
        self._given_days[slots] = None
        if isinstance(slots, slice):  # every slot, so the kernel can write in place
            kernels.draw_days(draws, self._table, self._entries)
            return self._table
        table = DayTable(*[np.ascontiguousarray(array[..., slots]) for array in self._table])
        entries = np.ascontiguousarray(self._entries[:, slots])
        kernels.draw_days(draws, table, entries)
        self._store(slots, table, entries)
        return table

    def _place_given_days(self, slots: Slots, days: list[Scenario]) -> DayTable:
        """Put a user's days in these slots, one in each, and return their table."""
        self._table = _with_every_place(self._table)
        day_tables, day_entries = zip(*map(_table_and_entries, days), strict=True)
        # Each field of the days' tables is stacked along a new last axis, for the slots.
        fields = [np.stack(arrays, axis=-1) for arrays in zip(*day_tables, strict=True)]
        table = DayTable(*fields)
        self._given_days[slots] = days
        self._store(slots, table, np.stack(day_entries, axis=-1))
        return table

    def _store(self, slots: Slots, table: DayTable, entries: Singles) -> None:
        """Copy some slots' table and full observations into those of all slots."""
        for whole, part in zip(self._table, table, strict=True):
            whole[..., slots] = part
        self._entries[:, slots] = entries

    def _observation(self, features: Singles) -> Array:
        """Update the entries that change with the state, and return the observations."""
        self._SUMMARY.call(self._table, self._states, features, self._entries)
        observations = self._entries[: self._width]
        if self.copy:
            observations = observations.copy()
        return observations.T


def _with_every_place(table: DayTable) -> DayTable:
    """Return the table with `shows_at_most` padded to the most places that a day may use."""
    shows_at_most = table.shows_at_most
    missing = layout.PLACES - len(shows_at_most)
    if missing == 0:
        return table
    padding = np.full((missing, *shows_at_most.shape[1:]), NEVER)
    return table._replace(shows_at_most=np.concatenate([shows_at_most, padding]))


@functools.lru_cache(maxsize=1024)
def _table_and_entries(day: Scenario) -> tuple[DayTable, Singles]:
    """Return a day's padded table and its full observation. They are cached, since listed days recur."""
    return _with_every_place(tabulate(day)), layout.describe(day)
