"""Options that several commands share."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

from typer import Option

if TYPE_CHECKING:
    from radiology_env import Scenario

Json = Annotated[bool, Option("--json", help="Print one JSON document and nothing else.")]
Plot = Annotated[Path | None, Option(metavar="FILE", help="Draw it: .png, .svg or .pdf.")]
Seed = Annotated[int, Option(help="The same seed gives the same result.")]
Changes = Annotated[
    list[str] | None, Option("--set", metavar="NAME=VALUE", help="Change a tuned setting. May be repeated.")
]

_SCENARIO_OPTIONS = {
    "scenario": Annotated[
        Path | None, Option(metavar="FILE", help="A scenario file, in place of the case study.")
    ],
    "overbooking": Annotated[str | None, Option(help="Case study: double (default), flight or none.")],
    "overtime_capacity": Annotated[int | None, Option(help="Case study: scanners in overtime (default 2).")],
    "arrivals": Annotated[str | None, Option(help="Case study: baseline (default), low or high.")],
    "costs": Annotated[str | None, Option(help="Case study: baseline (default), low or high.")],
}


class Day(NamedTuple):
    scenario: "Scenario"
    file: Path | None
    chosen: bool  # by any flag, and not the default


def takes_day(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the scenario flags, and pass it the result as its first argument."""

    @functools.wraps(command)
    def with_flags(**arguments: Any) -> None:
        from radiology_env.fixed.case_study import choose_scenario

        file, *levels = (arguments.pop(name) for name in _SCENARIO_OPTIONS)
        keywords = {
            name: level
            for name, level in zip(list(_SCENARIO_OPTIONS)[1:], levels, strict=True)
            if level is not None
        }
        command(Day(choose_scenario(file, **keywords), file, bool(file or keywords)), **arguments)

    own = list(inspect.signature(command).parameters.values())[1:]
    shared = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
        for name, annotation in _SCENARIO_OPTIONS.items()
    ]
    with_flags.__signature__ = inspect.Signature(own + shared)  # type: ignore[attr-defined]
    with_flags.__annotations__ = {parameter.name: parameter.annotation for parameter in own + shared}
    return with_flags


def parse_changes(changes: list[str] | None) -> dict[str, Any]:
    """`--set NAME=VALUE` pairs. A value is JSON, or else a word."""
    import json

    parsed = {}
    for change in changes or []:
        name, _, value = change.partition("=")
        try:
            parsed[name.strip()] = json.loads(value)
        except ValueError:
            parsed[name.strip()] = value
    return parsed


def check_plot(plot: Path | None, *inputs: Any) -> None:
    if plot is not None:
        from radiology_env.base.charts import check_picture

        check_picture(plot, inputs)
