"""The cheapest booking of a run whose referrals are all known, as a minimum-cost flow.

Slots of work flow from each evening's referrals of each class, either straight to the sink, which is
outsourcing, or to a day within the horizon. From a day they go to the sink through its regular slots, which
are free, or through its overtime.
"""

from typing import NamedTuple

import numpy as np

from radiology_env import WaitingList
from radiology_env.support.arrays import Array, Booleans, Floats, Integers
from radiology_env.waiting_list.rules import OUTSOURCE
from radiology_env.waiting_list.tables import tabulate

_COST_STEPS = 10**9  # the solver takes whole numbers, and the dearest arc costs so many


class _Arcs(NamedTuple):
    """Arcs in the order of their starts and then their ends, as the solver takes them."""

    start: Integers
    end: Integers
    capacity: Integers
    cost: Floats


def arcs_per_day(waiting_list: WaitingList) -> int:
    """Return the most arcs that one day of a run adds."""
    return int(_worth_booking(waiting_list).sum()) + len(set(waiting_list.overtime_costs)) + 1


def hindsight_cost(waiting_list: WaitingList, referrals: Integers, refunds: Floats) -> float:
    """Return the least cost of a run from an empty diary, if exams may be split over days.

    Args:
        waiting_list: The list.
        referrals: (days, classes) each evening's referrals, from the first day of the cycle.
        refunds: (days, actions) what is taken off the cost of a slot that is booked so many days ahead.
    """
    import pylmcf  # here, since nothing else needs it

    table = tabulate(waiting_list)
    work = referrals * table.length
    slots = table.regular[np.arange(len(work) + waiting_list.horizon) % waiting_list.cycle, 1]
    sink = work.size + len(slots)

    # Every slot of work takes one arc from its evening, so all of those can be made dearer by the same.
    costs = (table.action_cost / table.length[:, None])[None] - refunds[:, None]
    shift = max(-costs.min(), 0.0)
    from_evenings = _arcs_from_evenings(waiting_list, work, costs + shift, slots)
    from_days = _arcs_from_days(waiting_list, slots, work.size)
    joined: list[Array] = [np.concatenate(parts) for parts in zip(from_evenings, from_days, strict=True)]
    arcs = _Arcs(*joined)

    graph = pylmcf.Graph(sink + 1, edge_starts=arcs.start, edge_ends=arcs.end)
    graph.set_node_supply(np.concatenate([work.ravel(), np.zeros(len(slots), np.int64), [-work.sum()]]))
    graph.set_edge_capacities(arcs.capacity)
    graph.set_edge_costs(np.rint(arcs.cost * _COST_STEPS / (arcs.cost.max() or 1.0)).astype(np.int64))
    graph.solve()
    return float(graph.result() @ arcs.cost - shift * work.sum())


def _worth_booking(waiting_list: WaitingList) -> Booleans:
    """Return which actions (classes, actions) cost no more than outsourcing. An optimum needs no others."""
    action_cost = tabulate(waiting_list).action_cost
    return action_cost <= action_cost[:, [OUTSOURCE]]


def _arcs_from_evenings(waiting_list: WaitingList, work: Integers, costs: Floats, slots: Integers) -> _Arcs:
    """Return the arcs from each evening and class. Their nodes come first, then the days', then the sink."""
    days, classes = work.shape
    actions = np.roll(np.arange(waiting_list.horizon + 1), -1)  # outsourcing last, as the sink is
    day_reached = np.arange(days)[:, None] + actions - 1
    day_reached[:, -1] = len(slots)
    is_open = np.append(slots > 0, True)[day_reached]
    used = (work > 0)[:, :, None] & _worth_booking(waiting_list)[:, actions] & is_open[:, None]
    evening, referral_class, place = np.nonzero(used)
    return _Arcs(
        start=evening * classes + referral_class,
        end=work.size + day_reached[evening, place],
        capacity=work[evening, referral_class],
        cost=costs[evening, referral_class, actions[place]],
    )


def _arcs_from_days(waiting_list: WaitingList, slots: Integers, first_node: int) -> _Arcs:
    """Return an arc for each open day's regular slots, and one for each price of its overtime."""
    open_days = np.flatnonzero(slots)
    prices, counts = np.unique(waiting_list.overtime_costs, return_counts=True)
    capacity = np.column_stack([slots[open_days], np.tile(counts, (len(open_days), 1))])
    return _Arcs(
        start=first_node + open_days.repeat(1 + len(prices)),
        end=np.full(capacity.size, first_node + len(slots)),
        capacity=capacity.ravel().astype(np.int64),
        cost=np.tile([0.0, *prices], len(open_days)),
    )
