"""`RadiologyCT-v0`: one day at a time, in plain Python."""

from typing import Any, SupportsInt

from gymnasium.error import ResetNeeded

from radiology_env.base.array_conversion import make_convertible
from radiology_env.base.env import NO_EPISODE, SingleEnv, step_info
from radiology_env.base.options import MaskKeys, checked_options
from radiology_env.base.rendering import Scene
from radiology_env.base.states import starting_state
from radiology_env.fixed import observations
from radiology_env.fixed.case_study import LEVELS
from radiology_env.fixed.day import Scenario, State
from radiology_env.fixed.kind import scenario_or_levels
from radiology_env.fixed.memo import Outcome, key_of, shared_memo
from radiology_env.fixed.rendering import scene
from radiology_env.support.arrays import Document, Masks
from radiology_env.support.errors import InputError
from radiology_env.support.files import PathLike

# `reset` opens the day by stepping from an empty period 0 into period 1, at no cost.
# Moving what `reset` and `step` share into a method would slow every step.
_OPENING: Outcome = (0, key_of(1, 0, 0, 0), 0.0, 0.0, False, step_info())


class RadiologyCTEnv(SingleEnv):
    """A day of a CT department, in which the agent shares the scanners between inpatients and outpatients.

    This is `gym.make("RadiologyCT-v0")`, the model of da Silva et al. (2021). In each regular period
    at most one inpatient and one emergency arrive, with each booked outpatient who is not a no-show.
    The emergency is served first, and no scanner idles while someone waits, so the agent decides who
    waits and never how many. Overtime periods follow, in which nobody arrives. The aim is the lowest
    total cost of waiting, overtime and patients left unserved.

    ## Actions

    An action is the number of inpatients to serve in this period. Outpatients get the exams that remain.
    The space is `Discrete(largest capacity + 1)`, which is `Discrete(4)` on the paper's day.

    `info["action_mask"]` and `action_masks()` give the feasible actions, of which there is always one
    at least. An infeasible action becomes the nearest feasible one, so learners without masks work too.

    ## Observations

    An observation is eight float32 numbers with finite bounds, which determine the state.

    | Entry | Value                                                                                      |
    |-------|--------------------------------------------------------------------------------------------|
    | 0     | Time, from -1 at opening to 1 after the last period                                        |
    | 1     | Inpatients waiting / 4 - 1                                                                 |
    | 2     | Outpatients waiting / 4 - 1                                                                |
    | 3     | Emergencies waiting: 0 or 1                                                                |
    | 4     | Capacity in this period - 2                                                                |
    | 5     | 1 in overtime, else 0                                                                      |
    | 6     | (Inpatients and emergencies waiting or expected - capacity left today) / 4, clipped to ±3  |
    | 7     | (All patients waiting or expected - capacity left today) / 8, clipped to ±3                |

    ## Rewards

    The reward is minus the period's cost in money. A regular period charges for each patient left
    waiting, an overtime period for each patient served, and the last step adds a penalty for each
    patient left unserved. The return is thus minus the day's cost, so use a discount factor of 1.

    ## Starting state

    The department opens empty, and the first state holds the first period's arrivals. One seeded reset
    fixes all later days. The arrivals are the same whatever the actions, so policies can be compared on
    the same days. Setting `np_random` in mid-day draws the rest of the day afresh, as a tree search needs.

    ## Episode end

    The episode terminates after the last period, which is step 37 + 4 on the paper's day. It is never
    truncated.

    ## Info

    - `state`: the `State(period, inpatients, outpatients, emergencies)` that was reached.
    - `action_mask`: an int8 array with 1 for each action that is feasible in that state.
    - `invalid_action`: whether the action just taken was infeasible.
    - `waiting_cost`, `overtime_cost`, `penalty_cost`: the parts of the step's cost, always in money.

    Args:
        scenario: The day, as a `Scenario` or the path of its file. The default is `case_study()`.
        observation: "features" for the table above, or "counts" for the four integers of `State`.
        invalid_action: "nearest" to replace an infeasible action, or "raise" to refuse it.
        reward: "money", or "avoidable" to leave out the part of each cost that no policy can change.
            That keeps the same best policy with far less noise.
        dict_observation: True for observations that are a dict of "observation" and "action_mask", or
            two keys of your own for them.
        render_mode: None, "ansi" for text, "rgb_array" for frames, or "human" for a window.
        **case_study_keywords: `overbooking`, `overtime_capacity`, `arrivals` and `costs`, as `case_study`
            takes them, in place of `scenario`.

    Raises:
        InputError: If an argument is invalid, or both `scenario` and keywords of the case study are
            given. The error for an unknown keyword is also a `TypeError`.

    Example:
        >>> import gymnasium as gym
        >>> env = gym.make("radiology_env:RadiologyCT-v0", overbooking="flight")
        >>> observation, info = env.reset(seed=0)
        >>> terminated = False
        >>> while not terminated:
        ...     action = env.action_space.sample(mask=info["action_mask"])
        ...     observation, reward, terminated, truncated, info = env.step(action)
        >>> info["state"].period
        42
    """

    _OBSERVATIONS: tuple[str, ...] = observations.FIXED_DAY
    _RESET_OPTIONS: tuple[str, ...] = ("state",)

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
        day = scenario_or_levels(scenario, case_study_keywords)
        encoding = observations.named(observation, self._OBSERVATIONS)
        super().__init__(
            encoding.space(day), encoding.actions(day), invalid_action, reward, dict_observation, render_mode
        )
        self._memo = shared_memo(day, observation, self._avoidable)
        make_convertible(State)
        self._state: State
        self._outcomes: dict[int, Outcome] = {}  # of the actions that have been tried in this state

    @property
    def scenario(self) -> Scenario:
        """The day in use."""
        return self._memo.scenario

    def reset(self, *, seed: int | None = None, options: Document | None = None) -> tuple[Any, Document]:
        """Start a new day.

        Args:
            seed: A seed for this day and all later ones.
            options: "state" is an `info["state"]` from which the day is to go on, with a new future.
                `RadiologyCTVaried-v0` also takes "scenario", the day to play. With a state alone, it keeps
                the day that it has.

        Returns:
            The observation and the `info` of the first period, after its arrivals.

        Raises:
            InputError: If an option is unknown or invalid.
        """
        options = checked_options(options, self._RESET_OPTIONS)
        super().reset(seed=seed)
        day = self._next_day(options)
        state = None
        if "state" in options:
            state = starting_state(day, options["state"])
        self._take_day(day)
        # The whole day is drawn now, so that no action can change who arrives.
        self._redraw()
        self._started = True
        self._cost = 0.0
        if state is not None:
            return self._go_on_from(State(*state.tolist()))
        self._outcomes = {0: _OPENING}
        # Not `self.step`, which a subclass may override to count or change real steps.
        observation, _, _, _, info = RadiologyCTEnv.step(self, 0)
        return observation, info

    def step(self, action: SupportsInt) -> tuple[Any, float, bool, bool, Document]:
        """Serve this period's patients, and let the next period's arrive.

        Args:
            action: The number of inpatients to serve.

        Returns:
            The observation, the reward, whether the day has ended, False for truncation, and `info`.

        Raises:
            InputError: If the action is outside the action space, or is infeasible with
                `invalid_action="raise"`. The state is then left as it was.
            ResetNeeded: If the day has ended or has not begun.
        """
        if type(action) is not int:
            action = self._whole_action(action)

        # Serve and pay. Only valid steps are cached, so a cached one needs no checks.
        outcome = self._outcomes.get(action)
        if outcome is None:
            outcome = self._work_out(action)
        period, next_key, cost, reward, terminated, info = outcome
        if self._strict and info["invalid_action"]:
            raise self._infeasible(action)
        self._cost += cost

        # Add the next period's arrivals. Periods count from 1, so this period's number is their index.
        next_key += self._arrivals[period]
        self._state, observation, mask, self._outcomes = self._memo[next_key]

        # The cache is shared, so the caller gets copies.
        info = info.copy()
        info["state"] = self._state
        info["action_mask"] = mask.copy()
        if self.render_mode == "human":
            self.render()
        if self._keys:
            return self._with_mask(observation.copy()), reward, terminated, False, info
        return observation.copy(), reward, terminated, False, info

    def _go_on_from(self, state: State) -> tuple[Any, Document]:
        """Put the day in this state, and return what `reset` does."""
        self._state, observation, mask, self._outcomes = self._memo[key_of(*state)]
        info = step_info() | {"state": self._state, "action_mask": mask.copy()}
        if self.render_mode == "human":
            self.render()
        if self._keys:
            return self._with_mask(observation.copy()), info
        return observation.copy(), info

    def _work_out(self, action: int) -> Outcome:
        """Check an action that has not been tried in this state, then compute and cache its outcome."""
        if not self._started or self._state.period > self.scenario.periods:
            raise ResetNeeded(NO_EPISODE)
        self._check_in_space(action)
        outcome = self._memo.outcome(self._state, action)
        return self._outcomes.setdefault(action, outcome)

    def _redraw(self) -> None:
        self._arrivals = self._memo.draw_arrivals(self.np_random)

    def _mask(self) -> Masks:
        _, _, mask, _ = self._memo[key_of(*self._state)]
        return mask

    def _scene(self) -> Scene:
        return scene(self.scenario, self._state, self._cost)

    def _infeasible(self, action: int) -> InputError:
        """Return the error for an action that is infeasible in the current state."""
        _, fewest, most = self._memo.choices(self._state)
        return InputError(
            f"Action {action} is infeasible in {self._state}: serve {fewest} to {most} inpatients."
        )

    # `RadiologyCTVariedEnv` overrides the methods below.

    def _next_day(self, options: Document) -> Scenario:
        """Return the next episode's day, which here never changes."""
        return self.scenario

    def _take_day(self, day: Scenario) -> None:
        """Prepare to play the day that `_next_day` gave."""
