"""What `render` shows, and a moment of a day as text and as a picture: clock, queues, scanners and cost."""

import functools
from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw, ImageFont

Frame = NDArray[np.uint8]  # (height, width, 3)

INPATIENT_COLOUR = "#d9822b"
OUTPATIENT_COLOUR = "#3a7ab8"
EMERGENCY_COLOUR = "#b5233a"
SCANNER_COLOUR = "#2f8f6b"
INK = "#1f2933"
FAINT = "#dde2e7"

# The layout, in pixels. A frame's width and height are multiples of 16, as video encoders want.
_WIDTH = 640
_HEIGHT = 352  # with room for one scanner
_LEFT = 24
_RIGHT = _WIDTH - _LEFT
_FIRST_ROW = 118  # the y of its middle
_ROW_HEIGHT = 46
_SCANNER_HEIGHT = 32
_MARKS_LEFT = 198  # where a row's marks and a scanner's bar start
_MARK_SIZE = 16
_MARK_SPACING = 20
_BAR_WIDTH = 100
_PIXELS_PER_INCH = 100

# What fits on a line. A longer queue ends in a plus sign.
_MOST_DRAWN = 20
_MOST_PRINTED = 40
_LONGEST_NAME = 16


class Drawable(Protocol):
    """One moment of an episode, ready to be shown."""

    def text(self) -> str:
        """Return it as lines of text, for the render mode "ansi"."""

    def frame(self) -> Frame:
        """Return it as a picture, for the render modes "rgb_array" and "human"."""


class Row(NamedTuple):
    """A labelled count, such as a queue."""

    label: str
    number: int
    colour: str
    places: int | None = None  # squares, of which `number` are filled; None draws a dot for each patient


class Scene(NamedTuple):
    """All that is shown of one moment of a day."""

    clock: str
    phase: str  # such as "Open"
    elapsed: float  # as a share of the day with its overtime
    closes: float  # closing time, as a share of the same
    rows: list[Row]
    cost: float
    scanners: Sequence[tuple[str, str, float]] = ()  # each one's name, what it is doing, and the share done

    def text(self) -> str:
        """Return the scene as lines of text, for the render mode "ansi"."""
        lines = [f"{self.clock}  {self.phase}"]
        for row in self.rows:
            marks = "#" * min(row.number, _MOST_PRINTED)
            if row.number > _MOST_PRINTED:
                marks += "+"
            lines.append(f"{row.label:<14}{row.number:>4}  {marks}".rstrip())
        for name, doing, _ in self.scanners:
            lines.append(f"{name:<14}{doing}")
        lines.append(f"Cost so far: {self.cost:,.2f}")
        return "\n".join(lines) + "\n"

    def frame(self) -> Frame:
        """Return the scene as a picture, for the render modes "rgb_array" and "human"."""
        extra_scanners = max(0, len(self.scanners) - 1)
        height = _HEIGHT + _SCANNER_HEIGHT * extra_scanners
        image = Image.new("RGB", (_WIDTH, height), "white")
        draw = ImageDraw.Draw(image)

        _draw_clock(draw, self)
        y = _FIRST_ROW
        for row in self.rows:
            _draw_row(draw, y, row)
            y += _ROW_HEIGHT
        for name, doing, share_done in self.scanners:
            _draw_scanner(draw, y, name, doing, share_done)
            y += _SCANNER_HEIGHT
        draw.text((_LEFT, height - 28), f"Cost so far  {self.cost:,.2f}", INK, font(24), anchor="ls")
        return np.array(image)


def queues(emergencies: int, inpatients: int, outpatients: int) -> list[Row]:
    """Return a row for each of the three queues."""
    return [
        Row("Emergencies", emergencies, EMERGENCY_COLOUR),
        Row("Inpatients", inpatients, INPATIENT_COLOUR),
        Row("Outpatients", outpatients, OUTPATIENT_COLOUR),
    ]


