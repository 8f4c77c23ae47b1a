"""The format of a saved agent: a NumPy `.npz` of plain arrays with one JSON record, and no pickle.

The array `record` holds the JSON as bytes. A network adds `weights_0`, `biases_0` and so on for its
layers, and a table adds `values` and `exam_costs`, and bid prices add the fields of `Prices`.
"""

import io
import json
from collections.abc import Mapping
from typing import Any, TypedDict

import numpy as np

from agents.models import ACTIVATIONS, BidPrices, Model, Network, ValueTable
from agents.prices.curves import blank_prices
from agents.prices.pricing import Prices
from radiology_env import Scenario, WaitingList, case_study
from radiology_env.problems import (
    Problem,
    action_count,
    observations_of,
    problem_record,
    recorded_problem,
    spaces_of,
)
from radiology_env.support import files
from radiology_env.support.arrays import Array, Document

FORMAT_VERSION = 4  # 1 could not hold a department, 2 a range of demand, nor 3 a waiting list

_RECORDED_AS_THEY_ARE = ("algorithm", "seed", "steps", "settings", "versions", "interrupted", "demand")


class AgentFields(TypedDict):
    """The keywords that make an `Agent`."""

    algorithm: str
    scenario: Problem | None
    seed: int
    steps: int
    settings: Mapping[str, Any]
    versions: Mapping[str, str]
    interrupted: bool
    demand: tuple[float, float] | None
    _decide: Model


def encode(fields: Mapping[str, Any]) -> bytes:
    """Return the content of the file for an agent, given `vars(agent)`."""
    record: Document = {"format_version": FORMAT_VERSION}
    record |= {name: fields[name] for name in _RECORDED_AS_THEY_ARE}
    record |= problem_record(fields["scenario"])

    model = fields["_decide"]
    arrays: dict[str, Any] = {}
    if isinstance(model, Network):
        record["network"] = {
            "activation": model.activation,
            "masked": model.masked,
            "observation": model.observation,
        }
        for index, (weights, biases) in enumerate(model.layers):
            arrays[f"weights_{index}"] = weights
            arrays[f"biases_{index}"] = biases
    elif isinstance(model, BidPrices):
        arrays |= model.prices._asdict()
    else:
        arrays["values"] = model.values
        arrays["exam_costs"] = model.exam_costs

    record_bytes = np.frombuffer(json.dumps(record).encode(), np.uint8)
    buffer = io.BytesIO()
    np.savez_compressed(buffer, record=record_bytes, **arrays)
    return buffer.getvalue()


def decode(source: files.PathLike, content: bytes) -> AgentFields:
    """Read an agent's fields from the content of its file. `source` names the file in messages.

    A damaged file can raise any error, which `load` turns into an `InputError`.
    """
    arrays = dict(np.load(io.BytesIO(content), allow_pickle=False))
    record = json.loads(arrays.pop("record").tobytes())
    files.check_format_version(source, record["format_version"], FORMAT_VERSION)
    problem = recorded_problem(record)
    model: Model
    if "network" in record:
        # The varied days' spaces are the same on all of them, so the paper's day can stand in.
        model = _read_network(arrays, record["network"], problem or case_study())
    elif "knots" in arrays:
        model = _read_prices(arrays, problem)
    else:
        model = _read_table(arrays, problem)
    return AgentFields(
        algorithm=record["algorithm"],
        scenario=problem,
        seed=record["seed"],
        steps=record["steps"],
        settings=record["settings"],
        versions=record["versions"],
        interrupted=record["interrupted"],
        demand=_read_demand(record),
        _decide=model,
    )


def _read_demand(record: Document) -> tuple[float, float] | None:
    """Return the range of demand, which files before format version 3 do not have."""
    if record.get("demand") is None:
        return None
    lowest, highest = record["demand"]
    return float(lowest), float(highest)


def _read_network(arrays: dict[str, Array], record: Document, problem: Problem) -> Network:
    """Return the network, after checking that its layers lead from the day's observation to its actions."""
    layer_count = len(arrays) // 2
    layers = tuple((arrays[f"weights_{index}"], arrays[f"biases_{index}"]) for index in range(layer_count))
    network = Network(layers, **record)
    if network.activation not in ACTIVATIONS or network.observation not in observations_of(problem):
        raise ValueError("unknown activation or observation")
    observation_space, _ = spaces_of(problem, network.observation)
    width = observation_space.shape[0]
    for weights, biases in layers:
        if weights.shape != (width, *biases.shape) or not np.isfinite(weights.sum() + biases.sum()):
            raise ValueError("its layers do not fit together, or are not finite")
        width = len(biases)
    if width != action_count(problem):
        raise ValueError("its last layer does not fit its scenario")
    return network


def _read_table(arrays: dict[str, Array], problem: Problem | None) -> ValueTable:
    """Return the table, after checking that it has the day's periods and actions."""
    if not isinstance(problem, Scenario):
        raise ValueError("its table has no scenario")
    table = ValueTable(**arrays)
    periods = problem.periods
    actions = action_count(problem)
    if table.values.shape[:-2] != (periods,) or table.exam_costs.shape != (periods, actions, actions):
        raise ValueError("its table does not fit its scenario")
    return table


def _read_prices(arrays: dict[str, Array], problem: Problem | None) -> BidPrices:
    """Return the bid prices, after checking what compiled code takes on trust."""
    if not isinstance(problem, WaitingList):
        raise ValueError("its prices have no waiting list")
    for name, blank in blank_prices(problem)._asdict().items():
        array = arrays[name]
        if (array.shape, array.dtype) != (blank.shape, blank.dtype) or not np.isfinite(array).all():
            raise ValueError("its prices do not fit its waiting list, or are not finite")
    return BidPrices(Prices(**arrays))
