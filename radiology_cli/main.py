"""The command's entry point."""

import io
import sys
import warnings
from typing import Annotated

import typer

from radiology_cli import booking, clinic, department, learning, policies, studies

app = typer.Typer(
    help="A CT department's day: its exact optimum, and how far any policy is from it.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib import metadata

        print(f"radiology-ct {metadata.version('radiology-ct')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    warnings.formatwarning = lambda message, *where, **more: f"Warning: {message}\n"


for command in (policies.compare, policies.solve, policies.evaluate, learning.train, learning.sweep):
    app.command()(command)
for command in (clinic.plan, booking.book, studies.reproduce, studies.speed):
    app.command()(command)
for name, purpose, commands in (
    ("no-show", "Fit and use a model of who will not come.", (clinic.fit, clinic.predict)),
    (
        "department",
        "Fit a department to its exam log, and forecast its waits.",
        (department.fit, department.forecast, department.simulate),
    ),
):
    group = typer.Typer(help=purpose, no_args_is_help=True, rich_markup_mode=None)
    for command in commands:
        group.command()(command)
    app.add_typer(group, name=name)


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a Windows code page lacks most of the world's letters
            stream.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="radiology-ct")
    except (ValueError, ImportError) as error:
        from radiology_env.support.errors import InputError, MissingExtraError

        if not isinstance(error, InputError | MissingExtraError):
            raise
        ending_in = getattr(error, "ending_in", None)  # the reader's questions end in a command to paste
        print(f"Error: {ending_in(['radiology-ct', *sys.argv[1:]]) if ending_in else error}", file=sys.stderr)
        sys.exit(2)
