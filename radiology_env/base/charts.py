"""What the project's figures share. Importing this module loads matplotlib."""

import base64
import io
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MultipleLocator

from radiology_env.base import files
from radiology_env.base.errors import InputError
from radiology_env.fixed.day import Scenario

FORMATS = ("png", "svg", "pdf", "jpg", "jpeg")
GREY, BLUE, ORANGE, GREEN = "#9aa5b1", "#3a7ab8", "#d9822b", "#2f8f6b"


def new_figure(
    width: float, height: float, rows: int = 1, columns: int = 1, **sharing: Any
) -> tuple[Figure, Any]:
    """A figure and its axes, shape (rows, columns), made without pyplot's global state."""
    figure = Figure(figsize=(width, height), layout="constrained")
    grid = figure.subplots(rows, columns, squeeze=False, **sharing)
    for axes in grid.flat:
        axes.spines[["top", "right"]].set_visible(False)
    return figure, grid


def clock_axis(axes: Any, scenario: Scenario, ticks: int = 5) -> None:
    """Label an x axis of periods with the time of day, and mark where overtime starts."""
    axes.xaxis.set_major_locator(MultipleLocator(max(1, scenario.periods // ticks), offset=1))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda period, _: scenario.clock(round(period))))
    if scenario.overtime_capacity:
        axes.axvline(scenario.regular_periods + 0.5, color="black", linewidth=0.8, linestyle=":")


def check_picture(path: files.PathLike, inputs: Any = ()) -> None:
    if Path(path).suffix.lower()[1:] not in FORMATS:
        raise InputError(f"Cannot tell a picture format from the name {path}. End it in .png, .svg or .pdf.")
    files.check_output(path, inputs)


def save_picture(figure: Figure, path: files.PathLike) -> None:
    files.write_atomically(path, _encode(figure, Path(path).suffix.lower()[1:]))


def data_url(figure: Figure) -> str:
    """The figure as the source of an image in a self-contained page."""
    return "data:image/png;base64," + base64.b64encode(_encode(figure, "png")).decode()


def _encode(figure: Figure, kind: str) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format=kind, dpi=130)
    return buffer.getvalue()
