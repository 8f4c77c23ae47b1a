"""What the project's figures share. Importing this module loads matplotlib."""

import base64
import io
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from radiology_env.support import files
from radiology_env.support.arrays import Array
from radiology_env.support.errors import InputError

FORMATS = ("png", "svg", "pdf", "jpg", "jpeg")

GREY = "#9aa5b1"
BLUE = "#3a7ab8"
ORANGE = "#d9822b"
GREEN = "#2f8f6b"

_DOTS_PER_INCH = 130


def new_figure(
    width: float, height: float, rows: int = 1, columns: int = 1, **sharing: Any
) -> tuple[Figure, Array]:
    """Return a figure and its grid of axes (rows, columns), made without pyplot's global state.

    The size is in inches. Other keywords, such as `sharex`, go to `Figure.subplots`.
    """
    figure = Figure(figsize=(width, height), layout="constrained")
    grid = figure.subplots(rows, columns, squeeze=False, **sharing)
    for axes in grid.flat:
        axes.spines[["top", "right"]].set_visible(False)
    return figure, grid


def check_picture(path: files.PathLike, inputs: Iterable[files.PathLike | None] = ()) -> None:
    """Refuse, before the work starts, a picture of no known format or one that `check_output` refuses."""
    if _format_of(path) not in FORMATS:
        raise InputError(f"Cannot tell a picture format from the name {path}. End it in .png, .svg or .pdf.")
    files.check_output(path, inputs)


def save_picture(figure: Figure, path: files.PathLike) -> None:
    """Write a figure as a command's output, in the format that the file's suffix names."""
    with files.keeping_edits():
        files.write_atomically(path, encode(figure, _format_of(path)))


def data_url(figure: Figure) -> str:
    """Return a figure as the source of an image in a self-contained page."""
    png = encode(figure, "png")
    return "data:image/png;base64," + base64.b64encode(png).decode()


def _format_of(path: files.PathLike) -> str:
    return Path(path).suffix.lower().removeprefix(".")


def encode(figure: Figure, picture_format: str) -> bytes:
    """Return the content of a figure's file."""
    buffer = io.BytesIO()
    figure.savefig(buffer, format=picture_format, dpi=_DOTS_PER_INCH)
    return buffer.getvalue()
