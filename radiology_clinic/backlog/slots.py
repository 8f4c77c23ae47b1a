"""The job of `radiology-ct backlog slots`: how many slots to hold for urgent referrals."""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Unpack

import numpy as np
import pandas as pd

import agents
from agents.rules.held_slots import HeldSlots, best_held_slots
from exact_dp.estimates import SampledPolicy
from exact_dp.kinds import solver_of
from exact_dp.progress import Progress, ignore_progress, stage
from radiology_clinic.backlog import extract
from radiology_clinic.backlog.sentences import WHAT_IF_CAUTION
from radiology_clinic.backlog.sources import Sources, input_paths, read_files
from radiology_clinic.backlog.targets import Targets, read_targets
from radiology_clinic.backlog.waits import WEEK
from radiology_clinic.reader import words
from radiology_clinic.reader.answers import Reading
from radiology_env import ReferralClass, WaitingList
from radiology_env.support import files
from radiology_env.support.arrays import Floats
from radiology_env.support.errors import InputError, amount, whole_number

_WEEKS_FITTED = 26
_LEAST_WEEKS = 4
_URGENT_DAYS = 14
_OTHER_DAYS = 42
_URGENT_WORDS = ("urgent", "cancer", "ww", "usc", "stat", "expedited", "urgente")

# A missed target costs this for the least pressing priority, and so many times more for each step up.
_MISS_COST = 100.0
_PRIORITY_STEP = 3
_WAIT_SHARE = 1e-4  # of that cost for each day waited, so that sooner is better among equals

_TRAINING_STEPS = 40_000_000
_SCORED_DAYS = 1_400
_MOST_EFFORT = 100


@dataclasses.dataclass(frozen=True, kw_only=True)
class SlotOutcome:
    """What one way of booking gives.

    Attributes:
        within_target: For each priority, the share of its referrals that are scanned here within its target.
        mean_wait_days: For each priority, the mean wait of those who are scanned here.
        sent_elsewhere: The referrals a week that get no slot here. It is None for today's practice.
    """

    within_target: Mapping[str, float]
    mean_wait_days: Mapping[str, float]
    sent_elsewhere: float | None


@dataclasses.dataclass(frozen=True, kw_only=True)
class SlotPlan:
    """A rule for holding slots, beside today's practice and the best policy that was found.

    Attributes:
        rule: The rule, in sentences for a clerk.
        held: The slots of each day that are kept for the most pressing priority.
        released_days_ahead: From how many days ahead anyone may have them.
        target_days: Each priority's target, from the most pressing down.
        today: What those who were scanned in the last 13 weeks had. It is counted from the extract.
        with_rule: An estimate of what the rule gives in the long run.
        best: The same for the best policy that was found, which is not proven optimal.
        waiting_list: The model of the list that those estimates are from.
        assumptions: What they rest on.
        warnings: What to know before acting on them.
        doubts: What is odd in the file, and what was done about it.
        notes: What was read from it.
        files: The model's file, if it was written.
    """

    rule: Sequence[str]
    held: int
    released_days_ahead: int
    target_days: Mapping[str, int]
    today: SlotOutcome
    with_rule: SlotOutcome
    best: SlotOutcome
    waiting_list: WaitingList = dataclasses.field(repr=False)
    assumptions: Sequence[str]
    warnings: Sequence[str]
    doubts: Sequence[str]
    notes: Sequence[str]
    files: Sequence[Path]


