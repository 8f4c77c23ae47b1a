"""For a department too large to solve: the best of some simple rules, by simulation."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

import exact_dp
from exact_dp.department.look_up import LookUp, by_priority
from radiology_env import Department
from radiology_env.department.rules import INPATIENT, OUTPATIENT
from radiology_env.department.tables import exam_lengths

_DAYS, _SEED = 500, 2**32  # days of its own, so that the rule is not scored on those that chose it


class Rule(NamedTuple):
    description: str
    look_up: LookUp


def best_rule(day: Department, most_inpatients: int | None = None) -> Rule:
    rules = _rules(day, most_inpatients)
    return min(rules, key=lambda rule: exact_dp.simulate(day, rule.look_up, _DAYS, seed=_SEED).cost.mean())


def _rules(day: Department, most_inpatients: int | None) -> Iterator[Rule]:
    """Some scanners take inpatients first all day, and all may from some time on."""
    lengths = exam_lengths(day)
    means = lengths @ np.arange(1, lengths.shape[2] + 1)
    both = np.flatnonzero(means[:, [INPATIENT, OUTPATIENT]].all(axis=1))[::-1]
    # Those that lose least time by taking an inpatient come first.
    suited = both[np.argsort(means[both, INPATIENT] / means[both, OUTPATIENT], kind="stable")]
    for count in np.unique(np.linspace(0, len(suited), 6).round().astype(int)):
        switches = {
            day.ticks,
            day.regular_ticks,
            day.regular_ticks * 9 // 10,
            day.regular_ticks * 3 // 4,
            day.regular_ticks // 2,
        }
        for switch in sorted(switches, reverse=True)[: 1 if count == len(suited) else None]:
            first = np.isin(range(len(day.scanners)), suited[:count]) | (
                np.arange(day.ticks)[:, None] >= switch
            )
            names = " and ".join(day.scanners[each].name for each in sorted(suited[:count]))
            exceptions = [f"on {names}"] * bool(count) + [f"from {day.clock(switch)}"] * (switch < day.ticks)
            exceptions += [f"while over {most_inpatients} are waiting"] * (most_inpatients is not None)
            description = "outpatients first" + f", but inpatients {', and '.join(exceptions)}" * bool(
                exceptions
            )
            yield Rule(
                "inpatients first" if count and count == len(suited) else description,
                by_priority(day, first, most_inpatients),
            )
