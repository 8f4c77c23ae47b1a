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
GREY, BLUE, ORANGE, GREEN = "#9aa5b1", "#3a7ab8", "#d9822b", "#2f8f6b"


def new_figure(
    width: float, height: float, rows: int = 1, columns: int = 1, **sharing: Any
) -> tuple[Figure, Array]:
    """A figure and its axes, shape (rows, columns), made without pyplot's global state."""
    figure = Figure(figsize=(width, height), layout="constrained")
    grid = figure.subplots(rows, columns, squeeze=False, **sharing)
    for axes in grid.flat:
        axes.spines[["top", "right"]].set_visible(False)
    return figure, grid


def check_picture(path: files.PathLike, inputs: Iterable[files.PathLike | None] = ()) -> None:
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
