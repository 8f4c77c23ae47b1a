"""Where days come from, other than the default draw: a user's sampler or list, and the stored sets."""

import functools
import gzip
import json
import os
from collections.abc import Callable, Iterable, Mapping
from importlib import resources

import numpy as np

from radiology_env.fixed.day import Scenario, scenario_from
from radiology_env.fixed.kind import SCENARIO
from radiology_env.support.errors import InputError, naming
from radiology_env.support.files import PathLike
from radiology_env.varied.layout import check_fits

Sampler = Callable[[np.random.Generator], Scenario]
Scenarios = Sampler | Iterable[Scenario | PathLike]

_DRAW_BITS = 53  # the random bits in a uniform float64


def fitting_day(scenario: Scenario | PathLike) -> Scenario:
    """Return a scenario, or the one in a file, after checking that it fits the varied environment."""
    if scenario is None:
        raise InputError("A day must be a Scenario or the path of a TOML file, not None.")
    day = SCENARIO.choose(scenario)
    if isinstance(scenario, Scenario | Mapping):
        return check_fits(day)
    with naming(scenario):  # the error says which file does not fit
        return check_fits(day)


class OwnDays:
    """A user's sampler or list of days, as a function from one uniform draw to a day.

    One draw is all that it takes from the environment's random stream, so the single and the vector
    environment choose the same days.
    """

    def __init__(self, scenarios: Scenarios) -> None:
        self._source: Sampler | list[Scenario]
        if callable(scenarios):
            self._source = scenarios
            return
        days = []
        if isinstance(scenarios, Iterable) and not isinstance(scenarios, str | os.PathLike | Mapping):
            days = [fitting_day(scenario) for scenario in scenarios]
        if not days:
            raise InputError(
                "scenarios must be a list of one or more scenarios or files, or a function from a NumPy "
                "generator to a Scenario."
            )
        self._source = days

    def __call__(self, draw: float) -> Scenario:
        if callable(self._source):
            rng = np.random.default_rng(int(draw * 2**_DRAW_BITS))
            return check_fits(self._source(rng))
        index = int(draw * len(self._source))
        return self._source[index]


@functools.cache
def held_out_days() -> tuple[Scenario, ...]:
    """Return the 200 synthetic days on which `RadiologyCTVaried-v0` is scored.

    They come from the environment's own distribution of days, by a random stream that no integer seed
    gives. Never train or tune on them: use `validation_days` to tune.

    Returns:
        The days, which are stored as data and so are always the same, in the same order.

    Example:
        >>> days = held_out_days()
        >>> len(days)
        200
        >>> days[0].periods
        41
    """
    return _stored_days("held-out-days")


@functools.cache
def validation_days() -> tuple[Scenario, ...]:
    """Return 200 synthetic days to tune on, drawn as `held_out_days` were but sharing none with them.

    Returns:
        The days, which are stored as data and so are always the same, in the same order.

    Example:
        >>> set(validation_days()).isdisjoint(held_out_days())
        True
    """
    return _stored_days("validation-days")


def _stored_days(name: str) -> tuple[Scenario, ...]:
    """Read a set of days from the package's data, which holds one as JSON on each line."""
    compressed = resources.files("radiology_env").joinpath(f"data/{name}.jsonl.gz").read_bytes()
    lines = gzip.decompress(compressed).splitlines()
    return tuple(scenario_from(json.loads(line)) for line in lines)
