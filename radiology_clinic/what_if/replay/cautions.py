"""The warnings that go with a replay's figures."""

import math

from radiology_clinic.operation.practice import RULES
from radiology_clinic.what_if.replay.results import ReplayFigures
from radiology_env.department.rules import KINDS, PLURALS

_FEWEST_DAYS = 20
# A replayed wait is like the log's within this share, or these minutes if that is more.
_CLOSE_SHARE = 0.1
_CLOSE_MINUTES = 2
_SAME_ANSWER_SHARE = 0.2  # likewise, for a change's effect under two rules


def on_fidelity(logged: ReplayFigures, replayed: ReplayFigures, days: int) -> list[str]:
    """Warn of a short log, and of each wait that the replay does not reproduce."""
    warnings = []
    if days < _FEWEST_DAYS:
        warnings.append(
            f"The log has only {days} days, which may be too few to find its hours and delays. Export "
            f"{_FEWEST_DAYS} or more before you rely on a change's effect."
        )
    for plural, old, new in zip(PLURALS, _waits(logged), _waits(replayed), strict=True):
        if abs(new - old) > max(_CLOSE_SHARE * old, _CLOSE_MINUTES):
            warnings.append(
                f"With nothing changed, the replay has {plural} wait {new:.1f} minutes, and the log "
                f"{old:.1f}. Something in this department is not in the replay, so do not rely on its "
                "figures for them."
            )
    return warnings


def on_backlog(today: float, changed: float, patients_a_day: float) -> list[str]:
    """Warn if a change leaves a queue that does not clear, given the patients waiting after the log's end."""
    if changed - today < patients_a_day / 4:
        return []
    return [
        f"With this change the scanners cannot keep up: about {changed:,.0f} patients are still waiting a "
        "day after the log ends. The waits would go on growing, so their size says little."
    ]


def on_overnight(today: float, changed: float) -> list[str]:
    """Warn if a change leaves more outpatients waiting overnight, given their numbers over the whole log."""
    if changed - today < 1:
        return []
    return [
        f"With this change, about {changed:,.0f} of the log's outpatients would not be scanned by closing "
        "time. The replay has them wait until the next day, which adds much to their mean wait. If staff "
        "would stay for them, give the longer hours with --hours."
    ]


def on_practice(practice: str, found: ReplayFigures, others: dict[str, ReplayFigures]) -> list[str]:
    """Warn if another rule that fits the log gives another answer. The figures are a change's effects."""
    differing = {rule: figures for rule, figures in others.items() if not _is_same_answer(found, figures)}
    if not differing:
        return []
    answers = [_describe_effect(rule, figures) for rule, figures in ({practice: found} | differing).items()]
    return [
        f"The log does not settle who comes first, and the answer depends on it. {' '.join(answers)} Say how "
        f"you work today with --practice, such as --practice {next(iter(differing))}."
    ]


def _waits(figures: ReplayFigures) -> list[float]:
    return [getattr(figures, f"{kind}_wait_minutes") for kind in KINDS]


def _is_same_answer(one: ReplayFigures, other: ReplayFigures) -> bool:
    pairs = zip(_waits(one), _waits(other), strict=True)
    return not any(abs(a - b) > max(_SAME_ANSWER_SHARE * abs(a), _CLOSE_MINUTES) for a, b in pairs)


def _describe_effect(rule: str, difference: ReplayFigures) -> str:
    """Return a sentence on what the change does to the mean waits, if today's practice is this rule."""
    pairs = zip(PLURALS, _waits(difference), strict=True)
    effects = ", ".join(f"{change:+.1f} for {plural}" for plural, change in pairs if not math.isnan(change))
    name = f"{RULES[rule]} ({rule})" if rule in RULES else "the log's mix of both"
    return f"Under {name}, the mean wait changes by {effects}."
