"""Options that several commands share."""

import functools
import inspect
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

from typer import Option

if TYPE_CHECKING:
    from radiology_env import Department, Scenario

Command = Callable[..., None]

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


_DEPARTMENT_OPTION = {
    "department": Annotated[
        Path | None, Option(metavar="FILE", help="A department file, or case-study: the day by the minute.")
    ]
}


class Day(NamedTuple):
    scenario: "Scenario"
    file: Path | None
    chosen: bool  # by any flag, and not the default


class EitherDay(NamedTuple):
    scenario: "Scenario | Department"
    file: Path | None
    chosen: bool


def with_flags(
    name: str, flags: Mapping[str, object], combine: Callable[..., object]
) -> Callable[[Command], Command]:
    """Give a command a group of flags. Its argument `name` gets `combine` of those that are set."""

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def call(**arguments: object) -> None:
            given = {flag: value for flag in flags if (value := arguments.pop(flag)) is not None}
            command(**arguments, **{name: combine(**given)})

        parameters = [each for each in inspect.signature(command).parameters.values() if each.name != name]
        parameters += [
            inspect.Parameter(flag, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
            for flag, annotation in flags.items()
        ]
        call.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        call.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return call

    return decorate


def _day(scenario: Path | None = None, **levels: object) -> Day:
    from radiology_env.fixed.case_study import choose_scenario

    return Day(choose_scenario(scenario, **levels), scenario, bool(scenario or levels))


def _either_day(department: Path | None = None, **scenario_flags: Any) -> EitherDay:
    from radiology_env import InputError
    from radiology_env.department.case_study import choose_department

    if department is None:
        return EitherDay(*_day(**scenario_flags))
    if scenario_flags:
        flags = " and ".join(f"--{name.replace('_', '-')}" for name in scenario_flags)
        raise InputError(f"--department and {flags} each choose the day. Give one or the other.")
    return EitherDay(choose_department(department), department, True)


takes_day = with_flags("day", _SCENARIO_OPTIONS, _day)
takes_either_day = with_flags("day", _DEPARTMENT_OPTION | _SCENARIO_OPTIONS, _either_day)


def parse_changes(changes: list[str] | None) -> dict[str, object]:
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


def check_plot(plot: Path | None, *inputs: Path | str | None) -> None:
    if plot is not None:
        from radiology_env.support.charts import check_picture

        check_picture(plot, inputs)
