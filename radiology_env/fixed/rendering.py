"""A state as text and as a picture: clock, queues, scanners and cost."""

import functools
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw, ImageFont

from radiology_env.fixed.day import Scenario, State, action_count

INPATIENT_COLOUR, OUTPATIENT_COLOUR, EMERGENCY_COLOUR = "#d9822b", "#3a7ab8", "#b5233a"
_INK, _FAINT, _SCANNER = "#1f2933", "#dde2e7", "#2f8f6b"
_WIDTH, _HEIGHT, _MARGIN = 640, 352, 24  # multiples of 16, as video encoders want
_MOST_DRAWN = 20


def text(scenario: Scenario, state: State, cost: float) -> str:
    lines = [f"{scenario.clock(state.period)}  {_phase(scenario, state)}"]
    for label, count, _ in _rows(scenario, state):
        marks = "#" * min(count, 2 * _MOST_DRAWN) + "+" * (count > 2 * _MOST_DRAWN)
        lines.append(f"{label:<14}{count:>4}  {marks}".rstrip())
    return "\n".join([*lines, f"Cost so far: {cost:,.2f}", ""])


def frame(scenario: Scenario, state: State, cost: float) -> NDArray[np.uint8]:
    image = Image.new("RGB", (_WIDTH, _HEIGHT), "white")
    draw, right = ImageDraw.Draw(image), _WIDTH - _MARGIN
    draw.text((_MARGIN, 52), scenario.clock(state.period), _INK, _font(38), "ls")
    draw.text((right, 52), _phase(scenario, state), _INK, _font(18), "rs")

    def along(periods: int) -> float:
        return _MARGIN + (right - _MARGIN) * periods / scenario.periods

    draw.rectangle((_MARGIN, 68, right, 76), _FAINT)
    draw.rectangle((_MARGIN, 68, along(state.period - 1), 76), _INK)
    draw.line([(along(scenario.regular_periods), y) for y in (62, 82)], _INK, 2)
    for row, (label, count, colour) in enumerate(_rows(scenario, state)):
        y = 118 + 46 * row
        draw.text((_MARGIN, y), label, _INK, _font(18), "lm")
        draw.text((184, y), str(count), _INK, _font(18), "rm")
        places = action_count(scenario) - 1 if colour == _SCANNER else count
        for place in range(min(places, _MOST_DRAWN)):
            box = (198 + 20 * place, y - 8, 214 + 20 * place, y + 8)
            draw.rounded_rectangle(box, 2 if colour == _SCANNER else 8, colour if place < count else _FAINT)
        if count > _MOST_DRAWN:
            draw.text((right, y), "+", _INK, _font(22), "rm")
    draw.text((_MARGIN, 324), f"Cost so far  {cost:,.2f}", _INK, _font(24), "ls")
    return np.array(image)


class Window:
    """The `human` render mode."""

    def __init__(self, frames_per_second: float) -> None:
        from matplotlib import pyplot

        self._pyplot, self._seconds = pyplot, 1 / frames_per_second
        self._figure = pyplot.figure("RadiologyCT", figsize=(_WIDTH / 100, _HEIGHT / 100), clear=True)
        axes = self._figure.add_axes((0, 0, 1, 1))
        axes.set_axis_off()
        self._image = axes.imshow(np.zeros((_HEIGHT, _WIDTH, 3), np.uint8))
        if self._figure.canvas.required_interactive_framework:
            self._figure.show()

    def show(self, picture: NDArray[np.uint8]) -> None:
        self._image.set_data(picture)
        self._figure.canvas.draw_idle()
        if self._figure.canvas.required_interactive_framework:
            self._figure.canvas.start_event_loop(self._seconds)

    def close(self) -> None:
        self._pyplot.close(self._figure)


def _phase(scenario: Scenario, state: State) -> str:
    if state.period > scenario.periods:
        return "Closed: those waiting go unserved"
    if state.period > scenario.regular_periods:
        return f"Overtime {state.period - scenario.regular_periods} of {len(scenario.overtime_capacity)}"
    return f"Period {state.period} of {scenario.regular_periods}"


def _rows(scenario: Scenario, state: State) -> list[tuple[str, int, str]]:
    return [
        ("Emergencies", state.emergencies, EMERGENCY_COLOUR),
        ("Inpatients", state.inpatients, INPATIENT_COLOUR),
        ("Outpatients", state.outpatients, OUTPATIENT_COLOUR),
        ("Scanners free", (*scenario.capacity, *scenario.overtime_capacity, 0)[state.period - 1], _SCANNER),
    ]


@functools.cache
def _font(size: int) -> Any:
    return ImageFont.load_default(size)
