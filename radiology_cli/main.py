"""The command's entry point: its list of subcommands, and how it reports bad input."""

import contextlib
import io
import logging
import os
import sys
import warnings
from typing import Annotated, TextIO

import typer

from radiology_cli import backlog, booking, clinic, department, learning, output, policies, studies

# Exit codes.
_READER_GONE = 1  # as Typer has it, for a pipe that was closed
_BAD_INPUT = 2

app = typer.Typer(
    help="Find the exact optimum of a CT department's day, and measure how far any policy is from it.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)


def _show_version(asked: bool) -> None:
    """Print the version and exit, if `--version` was given."""
    if asked:
        from importlib import metadata

        print(f"radiology-ct {metadata.version('radiology-ct')}")
        raise typer.Exit


def _format_warning(message: Warning | str, *where: object, **more: object) -> str:
    """Return a warning without its file and line, which mean nothing to the command's user."""
    return f"Warning: {message}\n"


class _Remarks(logging.Handler):
    """Prints what our packages log, such as where an edited file was kept, on standard error."""

    def emit(self, record: logging.LogRecord) -> None:
        output.remark(record.getMessage())


_REMARKS = _Remarks()


@app.callback()
def _before_any_command(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Declare `--version`, shorten warnings, and keep a user's own `agents` from hiding ours."""
    from radiology_env.support.own_packages import put_own_packages_first

    put_own_packages_first()
    warnings.formatwarning = _format_warning


def _add_group(name: str, purpose: str) -> typer.Typer:
    """Add a subcommand that has subcommands of its own, and return it."""
    group = typer.Typer(help=purpose, no_args_is_help=True, rich_markup_mode=None)
    app.add_typer(group, name=name)
    return group


app.command()(policies.compare)
app.command()(policies.solve)
app.command()(policies.evaluate)
app.command()(learning.train)
app.command()(learning.sweep)
app.command()(clinic.plan)
app.command()(booking.book)
app.command()(studies.reproduce)
app.command()(studies.speed)

_no_show_group = _add_group("no-show", "Fit and use a model of who will not come.")
_no_show_group.command()(clinic.fit)
_no_show_group.command()(clinic.predict)

_department_group = _add_group(
    "department", "Replay an exam log, fit a department to it, and forecast its waits."
)
_department_group.command()(department.replay)
_department_group.command()(department.fit)
_department_group.command()(department.forecast)
_department_group.command()(department.simulate)

_backlog_group = _add_group("backlog", "Forecast a waiting list, and find what it takes to meet its target.")
_backlog_group.command()(backlog.forecast)
_backlog_group.command()(backlog.slots)
_backlog_group.command()(backlog.check)
_backlog_group.command()(backlog.simulate)


def main() -> None:
    """Run the command. Bad input, a missing extra or a full disk ends it with a message and exit code 2."""
    _escape_unprintable_letters()
    try:
        _run()
    except BrokenPipeError:
        _flush_or_discard(sys.stdout)
        sys.exit(_READER_GONE)
    except (ValueError, ImportError, OSError) as error:
        message = _describe(error)
        if message is None:
            raise
        _flush_or_discard(sys.stdout)
        with contextlib.suppress(OSError):
            print(f"Error: {message}", file=sys.stderr)
        _flush_or_discard(sys.stderr)
        sys.unraisablehook = _report_unless_disk_full
        sys.exit(_BAD_INPUT)


def _run() -> None:
    """Run the command, and see its results written while a failure can still be reported."""
    logger = logging.getLogger("radiology_env")
    logger.addHandler(_REMARKS)
    try:
        app(prog_name="radiology-ct")
    except SystemExit:
        if sys.stdout is not None:
            sys.stdout.flush()
        raise
    finally:
        logger.removeHandler(_REMARKS)


def _flush_or_discard(stream: TextIO | None) -> None:
    """Write what a stream still holds, or else drop it, so that Python does not fail on it again at exit."""
    if stream is None:
        return
    try:
        stream.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def _report_unless_disk_full(failure: "sys.UnraisableHookArgs") -> None:
    """Keep an abandoned workbook from printing a traceback when it tries once more to write its sheets."""
    from radiology_env.support.write_errors import is_disk_full

    if not is_disk_full(failure.exc_value):
        sys.__unraisablehook__(failure)


def _escape_unprintable_letters() -> None:
    """Print an escape for a letter that the terminal lacks. A Windows code page lacks most of the world's."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def _describe(error: Exception) -> str | None:
    """Return the message for an error that the user can put right, or None for any other."""
    # Our own errors are imported only now, since their package loads NumPy.
    from radiology_env.support.errors import InputError, MissingExtraError
    from radiology_env.support.write_errors import is_disk_full

    if isinstance(error, OSError) and is_disk_full(error):
        what = error.filename or "the output or a temporary file"
        return f"Cannot write {what}: {error.strerror}. Free some space, or use another disk."
    if not isinstance(error, InputError | MissingExtraError):
        return None
    # The file reader's questions end in a command that the user can paste.
    ending_in = getattr(error, "ending_in", None)
    if ending_in is None:
        return str(error)
    return ending_in(["radiology-ct", *sys.argv[1:]])
