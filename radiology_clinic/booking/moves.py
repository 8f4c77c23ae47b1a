"""A found book as changes to a list: whose time moves, and to when."""

import dataclasses
from collections import Counter
from collections.abc import Sequence

from radiology_env import Scenario


@dataclasses.dataclass(frozen=True)
class AppointmentMove:
    """One appointment of a list, with its time before and after `book`.

    Attributes:
        row: Its row in the list, as a spreadsheet numbers them.
        patient: The patient's id, or else the appointment's id, or else the patient's name. It is None
            if the list has none of them.
        old_time: Its time in the list, like "08:15".
        new_time: Its time in the book that was found. It equals `old_time` if the appointment stays.
        no_show_probability: The patient's risk of not coming.
    """

    row: int
    patient: str | None
    old_time: str
    new_time: str
    no_show_probability: float


def new_periods(periods: Sequence[int], risks: Sequence[float], found: Scenario) -> list[int]:
    """Return each patient's period in the book that was found.

    A book knows its patients only by their risks. Among patients of one risk, as few move as can, and
    those keep their order.

    Args:
        periods: Each patient's period in the list. All periods are counted from 0.
        risks: Each patient's no-show probability.
        found: The day with the same patients in their new periods.
    """
    free_places: Counter[tuple[float, int]] = Counter()
    for period, period_risks in enumerate(found.outpatient_no_show):
        for risk in period_risks:
            free_places[risk, period] += 1

    # A patient stays if their own period still has a place for their risk.
    movers = []
    for patient, (risk, period) in enumerate(zip(risks, periods, strict=True)):
        if free_places[risk, period] > 0:
            free_places[risk, period] -= 1
        else:
            movers.append(patient)

    # With both in order of risk and then of period, each mover is matched to a place of their own risk.
    movers.sort(key=lambda patient: (risks[patient], periods[patient]))
    result = list(periods)
    for patient, (_, period) in zip(movers, sorted(free_places.elements()), strict=True):
        result[patient] = period
    return result
