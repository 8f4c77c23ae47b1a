"""Where days come from, other than the default draw: a user's sampler or list, and the frozen test set."""

import contextlib
import functools
import gzip
import json
import os
from collections.abc import Callable, Iterable, Mapping
from importlib import resources

import numpy as np

from radiology_env.fixed.case_study import choose_scenario
from radiology_env.fixed.day import Scenario, scenario_from
from radiology_env.support.errors import InputError, naming
from radiology_env.support.files import PathLike
from radiology_env.varied.layout import check_fits

Sampler = Callable[[np.random.Generator], Scenario]
Scenarios = Sampler | Iterable[Scenario | PathLike]


def fitting_day(scenario: Scenario | PathLike) -> Scenario:
    if scenario is None:
        raise InputError("A day must be a Scenario or the path of a TOML file, not None.")
    day = choose_scenario(scenario)
    with contextlib.nullcontext() if isinstance(scenario, Scenario | Mapping) else naming(scenario):
        return check_fits(day)


class OwnDays:
    """A user's sampler or list, as a function of one uniform draw."""

    def __init__(self, scenarios: Scenarios) -> None:
        self._source: Sampler | list[Scenario]
        if callable(scenarios):
            self._source = scenarios
        elif isinstance(scenarios, Iterable) and not isinstance(scenarios, str | os.PathLike | Mapping):
            self._source = list(map(fitting_day, scenarios))
        else:
            self._source = []
        if self._source == []:
            raise InputError(
                "scenarios must be a list of one or more scenarios or files, or a function from a NumPy "
                "generator to a Scenario."
            )

    def __call__(self, draw: float) -> Scenario:
        if callable(self._source):
            return check_fits(self._source(np.random.default_rng(int(draw * 2**53))))
        return self._source[int(draw * len(self._source))]


@functools.cache
def held_out_days() -> tuple[Scenario, ...]:
    """The 200 synthetic days on which `RadiologyCTVaried-v0` is scored. Never train or tune on them."""
    return _stored_days("held-out-days")


@functools.cache
def validation_days() -> tuple[Scenario, ...]:
    """200 other days from the same draw, to tune on."""
    return _stored_days("validation-days")


def _stored_days(name: str) -> tuple[Scenario, ...]:
    packed = resources.files("radiology_env").joinpath(f"data/{name}.jsonl.gz").read_bytes()
    return tuple(scenario_from(json.loads(line)) for line in gzip.decompress(packed).splitlines())
