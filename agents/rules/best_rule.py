"""Find the best of some simple rules of priority by simulation."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

import exact_dp
from exact_dp.department.look_up.table import LookUp, by_priority
from radiology_env import Department
from radiology_env.department.rules import INPATIENT, OUTPATIENT
from radiology_env.department.tables import exam_lengths
from radiology_env.support.arrays import Integers

_DAYS = 500
_SEED = 2**32  # days of its own, so that the rule is not scored on those that chose it
_SCANNER_COUNTS = 6  # the most numbers of scanners to try, so that a large department has no more rules


class Rule(NamedTuple):
    """A simple rule, in words and as a policy."""

    description: str
    look_up: LookUp


def best_rule(day: Department) -> Rule:
    """Return the candidate rule that costs least on the same simulated days."""

    def mean_cost(rule: Rule) -> float:
        return exact_dp.simulate(day, rule.look_up, _DAYS, seed=_SEED).cost.mean()

    return min(_candidate_rules(day), key=mean_cost)


def _candidate_rules(day: Department) -> Iterator[Rule]:
    """Yield rules in which some scanners take inpatients first all day, and all may from some time on."""
    ranked = _scanners_best_for_inpatients(day)
    counts = np.linspace(0, len(ranked), _SCANNER_COUNTS).round().astype(int)
    for count in np.unique(counts):
        chosen = ranked[:count]
        all_chosen = count == len(ranked)
        # Once every scanner takes inpatients first, a switch would change nothing.
        switch_ticks = [day.ticks] if all_chosen else _switch_ticks(day)
        for switch_tick in switch_ticks:
            is_chosen = np.isin(range(len(day.scanners)), chosen)
            has_switched = np.arange(day.ticks)[:, None] >= switch_tick
            look_up = by_priority(day, is_chosen | has_switched)
            if all_chosen and count > 0:
                yield Rule("inpatients first", look_up)
            else:
                yield Rule(_describe(day, chosen, switch_tick), look_up)


def _scanners_best_for_inpatients(day: Department) -> Integers:
    """Return the scanners that take both kinds, starting with those that lose least time on an inpatient."""
    probabilities = exam_lengths(day)  # (scanners, kinds, ticks)
    mean_ticks = probabilities @ np.arange(1, probabilities.shape[2] + 1)
    takes_both = mean_ticks[:, [INPATIENT, OUTPATIENT]].all(axis=1)
    scanners = np.flatnonzero(takes_both)[::-1]  # in a tie, the last comes first
    slowdown = mean_ticks[scanners, INPATIENT] / mean_ticks[scanners, OUTPATIENT]
    return scanners[np.argsort(slowdown, kind="stable")]


def _switch_ticks(day: Department) -> list[int]:
    """Return the ticks to try for the switch to inpatients, latest first. `day.ticks` means never."""
    closing = day.regular_ticks
    ticks = {day.ticks, closing, closing * 9 // 10, closing * 3 // 4, closing // 2}
    return sorted(ticks, reverse=True)


def _describe(day: Department, scanners: Integers, switch_tick: int) -> str:
    """Return the words for a rule that takes outpatients first, with these exceptions."""
    exceptions = []
    if len(scanners) > 0:
        names = " and ".join(day.scanners[scanner].name for scanner in sorted(scanners))
        exceptions.append(f"on {names}")
    if switch_tick < day.ticks:
        exceptions.append(f"from {day.clock(switch_tick)}")
    if not exceptions:
        return "outpatients first"
    return f"outpatients first, but inpatients {', and '.join(exceptions)}"
