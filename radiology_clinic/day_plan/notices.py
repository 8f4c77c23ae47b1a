"""What a plan's page and workbook say, besides its answers."""

from collections.abc import Sequence
from typing import NamedTuple

from exact_dp.department.look_up.questions import SOON_MINUTES

SOON_ANSWERS = ("Now", *(f"Within {minutes} min" for minutes in SOON_MINUTES[1:]), "Later")


class Notices(NamedTuple):
    """The text of a plan."""

    title: str
    remark: str = ""  # on any limit, and on how the plan was found
    warnings: Sequence[str] = ()
    forecast: Sequence[tuple[str, float]] = ()  # each of the day's figures, after its label
