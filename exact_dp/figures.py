"""How a result lists its own figures, so that no report needs a table of them."""

import dataclasses
import enum
import math
from typing import Any, NamedTuple


class Unit(enum.IntEnum):
    """What a figure measures. Reports give the figures in this order."""

    SCORE = enum.auto()
    GAP = enum.auto()
    SPREAD_OF_COST = enum.auto()
    PART_OF_COST = enum.auto()  # these add up to the expected cost
    WAIT = enum.auto()
    PATIENTS = enum.auto()
    SCANNING_TIME = enum.auto()
    SHARE = enum.auto()


class Figure(NamedTuple):
    """One figure of a result.

    Attributes:
        name: The name of its field.
        value: A number, a number for each scanner or class, or None if it is not known.
        unit: What it measures.
        heading: Its column in a comparison of policies, or None if a comparison leaves it out.
    """

    name: str
    value: Any
    unit: Unit
    heading: str | None


def figure(unit: Unit, heading: str | None = None, default: Any = dataclasses.MISSING) -> Any:
    """Declare a field of a result as a figure. `Figure` describes the arguments."""
    return dataclasses.field(default=default, metadata={"unit": unit, "heading": heading})


def figures_of(result: Any) -> list[Figure]:
    """Return a result's figures in the order of a report: by unit, and then by name."""
    figures = []
    for field in dataclasses.fields(result):
        value = getattr(result, field.name)
        if isinstance(value, float) and math.isnan(value):
            value = None
        figures.append(Figure(field.name, value, field.metadata["unit"], field.metadata["heading"]))
    return sorted(figures, key=lambda each: (each.unit, each.name))
