"""`RadiologyCTVaried-v0`: the single environment with a new day at every reset."""

from radiology_env.base.options import MaskKeys
from radiology_env.fixed.day import Scenario
from radiology_env.fixed.env import RadiologyCTEnv
from radiology_env.fixed.memo import StateMemo
from radiology_env.support.arrays import Document
from radiology_env.varied import kernels
from radiology_env.varied.day import OwnDays, Scenarios, fitting_day
from radiology_env.varied.observations import VARIED_DAYS


class RadiologyCTVariedEnv(RadiologyCTEnv):
    """A different day of a CT department in every episode, to test whether an agent generalises.

    This is `gym.make("RadiologyCTVaried-v0")`. As in `RadiologyCTEnv`, the agent shares each period's
    scanners between the inpatients and outpatients who wait, for the lowest total cost of waiting,
    overtime and patients left unserved. Here every reset also draws a synthetic day, with its own arrival
    probabilities, capacity, bookings, no-show probabilities and costs. docs/varied-days.md gives their
    ranges. Agents are scored on `held_out_days()`.

    ## Actions

    An action is the number of inpatients to serve in this period, in `Discrete(4)`. An emergency is
    served first, and outpatients get the exams that remain. `info["action_mask"]` and `action_masks()`
    give the feasible actions. An infeasible one becomes the nearest feasible one.

    ## Observations

    An observation is 430 float32 numbers, which hold all that the optimal decision depends on.

    | Entries | Value                                                                                    |
    |---------|------------------------------------------------------------------------------------------|
    | 0-7     | The observation of `RadiologyCTEnv`                                                      |
    | 8       | Capacity left today / 48 - 1                                                             |
    | 9       | Inpatients and emergencies still expected / 16 - 1                                       |
    | 10-12   | An inpatient's cost less an outpatient's, for 8 periods' wait, overtime and the penalty, |
    |         | scaled so that their absolute values sum to 1                                            |
    | 13-18   | The six costs over the largest, in the order of `Costs`                                  |
    | 19-59   | Each period's capacity / 3                                                               |
    | 60-96   | Each regular period's probability of an inpatient                                        |
    | 97-133  | Each regular period's probability of an emergency                                        |
    | 134-429 | At 134 + 37 * place + period - 1, the probability that the outpatient booked in that     |
    |         | place (0 to 7) comes, or 0 if the place is empty                                         |

    ## Rewards

    The reward is minus the period's cost in money, at the day's own costs. The last step includes the
    penalty for those left unserved, so use a discount factor of 1.

    ## Starting state

    The department opens empty, and the first state holds the first period's arrivals. One seeded reset
    fixes all later days and their arrivals, whatever the actions. `reset(options={"scenario": day})` plays
    a given day for that one episode. `scenario` is the current day, and the case study until the first reset.

    ## Episode end

    The episode terminates after 37 regular and 4 overtime periods. It is never truncated.

    ## Info

    - `state`: the `State(period, inpatients, outpatients, emergencies)` that was reached.
    - `action_mask`: an int8 array with 1 for each action that is feasible in that state.
    - `invalid_action`: whether the action just taken was infeasible.
    - `waiting_cost`, `overtime_cost`, `penalty_cost`: the parts of the step's cost, always in money.

    Args:
        scenarios: Your own days, in place of the default draw: a list of scenarios or their files to choose
            from at random, or a function from a NumPy generator to a scenario. A day must have 37 + 4
            periods, a capacity of at most 3, and at most 8 bookings in a period and 123 in all.
        observation: "full" for the table above, or "summary" for entries 0-12 alone. Those do not
            determine the optimal action, but are much quicker to learn from.
        invalid_action: "nearest" to replace an infeasible action, or "raise" to refuse it.
        reward: "money", or "avoidable" to leave out the part of each cost that no policy can change.
        dict_observation: True for observations that are a dict of "observation" and "action_mask", or
            two keys of your own for them.
        render_mode: None, "ansi" for text, "rgb_array" for frames, or "human" for a window.

    Raises:
        InputError: If an argument is invalid or unknown, or a listed day does not fit. `reset` raises it
            for a sampled or given day that does not fit, and `step` as in `RadiologyCTEnv`.

    Example:
        >>> import gymnasium as gym
        >>> from radiology_env import case_study
        >>> env = gym.make("RadiologyCTVaried-v0")
        >>> observation, info = env.reset(seed=0)
        >>> observation.shape
        (430,)
        >>> observation, info = env.reset(options={"scenario": case_study()})
        >>> env.unwrapped.scenario == case_study()
        True
    """

    _OBSERVATIONS = VARIED_DAYS
    _RESET_OPTIONS = ("state", "scenario")

    def __init__(
        self,
        scenarios: Scenarios | None = None,
        *,
        observation: str = "full",
        invalid_action: str = "nearest",
        reward: str = "money",
        dict_observation: MaskKeys = False,
        render_mode: str | None = None,
        **unknown: object,
    ) -> None:
        self._refuse_unknown(unknown)
        super().__init__(
            observation=observation,
            invalid_action=invalid_action,
            reward=reward,
            dict_observation=dict_observation,
            render_mode=render_mode,
        )
        self.own_days = None if scenarios is None else OwnDays(scenarios)

    def _next_day(self, options: Document) -> Scenario:
        """Return the day that the options ask for, or else one of the user's own, or else a drawn one."""
        if "scenario" in options:
            return fitting_day(options["scenario"])
        if "state" in options and self._started:
            return self.scenario
        if self.own_days is not None:
            return self.own_days(self.np_random.random())
        return kernels.draw_day(self.np_random)

    def _take_day(self, day: Scenario) -> None:
        # The day lasts one episode, so its cache is not one of the shared ones.
        self._memo = StateMemo(day, self._memo.observation, self._avoidable)
