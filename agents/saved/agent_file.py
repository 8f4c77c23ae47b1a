"""Saved agents: a NumPy `.npz` of plain arrays with one JSON record, and no pickle."""

import io
import json

import numpy as np

from agents.models import ACTIVATIONS, Network, ValueTable
from radiology_env import Scenario, case_study
from radiology_env.days import Day, action_count, day_record, observations_of, recorded_day, spaces_of
from radiology_env.support import files
from radiology_env.support.arrays import Array, Document

FORMAT_VERSION = 2  # 1 could not hold a department

_RECORDED = ("algorithm", "seed", "steps", "settings", "versions", "interrupted")


def encode(fields: Document) -> bytes:
    """From the fields of an `Agent`."""
    record = {"format_version": FORMAT_VERSION} | {name: fields[name] for name in _RECORDED}
    record |= day_record(fields["scenario"])
    decide, arrays = fields["_decide"], Document()
    if isinstance(decide, Network):
        record["network"] = {
            "activation": decide.activation,
            "masked": decide.masked,
            "observation": decide.observation,
        }
        for index, layer in enumerate(decide.layers):
            arrays[f"weights_{index}"], arrays[f"biases_{index}"] = layer
    else:
        arrays = {"values": decide.values, "exam_costs": decide.exam_costs}
    buffer = io.BytesIO()
    np.savez_compressed(buffer, record=np.frombuffer(json.dumps(record).encode(), np.uint8), **arrays)
    return buffer.getvalue()


def decode(source: files.PathLike, content: bytes) -> Document:
    """The fields of an `Agent`."""
    arrays = dict(np.load(io.BytesIO(content), allow_pickle=False))
    record = json.loads(arrays.pop("record").tobytes())
    files.check_format_version(source, record["format_version"], FORMAT_VERSION)
    scenario = recorded_day(record)
    decide = (
        _network(arrays, record["network"], scenario or case_study())
        if "network" in record
        else _table(arrays, scenario)
    )
    return {name: record[name] for name in _RECORDED} | {"scenario": scenario, "_decide": decide}


def _network(arrays: dict[str, Array], record: Document, scenario: Day) -> Network:
    layers = tuple(
        (arrays[f"weights_{index}"], arrays[f"biases_{index}"]) for index in range(len(arrays) // 2)
    )
    network = Network(layers, **record)
    if network.activation not in ACTIVATIONS or network.observation not in observations_of(scenario):
        raise ValueError("unknown activation or observation")
    width = spaces_of(scenario, network.observation)[0].shape[0]
    for weights, biases in layers:
        if weights.shape != (width, *biases.shape) or not np.isfinite(weights.sum() + biases.sum()):
            raise ValueError("its layers do not fit together, or are not finite")
        width = len(biases)
    if width != action_count(scenario):
        raise ValueError("its last layer does not fit its scenario")
    return network


def _table(arrays: dict[str, Array], scenario: Day | None) -> ValueTable:
    if not isinstance(scenario, Scenario):
        raise ValueError("its table has no scenario")
    table, actions = ValueTable(**arrays), action_count(scenario)
    if table.values.shape[:-2] != (scenario.periods,) or table.exam_costs.shape != (
        scenario.periods,
        actions,
        actions,
    ):
        raise ValueError("its table does not fit its scenario")
    return table
