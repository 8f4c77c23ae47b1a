"""A department's time of day on a figure. Importing this module loads matplotlib."""

from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MultipleLocator

from radiology_env.department.day import Department
from radiology_env.support.clock import clock_at, minute_of_day


def tick_axis(axes: Axes, day: Department, labels: int) -> None:
    """Label an x axis of ticks with whole hours where it can, and mark where overtime starts."""
    hours = day.ticks * day.tick_minutes / 60 / labels
    minutes = 60 * round(hours) or 15
    first = -minute_of_day(day.opens) % min(minutes, 60)
    axes.xaxis.set_major_locator(MultipleLocator(minutes / day.tick_minutes, first / day.tick_minutes))
    axes.xaxis.set_major_formatter(
        FuncFormatter(lambda tick, _: clock_at(minute_of_day(day.opens) + round(tick * day.tick_minutes)))
    )
    axes.set_xlim(0, day.ticks)
    if day.ticks > day.regular_ticks:
        axes.axvline(day.regular_ticks, color="black", linewidth=0.8, linestyle=":")
