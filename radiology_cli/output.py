"""Results go to standard output; progress and remarks go to standard error."""

import contextlib
import dataclasses
import json
import math
import os
import shutil
import sys
import textwrap
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.figure import Figure

INTERRUPTED = 130
KINDS = {"emergency": "emergencies", "inpatient": "inpatients", "outpatient": "outpatients"}


def print_json(document: object) -> None:
    print(json.dumps(_finite(document), indent=2, allow_nan=False, default=os.fspath))


def _finite(value: object) -> object:
    """JSON has no infinity, so null stands for it."""
    if dataclasses.is_dataclass(value):
        value = vars(value)
    if isinstance(value, dict):
        return {key: _finite(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(entry) for entry in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def print_table(headings: Sequence[str], rows: Iterable[Sequence[str]], text_columns: int = 1) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table

    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for column, heading in enumerate(headings):
        table.add_column(heading, justify="left" if column < text_columns else "right", overflow="fold")
    for row in rows:
        table.add_row(*row)
    Console(markup=False, emoji=False, highlight=False, width=None if sys.stdout.isatty() else 200).print(
        table
    )


def with_interval(value: float, interval: Sequence[float] | None, form: str) -> str:
    low, high = (format(each, form) for each in interval or (value, value))
    return format(value, form) + f" ({low} to {high})" * (low != high)


def print_section(heading: str, lines: Iterable[str]) -> None:
    width = min(110, shutil.get_terminal_size((110, 24)).columns)
    print(textwrap.fill(f"{heading}:", width))
    for line in lines:
        print(
            textwrap.fill(line, width, initial_indent="  ", subsequent_indent="    ", break_on_hyphens=False)
        )
    print()


def remark(*lines: str) -> None:
    for line in lines:
        print(line, file=sys.stderr)


def write_plot(figure: "Figure", path: Path) -> None:
    from radiology_env.support.charts import save_picture

    save_picture(figure, path)
    remark(f"Wrote {path}")


@contextlib.contextmanager
def progress(description: str, long: bool = True) -> Iterator[Callable[[float], None]]:
    """A bar that takes the share done. In a log, where a bar cannot move, a line every tenth."""
    if not long:
        yield lambda share: None
        return
    from rich.console import Console
    from rich.progress import Progress

    console, tenths_shown = Console(stderr=True), 0
    with Progress(console=console, disable=not console.is_terminal, redirect_stdout=False) as bar:
        task = bar.add_task(description, total=1.0)

        def update(share: float) -> None:
            nonlocal tenths_shown
            bar.update(task, completed=share)
            if not console.is_terminal and (tenths := min(10, int(10 * share))) > tenths_shown:
                tenths_shown = tenths
                remark(f"{description}: {10 * tenths}%")

        yield update
