"""A lower bound on a waiting list's optimal cost, from booking with hindsight.

With all of a run's referrals known, and exams allowed to split, the best booking is a minimum-cost flow,
which LEMON's network simplex solves. No policy can do better on that run, and the optimal one does no worse
from an empty diary than in the long run. So the mean over runs lies below the optimum.

Hindsight is worth a lot, and can be charged for (Brown, Smith and Sun, Operations Research 58(4), 2010).
Each evening then refunds a rate, times the slots in the diary, times the work that it brings beyond its mean.
A policy that cannot see ahead gains nothing from that on average, whatever the rate, so the bound still
holds. But it takes away some of the gain from emptying the diary ahead of a rush.
"""

import dataclasses

import numpy as np

from exact_dp.estimates import Interval, interval_of_mean, without_luck
from exact_dp.progress import Progress, ignore_progress
from exact_dp.waiting_list.hindsight import arcs_per_day, hindsight_cost
from radiology_env import WaitingList
from radiology_env.base.states import not_a_problem
from radiology_env.support.arrays import Floats, Integers
from radiology_env.support.errors import whole_number
from radiology_env.waiting_list.tables import slot_price, tabulate

DEFAULT_DAYS = 20_000
DEFAULT_RUNS = 10
MAX_RUNS = 10_000
MAX_ARCS = 20_000_000  # in one run, which then takes about 3 GB
_DEFAULT_ARCS = 4_000_000

_STREAM = 2  # with the seed, so that these runs are not those of any other use of it


@dataclasses.dataclass(frozen=True)
class LowerBound:
    """An estimate of a cost that no policy can beat on a waiting list. `lower_bound` returns one.

    Attributes:
        cost: The mean cost of a day with hindsight, over the runs.
        interval: Its 95% confidence interval. The optimum is above the low end at least as surely.
        days: The days of each run.
        runs: The number of independent runs.
        foresight_rate: The penalty for foresight, for a slot in the diary and a slot of unexpected work. It
            is 0 for the plain bound.
    """

    cost: float
    interval: Interval
    days: int
    runs: int
    foresight_rate: float


def lower_bound(
    waiting_list: WaitingList,
    days: int | None = None,
    *,
    runs: int = DEFAULT_RUNS,
    seed: int = 0,
    penalty: bool = False,
    on_progress: Progress = ignore_progress,
) -> LowerBound:
    """Estimate a lower bound on the long-run cost of a day, by booking with hindsight. No list is too large.

    Args:
        waiting_list: The list.
        days: The days of each run. A run starts empty, so a short one gives a bound that is true but low.
            The default is 20,000, or fewer for a horizon so long that they would not fit in memory.
        runs: The number of independent runs.
        seed: Decides their referrals.
        penalty: Whether to charge for foresight. On a busy list that gives a higher bound, with a narrower
            interval.
        on_progress: A function that is called with the share done, from 0 to 1.

    Returns:
        A `LowerBound`, with its `cost` and `interval`.

    Raises:
        InputError: If the problem is not a `WaitingList`, or an argument is out of range.

    Example:
        >>> import exact_dp, radiology_env
        >>> tiny = radiology_env.waiting_list_suite()["tiny"]
        >>> exact_dp.lower_bound(tiny, days=2_000).cost < exact_dp.solve(tiny).expected_cost
        True
    """
    if not isinstance(waiting_list, WaitingList):
        raise not_a_problem(waiting_list, [WaitingList])
    if days is None:
        days = default_days(waiting_list)
    days = whole_number("days", days, 1, MAX_ARCS // arcs_per_day(waiting_list))
    days += -days % waiting_list.cycle
    runs = whole_number("runs", runs, 2, MAX_RUNS)
    rng = np.random.default_rng([whole_number("seed", seed, 0), _STREAM])
    rate = foresight_rate(waiting_list) if penalty else 0.0

    costs = np.zeros(runs)
    mean_surprises = np.zeros((runs, 1))
    for run in range(runs):
        referrals = draw_referrals(waiting_list, days, rng)
        surprises = surprise(waiting_list, referrals)
        refunds = rate * surprises_waited_through(surprises, waiting_list.horizon)
        costs[run] = hindsight_cost(waiting_list, referrals, refunds) / days
        mean_surprises[run] = surprises.mean()
        on_progress((run + 1) / runs)
    costs = without_luck(costs, mean_surprises)
    low, high = interval_of_mean(costs)
    return LowerBound(max(float(costs.mean()), 0.0), (low, max(high, 0.0)), days, runs, rate)


def default_days(waiting_list: WaitingList) -> int:
    """Return the length of a run where none is given."""
    return min(DEFAULT_DAYS, _DEFAULT_ARCS // arcs_per_day(waiting_list))


def foresight_rate(waiting_list: WaitingList) -> float:
    """Return the penalty's rate: a guess at how much a slot's price rises with each slot in the diary."""
    table = tabulate(waiting_list)
    load_with_all_on_target = (table.mean_referrals.mean(axis=0) * table.length) @ table.target
    return float(slot_price(table) / load_with_all_on_target)


def surprises_waited_through(surprises: Floats, horizon: int) -> Floats:
    """Return the total surprise of the evenings that find a booking in the diary, by evening and action."""
    so_far = np.append(surprises, np.zeros(horizon)).cumsum()
    evenings = np.arange(len(surprises))[:, None]
    last_evening = evenings + np.maximum(np.arange(horizon + 1) - 1, 0)
    return so_far[last_evening] - so_far[evenings]


def draw_referrals(waiting_list: WaitingList, days: int, rng: np.random.Generator) -> Integers:
    """Return the referrals (days, classes) of a run that starts on the first day of the cycle."""
    at_most = tabulate(waiting_list).at_most
    draws = rng.random((days, len(waiting_list.classes)))
    referrals = np.zeros(draws.shape, np.int64)
    for day, referral_class in np.ndindex(at_most.shape[:2]):
        own = np.s_[day :: waiting_list.cycle, referral_class]
        referrals[own] = at_most[day, referral_class].searchsorted(draws[own], side="right")
    return referrals


def surprise(waiting_list: WaitingList, referrals: Integers) -> Floats:
    """Return the slots of work that each evening brings beyond its mean."""
    table = tabulate(waiting_list)
    means = table.mean_referrals[np.arange(len(referrals)) % waiting_list.cycle]
    return (referrals - means) @ table.length