def _draw_clock(draw: ImageDraw.ImageDraw, scene: Scene) -> None:
    """Draw the time and the phase, above a bar of the day's progress with a mark at closing time."""
    draw.text((_LEFT, 52), scene.clock, INK, font(38), anchor="ls")
    draw.text((_RIGHT, 52), scene.phase, INK, font(18), anchor="rs")
    now_x = _LEFT + (_RIGHT - _LEFT) * scene.elapsed
    closing_x = _LEFT + (_RIGHT - _LEFT) * scene.closes
    draw.rectangle((_LEFT, 68, _RIGHT, 76), FAINT)
    draw.rectangle((_LEFT, 68, now_x, 76), INK)
    draw.line([(closing_x, 62), (closing_x, 82)], INK, width=2)


def _draw_row(draw: ImageDraw.ImageDraw, y: int, row: Row) -> None:
    """Draw a row's label, its number and its marks, centred on `y`."""
    draw.text((_LEFT, y), row.label, INK, font(18), anchor="lm")
    draw.text((_MARKS_LEFT - 14, y), str(row.number), INK, font(18), anchor="rm")
    if row.places is None:
        marks = row.number
        corner_radius = _MARK_SIZE // 2  # a dot
    else:
        marks = row.places
        corner_radius = 2
    top = y - _MARK_SIZE // 2
    for mark in range(min(marks, _MOST_DRAWN)):
        left = _MARKS_LEFT + _MARK_SPACING * mark
        colour = row.colour if mark < row.number else FAINT
        draw.rounded_rectangle((left, top, left + _MARK_SIZE, top + _MARK_SIZE), corner_radius, colour)
    if row.number > _MOST_DRAWN:
        draw.text((_RIGHT, y), "+", INK, font(22), anchor="rm")


def _draw_scanner(draw: ImageDraw.ImageDraw, y: int, name: str, doing: str, share_done: float) -> None:
    """Draw a scanner's name, a bar of its exam's progress and what it is doing, centred on `y`."""
    top = y - _MARK_SIZE // 2
    bottom = top + _MARK_SIZE
    bar_right = _MARKS_LEFT + _BAR_WIDTH
    draw.text((_LEFT, y), name[:_LONGEST_NAME], INK, font(18), anchor="lm")
    draw.rectangle((_MARKS_LEFT, top, bar_right, bottom), FAINT)
    if share_done:
        draw.rectangle((_MARKS_LEFT, top, _MARKS_LEFT + _BAR_WIDTH * share_done, bottom), SCANNER_COLOUR)
    draw.text((bar_right + 12, y), doing, INK, font(16), anchor="lm")


class Window:
    """The window of the render mode "human". With no display, it draws off screen and never waits."""

    def __init__(self, frames_per_second: float, first: Frame) -> None:
        from matplotlib import pyplot  # only this mode needs it, and it is slow to load

        self._pyplot = pyplot
        self._seconds_per_frame = 1 / frames_per_second
        inches = (_WIDTH / _PIXELS_PER_INCH, len(first) / _PIXELS_PER_INCH)
        self._figure = pyplot.figure("RadiologyCT", figsize=inches, clear=True)
        axes = self._figure.add_axes((0, 0, 1, 1))
        axes.set_axis_off()
        self._image = axes.imshow(first)
        if self._figure.canvas.required_interactive_framework:
            self._figure.show()

    def show(self, picture: Frame) -> None:
        """Draw a frame, and leave it on screen for one frame's time."""
        self._image.set_data(picture)
        self._figure.canvas.draw_idle()
        if self._figure.canvas.required_interactive_framework:
            self._figure.canvas.start_event_loop(self._seconds_per_frame)

    def close(self) -> None:
        self._pyplot.close(self._figure)


@functools.cache
def font(size: int) -> ImageFont.FreeTypeFont | ImageFont.ImageFont:
    """Return Pillow's own font at this size."""
    return ImageFont.load_default(size)
