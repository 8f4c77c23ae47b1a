"""The command's entry point."""

import sys

import typer

from radiology_cli import learning, policies, studies

app = typer.Typer(
    help="A CT department's day: its exact optimum, and how far any policy is from it.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
for command in (
    policies.compare,
    policies.solve,
    policies.evaluate,
    learning.train,
    learning.sweep,
    studies.speed,
    studies.reproduce,
):
    app.command()(command)


def main() -> None:
    try:
        app(prog_name="radiology-ct")
    except (ValueError, ImportError) as error:
        from radiology_env.errors import InputError, MissingExtraError

        if not isinstance(error, InputError | MissingExtraError):
            raise
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
