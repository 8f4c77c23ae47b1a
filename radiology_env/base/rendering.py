"""A moment of a day as text and as a picture: clock, queues, scanners and cost."""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw, ImageFont

Frame = NDArray[np.uint8]

INPATIENT_COLOUR, OUTPATIENT_COLOUR, EMERGENCY_COLOUR = "#d9822b", "#3a7ab8", "#b5233a"
SCANNER_COLOUR, _INK, _FAINT = "#2f8f6b", "#1f2933", "#dde2e7"
_WIDTH, _HEIGHT, _MARGIN = 640, 352, 24  # multiples of 16, as video encoders want
_MOST_DRAWN = 20


class Row(NamedTuple):
    label: str
    number: int
    colour: str
    places: int | None = None  # drawn as that many squares; None draws a dot for each patient


class Scene(NamedTuple):
    clock: str
    phase: str
    elapsed: float  # as a share of the day with its overtime
    closes: float  # likewise
    rows: list[Row]
    cost: float
    scanners: Sequence[tuple[str, str, float]] = ()  # each one's name, what it is doing, and the share done


def queues(emergencies: int, inpatients: int, outpatients: int) -> list[Row]:
    return [
        Row("Emergencies", emergencies, EMERGENCY_COLOUR),
        Row("Inpatients", inpatients, INPATIENT_COLOUR),
        Row("Outpatients", outpatients, OUTPATIENT_COLOUR),
    ]


def text(scene: Scene) -> str:
    lines = [f"{scene.clock}  {scene.phase}"]
    for row in scene.rows:
        marks = "#" * min(row.number, 2 * _MOST_DRAWN) + "+" * (row.number > 2 * _MOST_DRAWN)
        lines.append(f"{row.label:<14}{row.number:>4}  {marks}".rstrip())
    lines += [f"{name:<14}{doing}" for name, doing, _ in scene.scanners]
    return "\n".join([*lines, f"Cost so far: {scene.cost:,.2f}", ""])


def frame(scene: Scene) -> Frame:
    height = _HEIGHT + 32 * max(0, len(scene.scanners) - 1)
    image = Image.new("RGB", (_WIDTH, height), "white")
    draw, right = ImageDraw.Draw(image), _WIDTH - _MARGIN
    draw.text((_MARGIN, 52), scene.clock, _INK, _font(38), "ls")
    draw.text((right, 52), scene.phase, _INK, _font(18), "rs")

    def along(share: float) -> float:
        return _MARGIN + (right - _MARGIN) * share

    draw.rectangle((_MARGIN, 68, right, 76), _FAINT)
    draw.rectangle((_MARGIN, 68, along(scene.elapsed), 76), _INK)
    draw.line([(along(scene.closes), y) for y in (62, 82)], _INK, 2)
    for line, row in enumerate(scene.rows):
        y = 118 + 46 * line
        draw.text((_MARGIN, y), row.label, _INK, _font(18), "lm")
        draw.text((184, y), str(row.number), _INK, _font(18), "rm")
        places, corner = (row.number, 8) if row.places is None else (row.places, 2)
        for place in range(min(places, _MOST_DRAWN)):
            box = (198 + 20 * place, y - 8, 214 + 20 * place, y + 8)
            draw.rounded_rectangle(box, corner, row.colour if place < row.number else _FAINT)
        if row.number > _MOST_DRAWN:
            draw.text((right, y), "+", _INK, _font(22), "rm")
    for line, (name, doing, share) in enumerate(scene.scanners):
        y = 118 + 46 * len(scene.rows) + 32 * line
        draw.text((_MARGIN, y), name[:16], _INK, _font(18), "lm")
        draw.rectangle((198, y - 8, 298, y + 8), _FAINT)
        if share:
            draw.rectangle((198, y - 8, 198 + 100 * share, y + 8), SCANNER_COLOUR)
        draw.text((310, y), doing, _INK, _font(16), "lm")
    draw.text((_MARGIN, height - 28), f"Cost so far  {scene.cost:,.2f}", _INK, _font(24), "ls")
    return np.array(image)


class Window:
    """The `human` render mode."""

    def __init__(self, frames_per_second: float, first: Frame) -> None:
        from matplotlib import pyplot

        self._pyplot, self._seconds = pyplot, 1 / frames_per_second
        self._figure = pyplot.figure("RadiologyCT", figsize=(_WIDTH / 100, len(first) / 100), clear=True)
        axes = self._figure.add_axes((0, 0, 1, 1))
        axes.set_axis_off()
        self._image = axes.imshow(first)
        if self._figure.canvas.required_interactive_framework:
            self._figure.show()

    def show(self, picture: Frame) -> None:
        self._image.set_data(picture)
        self._figure.canvas.draw_idle()
        if self._figure.canvas.required_interactive_framework:
            self._figure.canvas.start_event_loop(self._seconds)

    def close(self) -> None:
        self._pyplot.close(self._figure)


@functools.cache
def _font(size: int) -> ImageFont.FreeTypeFont | ImageFont.ImageFont:
    return ImageFont.load_default(size)
