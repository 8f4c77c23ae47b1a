"""The time axis for charts of a day that is cut into periods. Importing this module loads matplotlib."""

from typing import Protocol

from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MultipleLocator


class Timetable(Protocol):
    """What `clock_axis` reads of a day. A `Scenario` is one."""

    @property
    def periods(self) -> int: ...

    @property
    def regular_periods(self) -> int: ...

    def clock(self, period: int) -> str: ...


def clock_axis(axes: Axes, scenario: Timetable, ticks: int = 5) -> None:
    """Label an x axis of periods with about `ticks` times of day, and mark where overtime starts."""
    periods_between_ticks = max(1, scenario.periods // ticks)
    axes.xaxis.set_major_locator(MultipleLocator(periods_between_ticks, offset=1))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda period, _: scenario.clock(round(period))))
    if scenario.periods > scenario.regular_periods:
        axes.axvline(scenario.regular_periods + 0.5, color="black", linewidth=0.8, linestyle=":")