def hold_slots(
    source: Sources,
    *,
    target: Targets = None,
    extra: float = 0,
    out: files.PathLike | None = None,
    effort: float = 1,
    seed: int = 0,
    on_progress: Progress = ignore_progress,
    **reading: Unpack[Reading],
) -> SlotPlan:
    """Fit a `WaitingList` to an extract with priorities, and find how many slots to hold for the most urgent.

    Args:
        source: An extract with a row for each referral, as `forecast_backlog` takes it.
        target: One target or a list, such as "99% of urgent within 7 days". Only their waits are used. The
            default is 14 days for a priority that is called urgent or the like, and 42 days for the others.
        extra: More exams a week than today's, spread over the days that have any.
        out: A new TOML file for the model, which the commands that take `--waiting-list` read.
        effort: How long to train and to simulate, as a multiple of the usual minute or so.
        seed: The same seed gives the same result.
        on_progress: A function that is called with the share done, from 0 to 1.
        **reading: How to read the file. See the package's description.

    Returns:
        A `SlotPlan`.

    Raises:
        InputError: If an argument is not valid, the file leaves a question open, or it has no priorities.
    """
    effort = amount("--effort", effort, _MOST_EFFORT)
    seed = whole_number("--seed", seed, 0)
    extra = amount("--extra", extra, 10_000)
    if out is not None:
        files.check_output(out, input_paths(source, reading))
    read = read_files(source, None, reading)
    referrals = read.referrals
    if referrals is None or referrals["priority"].nunique() < 2:
        raise InputError(
            "Holding slots needs a row for each referral, with two or more priorities. If a column holds "
            "them, name it with --priority."
        )
    target_days = _target_days(referrals, target)
    waiting_list = fit_waiting_list(referrals, target_days, extra)
    rule, with_rule, best = _search(waiting_list, effort, seed, on_progress)
    if out is not None:
        with files.keeping_edits():
            waiting_list.save(out)
    return SlotPlan(
        rule=_in_words(rule, next(iter(target_days))),
        held=rule.held,
        released_days_ahead=rule.released,
        target_days=target_days,
        today=_today(referrals, target_days),
        with_rule=_outcome(waiting_list, with_rule),
        best=_outcome(waiting_list, best),
        waiting_list=waiting_list,
        assumptions=_assumptions(waiting_list),
        warnings=_warnings(waiting_list),
        doubts=read.doubts,
        notes=read.notes(),
        files=[] if out is None else [Path(out)],
    )


def _target_days(referrals: pd.DataFrame, given: Targets) -> dict[str, int]:
    """Return each priority's target, from the shortest. Of equal ones, today's shorter waits come first."""
    waits = (referrals["left"] - referrals["referred"]).where(referrals["scanned"])
    names = waits.groupby(referrals["priority"]).median().sort_values().index.tolist()
    urgent = [name for name in names if _is_urgent(name)]
    days = {name: _URGENT_DAYS if name in urgent else _OTHER_DAYS for name in names}
    targets = read_targets(given, names) if given else []
    for target in sorted(targets, key=lambda each: each.priority is not None):
        if target.priority is None:
            days = dict.fromkeys(names, math.ceil(target.days))
            days |= dict.fromkeys(urgent, min(math.ceil(target.days), _URGENT_DAYS))
        else:
            days[target.priority] = math.ceil(target.days)
    return dict(sorted(days.items(), key=lambda entry: entry[1]))


def _is_urgent(priority: str) -> bool:
    has_urgent_word = not set(words.spaced(priority).split()).isdisjoint(_URGENT_WORDS)
    return has_urgent_word and not words.mentions(priority, "negation")


