"""How the command prints. Results go to standard output; progress and remarks go to standard error.

The jobs in `benchmarks` take this module as their `Reporter`.
"""

import contextlib
import dataclasses
import json
import math
import os
import shutil
import sys
import textwrap
import time
from collections.abc import Callable, Iterable, Iterator, Sequence

# The exit code after Ctrl-C, as shells have it.
INTERRUPTED = 130

# Each kind of patient, with its plural.
KINDS = {"emergency": "emergencies", "inpatient": "inpatients", "outpatient": "outpatients"}

_MAX_TEXT_WIDTH = 110
_PIPED_TABLE_WIDTH = 200  # so wide that a table in a file or a pipe is not folded


def print_json(document: object) -> None:
    """Print a document as JSON. It may hold dataclasses and paths."""
    print(json.dumps(_to_plain_data(document), indent=2, allow_nan=False, default=os.fspath))


def _to_plain_data(value: object) -> object:
    """Return the value with dicts for its dataclasses, and None for infinity and NaN, which JSON lacks."""
    if dataclasses.is_dataclass(value):
        value = vars(value)
    if isinstance(value, dict):
        return {key: _to_plain_data(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [_to_plain_data(entry) for entry in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value


def print_table(headings: Sequence[str], rows: Iterable[Sequence[str]], text_columns: int = 1) -> None:
    """Print a table whose first `text_columns` columns are aligned left, and the others right."""
    from rich import box
    from rich.console import Console
    from rich.table import Table

    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for column, heading in enumerate(headings):
        table.add_column(heading, justify="left" if column < text_columns else "right", overflow="fold")
    for row in rows:
        table.add_row(*row)
    width = None if sys.stdout.isatty() else _PIPED_TABLE_WIDTH
    console = Console(markup=False, emoji=False, highlight=False, width=width)
    console.print(table)


def with_interval(value: float, interval: Sequence[float] | None, form: str) -> str:
    """Return a value in the format `form`, followed by its interval unless both ends would read the same."""
    text = format(value, form)
    if not interval:
        return text
    low, high = (format(end, form) for end in interval)
    if low == high:
        return text
    return f"{text} ({low} to {high})"


def describe_scores(kind: str, reference: str, days: int | None = None) -> str:
    """Return the sentences that say what kind of scores a table holds."""
    if kind == "exact":
        return "The scores are exact, and each gap is to the optimum."
    sample = "sampled days" if days is None else f"{days:,} sampled days"
    method = f"The scores are estimates from the same {sample}, with 95% intervals in brackets."
    if kind == "estimate_against_optimum":
        return f"{method} Each gap is to the proven optimum."
    return (
        f"{method} The optimum is out of reach, so each gap is to the best known policy, {reference}, "
        "which is not proven optimal."
    )


def print_section(heading: str, lines: Iterable[str]) -> None:
    """Print a heading, then its lines indented and wrapped, then an empty line."""
    terminal = shutil.get_terminal_size(fallback=(_MAX_TEXT_WIDTH, 24))
    width = min(_MAX_TEXT_WIDTH, terminal.columns)
    print(textwrap.fill(f"{heading}:", width))
    wrapper = textwrap.TextWrapper(
        width, initial_indent="  ", subsequent_indent="    ", break_on_hyphens=False
    )
    for line in lines:
        print(wrapper.fill(line))
    print()


def remark(*lines: str) -> None:
    """Print lines that are not part of the result, on standard error."""
    for line in lines:
        print(line, file=sys.stderr)


@contextlib.contextmanager
def progress(description: str, long: bool = True) -> Iterator[Callable[[float], None]]:
    """Show a progress bar, and yield a function that takes the share done.

    In a log, where a bar cannot move, a line is printed at every tenth, with the time left. Work that
    is not `long` shows nothing.
    """
    if not long:
        yield lambda share: None
        return
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True)
    tenths_shown = 0
    started_at = time.monotonic()
    with Progress(console=console, disable=not console.is_terminal, redirect_stdout=False) as bar:
        task = bar.add_task(description, total=1.0)

        def update(share: float) -> None:
            nonlocal tenths_shown
            bar.update(task, completed=share)
            if console.is_terminal:
                return
            tenths = min(10, int(10 * share))
            if tenths > tenths_shown:
                tenths_shown = tenths
                seconds_left = (time.monotonic() - started_at) * (1 - share) / share
                remark(f"{description}: {10 * tenths}%{_describe_time_left(seconds_left)}")

        yield update


def _describe_time_left(seconds: float) -> str:
    """Return the end of a line of progress, which is empty when under a second is left."""
    if seconds < 1:
        return ""
    if seconds < 120:
        return f", about {seconds:.0f} s left"
    return f", about {seconds / 60:.0f} min left"
