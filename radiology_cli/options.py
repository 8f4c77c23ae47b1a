"""Options that several commands share."""

import functools
import inspect
import json
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

from typer import Option

if TYPE_CHECKING:
    from radiology_env.problems import Problem

Command = Callable[..., None]

DEPARTMENT_CHOICES = (
    "a department file, or one of one-scanner, trauma, ward-rush, overbooked, specialists, case-study, "
    "five-alike, regional and campus"
)

WAITING_LIST_CHOICES = (
    "a waiting list's file, or one of tiny, small, weekly, long-exams, paper, six-slots, ten-slots "
    "and hospital"
)

Json = Annotated[bool, Option("--json", help="Print one JSON document and nothing else.")]
Plot = Annotated[Path | None, Option(metavar="FILE", help="Draw the result in this .png, .svg or .pdf file.")]
Seed = Annotated[int, Option(help="The same seed gives the same result.")]
Changes = Annotated[
    list[str] | None, Option("--set", metavar="NAME=VALUE", help="Change a tuned setting. May be repeated.")
]

_SCENARIO_FLAGS = {
    "scenario": Annotated[
        Path | None, Option(metavar="FILE", help="Use this scenario file in place of the case study.")
    ],
    "overbooking": Annotated[
        str | None, Option(help="Set the case study's overbooking: double (default), flight or none.")
    ],
    "overtime_capacity": Annotated[
        int | None, Option(help="Set the case study's number of scanners in overtime (default 2).")
    ],
    "arrivals": Annotated[
        str | None, Option(help="Set the case study's arrivals: baseline (default), low or high.")
    ],
    "costs": Annotated[
        str | None, Option(help="Set the case study's costs: baseline (default), low or high.")
    ],
}

_DEPARTMENT_FLAG = {
    "department": Annotated[
        Path | None,
        Option(metavar="FILE", help=f"Model the day by the minute. Give {DEPARTMENT_CHOICES}."),
    ]
}

_WAITING_LIST_FLAG = {
    "waiting_list": Annotated[
        Path | None,
        Option(metavar="FILE", help=f"Book referrals between days. Give {WAITING_LIST_CHOICES}."),
    ]
}


class ChosenProblem(NamedTuple):
    """The problem that a command's flags describe.

    Attributes:
        scenario: The problem itself.
        file: The file or the name that it came from, if any.
        chosen: Whether any flag chose it. If none did, it is the default.
    """

    scenario: "Problem"
    file: Path | None
    chosen: bool

    def whose(self) -> str:
        """Return the sentence that says which problem the command is using."""
        from radiology_env import WaitingList

        if isinstance(self.scenario, WaitingList):
            classes = [each.name for each in self.scenario.classes]
            return (
                f"The waiting list is {self.file}, whose classes are {', '.join(classes)}. Each cost is "
                "that of a day in the long run, and a penalty is the cost of outsourcing."
            )
        if self.file is not None:
            return f"The day is that of {self.file}."
        return (
            "The day is that of the hospital in the paper (da Silva et al., 2021). For your own, give "
            "--department or --scenario."
        )

    def as_argument(self) -> dict[str, Any]:
        """Return the keyword that gives a function of `radiology_clinic` this day.

        A day from a file is passed as its path, so that the function can refuse to overwrite that file.
        """
        from radiology_env import Department

        keyword = "department" if isinstance(self.scenario, Department) else "scenario"
        return {keyword: self.file or self.scenario}


def with_flags(
    name: str, flags: Mapping[str, object], combine: Callable[..., object]
) -> Callable[[Command], Command]:
    """Return a decorator that gives a command a group of flags, which reach it as one argument.

    Args:
        name: The command's argument that stands for the group.
        flags: Each flag's Typer annotation, by its name in Python. A flag that is not given is None.
        combine: Takes the flags that were given, as keywords, and returns the argument's value.
    """

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def call(**arguments: object) -> None:
            given = {}
            for flag in flags:
                value = arguments.pop(flag)
                if value is not None:
                    given[flag] = value
            arguments[name] = combine(**given)
            command(**arguments)

        # Typer learns a command's flags from its signature and annotations.
        parameters = _parameters_with_flags(command, name, flags)
        call.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        call.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return call

    return decorate


def _parameters_with_flags(
    command: Command, name: str, flags: Mapping[str, object]
) -> list[inspect.Parameter]:
    """Return the command's parameters without `name`, followed by one for each flag."""
    own_parameters = inspect.signature(command).parameters.values()
    parameters = [parameter for parameter in own_parameters if parameter.name != name]
    for flag, annotation in flags.items():
        parameters.append(
            inspect.Parameter(flag, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
        )
    return parameters


def _choose_problem(**flags: Any) -> ChosenProblem:
    """Return the department or waiting list that is named, or else the scenario that the flags describe."""
    from radiology_env import InputError
    from radiology_env.fixed.kind import scenario_or_levels
    from radiology_env.problems import choose_problem

    if flags.keys() <= _SCENARIO_FLAGS.keys():
        chosen = bool(flags)
        file = flags.pop("scenario", None)
        return ChosenProblem(scenario_or_levels(file, flags), file, chosen)
    if len(flags) > 1:
        names = " and ".join(f"--{name.replace('_', '-')}" for name in flags)
        raise InputError(f"{names} each choose the problem. Give one or the other.")
    (file,) = flags.values()
    return ChosenProblem(choose_problem(**flags), file, chosen=True)


# Decorators for a command whose argument `day`, or `problem`, is a `ChosenProblem`.
takes_either_day = with_flags("day", _DEPARTMENT_FLAG | _SCENARIO_FLAGS, _choose_problem)
takes_problem = with_flags(
    "problem", _DEPARTMENT_FLAG | _WAITING_LIST_FLAG | _SCENARIO_FLAGS, _choose_problem
)


def parse_changes(changes: list[str] | None) -> dict[str, object]:
    """Return the values of `--set NAME=VALUE` by name. A value is read as JSON, or else as a word."""
    parsed = {}
    for change in changes or []:
        name, _, text = change.partition("=")
        try:
            value = json.loads(text)
        except ValueError:
            value = text
        parsed[name.strip()] = value
    return parsed