def fit_waiting_list(referrals: pd.DataFrame, target_days: Mapping[str, int], extra: float) -> WaitingList:
    """Return a list with the recent referrals and exams of each day of the week, from Monday."""
    last_day = extract.last_day(referrals)
    weeks = min((last_day - int(referrals["referred"].quantile(0.01))) // WEEK, _WEEKS_FITTED)
    if weeks < _LEAST_WEEKS:
        raise InputError(f"The extract covers under {_LEAST_WEEKS} weeks. Export a longer period.")
    if not extract.shows_who_waits(referrals):
        raise InputError(
            "An exam log misses the referrals that still wait. Give an extract of the whole list."
        )

    def by_weekday(days: pd.Series) -> Floats:
        recent = days[days > last_day - weeks * WEEK].to_numpy(int)
        return np.bincount((recent - 1) % WEEK, minlength=WEEK) / weeks

    exams = by_weekday(referrals["left"][referrals["scanned"]])
    if exams.sum() < 1:
        raise InputError("The extract has hardly any recent exams. Check which column holds their dates.")
    exams *= 1 + extra / exams.sum()
    slots = np.diff(np.cumsum([0, *exams]).round())  # rounded so that the week's total is kept

    # Those who are removed need no slot, though most of them were referred some time before.
    needing_slots = referrals[referrals["scanned"] | np.isinf(referrals["left"])]
    classes = []
    for rank, (name, days) in enumerate(target_days.items()):
        miss_cost = _MISS_COST * _PRIORITY_STEP ** (len(target_days) - 1 - rank)
        own = needing_slots["referred"][needing_slots["priority"] == name]
        referral_class = ReferralClass(
            name=name,
            referrals=by_weekday(own).round(2).tolist(),
            target=days,
            wait_cost=_WAIT_SHARE * miss_cost,
            late_cost=miss_cost,
            outsource_cost=miss_cost,
        )
        classes.append(referral_class)
    return WaitingList(horizon=max(target_days.values()), slots=slots.tolist(), classes=classes)


def _search(
    waiting_list: WaitingList, effort: float, seed: int, on_progress: Progress
) -> tuple[HeldSlots, SampledPolicy, SampledPolicy]:
    """Return the best simple rule, what it does, and what the better of it and learned bid prices does."""
    rule = best_held_slots(waiting_list, seed)
    steps = math.ceil(effort * _TRAINING_STEPS) or 1
    training = stage(on_progress, 0.1, 0.6)
    learned = agents.train(
        "bid-prices",
        waiting_list,
        seed=seed,
        settings={"steps": steps, "search_share": 0.3, "rounds": 25},
        on_progress=lambda so_far: training(min(so_far.steps / steps, 1)),
    )
    days = max(math.ceil(effort * _SCORED_DAYS), WEEK)
    scoring = stage(on_progress, 0.6, 1)
    samples = solver_of(waiting_list).sample_policies(
        waiting_list, [rule, learned], days, seed, None, scoring
    )
    return rule, samples[0], min(samples, key=lambda sample: sample.means.expected_cost)


def _in_words(rule: HeldSlots, priority: str) -> list[str]:
    booking = "Book each referral on the first day that has a slot for it, if that is within its target."
    if rule.held == 0:
        return ["Hold no slots.", booking]
    slots = "1 slot" if rule.held == 1 else f"{rule.held} slots"
    release = "the day before" if rule.released == 1 else f"{rule.released} days ahead"
    return [
        f"Keep {slots} a day for {priority} referrals until {release}, and then give them to anyone.",
        booking,
    ]


def _today(referrals: pd.DataFrame, target_days: Mapping[str, int]) -> SlotOutcome:
    is_recent = referrals["left"] > extract.last_day(referrals) - extract.RECENT_WEEKS * WEEK
    recent = referrals[referrals["scanned"] & is_recent]
    waits = {name: (recent["left"] - recent["referred"])[recent["priority"] == name] for name in target_days}
    return SlotOutcome(
        within_target={name: float((waits[name] <= days).mean()) for name, days in target_days.items()},
        mean_wait_days={name: float(own.mean()) for name, own in waits.items()},
        sent_elsewhere=None,
    )


def _outcome(waiting_list: WaitingList, sample: SampledPolicy) -> SlotOutcome:
    names = [each.name for each in waiting_list.classes]
    figures = vars(sample.means)
    return SlotOutcome(
        within_target=dict(zip(names, figures["within_target"], strict=True)),
        mean_wait_days=dict(zip(names, figures["wait_days"], strict=True)),
        sent_elsewhere=WEEK * figures["outsourced"],
    )


def _assumptions(waiting_list: WaitingList) -> list[str]:
    return [
        f"The model has {np.sum(waiting_list.slots):,} slots a week, from the recent exams of each weekday. "
        "If slots go unused today, there are really more.",
        "The figures for the rule and the best policy are simulated estimates for the long run, once "
        "today's backlog has gone. Referrals come at random, each takes one slot, and everyone comes.",
        "A referral with no slot within its target is sent elsewhere, and counts as outside the target. Each "
        f"priority's misses weigh {_PRIORITY_STEP} times as much as those of the next.",
        WHAT_IF_CAUTION,
    ]


def _warnings(waiting_list: WaitingList) -> list[str]:
    shortfall = sum(np.sum(each.referrals) for each in waiting_list.classes) - np.sum(waiting_list.slots)
    if shortfall < 1:
        return []
    return [
        f"There are about {shortfall:,.0f} more referrals a week than slots. Today they lengthen the list, "
        "and in the model they are sent elsewhere, which is much of the gain over today. Try --extra for "
        "more slots."
    ]
