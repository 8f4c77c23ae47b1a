"""`RadiologyCTWaitingList-v0`: book each referral on a day of the diary."""

import copy
from typing import Any, Self, SupportsInt

import numpy as np
from gymnasium.error import ResetNeeded

from radiology_env.base.array_conversion import make_convertible
from radiology_env.base.env import NO_EPISODE, SingleEnv, step_info
from radiology_env.base.options import MaskKeys, checked_options
from radiology_env.base.states import starting_state
from radiology_env.base.steps import INFEASIBLE
from radiology_env.support.arrays import Document, Masks
from radiology_env.support.errors import InputError
from radiology_env.support.files import PathLike
from radiology_env.waiting_list import observations
from radiology_env.waiting_list.description import WaitingList
from radiology_env.waiting_list.episodes import DEFAULT_DAYS, Episodes
from radiology_env.waiting_list.kind import WAITING_LIST
from radiology_env.waiting_list.rendering import Diary
from radiology_env.waiting_list.states import WaitingListState

_ONLY_EPISODE = np.zeros(1, np.int64)


class RadiologyCTWaitingListEnv(SingleEnv):
    """Book referrals into a CT diary, as `gym.make("RadiologyCTWaitingList-v0")` does.

    Each evening brings a random number of referrals of each class, which are all seen at once. A step
    books one of them, class by class. When the last is booked, the diary moves on to the next evening
    with a referral. The aim is the least cost of a day in the long run.

    ## Actions

    Action n, from 1 to the horizon, books the referral n days ahead, and action 0 outsources it. By
    default a day with no room becomes the nearest day with room, or outsourcing if there is none.

    ## Observations

    The default is a float32 array with these parts, each cut off at plus or minus 16.

    | Entries | What they hold |
    |---|---|
    | One for each day of the cycle | 1 for today |
    | One for each class | 1 for that of the referral which is being booked |
    | One for each class | Its referrals still to book this evening, over its mean on its busiest day |
    | One for each day ahead | Its free regular slots, over those of the longest day. Overtime is negative |
    | One for each day ahead | The sum of those entries up to day n, over the square root of n |

    With `observation="counts"` it is the int64 numbers of `info["state"]`.

    ## Rewards

    A reward is minus the whole cost of the booking, which is paid when it is made. `reward="avoidable"`
    also charges for the work that piles up in the diary and refunds the work that leaves it. That changes
    no policy's cost in the long run, and makes rewards less noisy.

    ## Start and end

    Before an episode, the rule `within-target` fills the diary for `warm_up_days`, so that the agent does
    not start with an empty one. An episode covers `days` evenings, from the first day of the cycle. It is
    then truncated, and never terminated. The observation does not show how near that cut is, and the last
    one is an ordinary state, from which a learner can bootstrap.

    ## Info

    - `state`: a `WaitingListState`.
    - `action_mask`: 1 for each action that is feasible in that state.
    - `invalid_action`: whether the action just given was infeasible.
    - `waiting_cost`, `overtime_cost` and `penalty_cost`: the three parts of the step's cost, in money. The
      first includes lateness, and the last is for outsourcing.

    Args:
        waiting_list: A `WaitingList`, the path of its TOML file, or a name in `waiting_list_suite()`. The
            default is "small".
        days: The evenings in an episode.
        warm_up_days: By default the square of the horizon, up to 2,000. With 0 the diary starts empty.
        observation: "features" or "counts".
        invalid_action: "nearest" to replace an infeasible action, or "raise" to refuse it.
        reward: "money" or "avoidable".
        dict_observation: True for a `Dict` observation with the keys "observation" and "action_mask",
            or two keys of your own for them.
        render_mode: None, "human" for a window, "ansi" for text, or "rgb_array" for pictures.

    Raises:
        InputError: If an argument has a value that cannot be used, or the list's file has a mistake.

    Example:
        >>> import gymnasium as gym
        >>> import radiology_env
        >>> env = gym.make("RadiologyCTWaitingList-v0", waiting_list="tiny", days=10)
        >>> observation, info = env.reset(seed=0)
        >>> truncated = False
        >>> while not truncated:  # the earliest day with room
        ...     observation, reward, terminated, truncated, info = env.step(1)
        >>> observation.shape, terminated
        ((19,), False)
    """

    def __init__(
        self,
        waiting_list: WaitingList | PathLike | None = None,
        *,
        days: int = DEFAULT_DAYS,
        warm_up_days: int | None = None,
        observation: str = "features",
        invalid_action: str = "nearest",
        reward: str = "money",
        dict_observation: MaskKeys = False,
        render_mode: str | None = None,
        **unknown: object,
    ) -> None:
        self._refuse_unknown(unknown)
        chosen = WAITING_LIST.choose(waiting_list)
        space = observations.named(observation).space(chosen)
        super().__init__(space, chosen.horizon + 1, invalid_action, reward, dict_observation, render_mode)
        self._episode = Episodes(chosen, 1, days, warm_up_days, observation, reward)
        self._cost = 0.0
        make_convertible(WaitingListState)

    @property
    def waiting_list(self) -> WaitingList:
        """The list in use. `scenario` is the same, under the name that every environment has."""
        return self._episode.waiting_list

    scenario = waiting_list

    @property
    def days(self) -> int:
        """The evenings in an episode. Minus an episode's return, over this, is its mean cost of a day."""
        return self._episode.days

    def reset(self, *, seed: int | None = None, options: Document | None = None) -> tuple[Any, Document]:
        """Start an episode with a new diary, and run it to its first referral.

        Args:
            seed: Seeds this episode and those that follow it.
            options: "state" is an `info["state"]` from which the episode starts, with a new future.

        Returns:
            The observation and the info, whose costs are 0.

        Raises:
            InputError: If an option is unknown or invalid.
        """
        options = checked_options(options, ["state"])
        state = None
        if "state" in options:
            state = starting_state(self.waiting_list, options["state"])

        super().reset(seed=seed)
        if state is None:
            self._episode.start(_ONLY_EPISODE, self.np_random.random(1))
        else:
            self._episode.resume(_ONLY_EPISODE, self.np_random.random(1), state)
        self._started = True
        self._cost = 0.0
        return self._observe(step_info())

    def step(self, action: SupportsInt) -> tuple[Any, float, bool, bool, Document]:
        """Book one referral, and run on to the next.

        Args:
            action: The number of days ahead to book it, or 0 to outsource it.

        Returns:
            The observation, the reward, False for termination, whether the episode is cut, and the info.

        Raises:
            InputError: If the action is outside the space, or is infeasible with `invalid_action="raise"`.
            ResetNeeded: If the episode has ended or has not begun.
        """
        action = self._whole_action(action)
        if self._episode.ended[0]:
            raise ResetNeeded(NO_EPISODE)
        self._check_in_space(action)
        if self._strict and not self._mask()[action]:
            raise InputError(
                f"Action {action} is infeasible in {self._episode.state(0)}. "
                "Choose one that action_masks() allows."
            )

        money, flags, ended = self._episode.play(np.array([action]))
        reward, waiting, overtime, outsourcing = money[:, 0].tolist()
        self._cost += waiting + overtime + outsourcing
        observation, info = self._observe(
            step_info(bool(flags[INFEASIBLE, 0]), waiting, overtime, outsourcing)
        )
        return observation, reward, False, ended > 0, info

    def __copy__(self) -> Self:
        """Return a deep copy, since the diary is in arrays that a shallow copy would share."""
        return copy.deepcopy(self)

    def _observe(self, info: Document) -> tuple[Any, Document]:
        """Return the observation, and `info` with the state and its mask filled in."""
        info["state"] = self._episode.state(0)
        info["action_mask"] = self._mask()
        if self.render_mode == "human":
            self.render()
        observation = self._episode.observations(self._episode.fields())[0]
        if self._keys:
            return self._with_mask(observation), info
        return observation, info

    def _redraw(self) -> None:
        self._episode.redraw(_ONLY_EPISODE, self.np_random.random(1))

    def _mask(self) -> Masks:
        return self._episode.masks(self._episode.fields())[:, 0]

    def _scene(self) -> Diary:
        return self._episode.diary(0, self._cost)
