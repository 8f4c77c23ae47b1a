"""A found book as changes to a list: whose time moves, and to when."""

import dataclasses
from collections import Counter
from collections.abc import Sequence

from radiology_env import Scenario


@dataclasses.dataclass(frozen=True)
class Move:
    """An appointment, by its row as a spreadsheet numbers it. Its two times are the same if it stays."""

    row: int
    patient: str | None
    old_time: str
    new_time: str
    no_show_probability: float


def new_periods(periods: Sequence[int], risks: Sequence[float], found: Scenario) -> list[int]:
    """For each patient, from 0.

    Among patients of one risk, as few move as can, and those keep their order.
    """
    places = Counter(
        (risk, period) for period, booked in enumerate(found.outpatient_no_show) for risk in booked
    )
    moving, result = [], list(periods)
    for patient, place in enumerate(zip(risks, periods, strict=True)):
        if places[place]:
            places[place] -= 1
        else:
            moving.append((place, patient))
    for (_, patient), (_, period) in zip(sorted(moving), sorted(places.elements()), strict=True):
        result[patient] = period
    return result
