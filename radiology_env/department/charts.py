"""A department's times and scanners on a figure. Importing this module loads matplotlib."""

from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MultipleLocator

from radiology_env.department.day import Department
from radiology_env.support.clock import clock_at, minute_of_day


def tick_axis(axes: Axes, day: Department, labels: int) -> None:
    """Label an x axis of ticks with times of day, and mark where overtime starts.

    Args:
        axes: A chart whose x values are the day's ticks.
        day: The department.
        labels: About how many labels to draw. They fall on whole hours, or on quarters of a short day.
    """
    opening_minute = minute_of_day(day.opens)
    hours_apart = round(day.ticks * day.tick_minutes / 60 / labels)
    minutes_apart = 60 * hours_apart if hours_apart else 15
    minutes_to_first = -opening_minute % min(minutes_apart, 60)

    def label(tick: float, _position: int) -> str:
        return clock_at(opening_minute + round(tick * day.tick_minutes))

    locator = MultipleLocator(minutes_apart / day.tick_minutes, minutes_to_first / day.tick_minutes)
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(FuncFormatter(label))
    axes.set_xlim(0, day.ticks)
    if day.ticks > day.regular_ticks:
        axes.axvline(day.regular_ticks, color="black", linewidth=0.8, linestyle=":")


def scanner_labels(day: Department) -> list[str]:
    """Return a label for each scanner that matplotlib draws as it is, and that tells it from the others.

    A name with letters that the font lacks would be drawn as boxes, so the scanner's number stands for it.
    """
    font = font_manager.get_font(font_manager.findfont(font_manager.FontProperties()))
    labels = []
    for number, scanner in enumerate(day.scanners, 1):
        if all(font.get_char_index(ord(letter)) for letter in scanner.name):
            labels.append(scanner.name.replace("$", r"\$"))
        else:
            labels.append(f"Scanner no. {number}")
    return labels
