"""Saved agents: a NumPy `.npz` of plain arrays with one JSON record, and no pickle."""

import dataclasses
import io
import json
import zipfile
from importlib import resources
from typing import Any

import numpy as np

from agents.adapters import from_sb3
from agents.agent import ACTIVATIONS, Agent, Array, Network, Table
from radiology_env import Policy, Scenario, case_study
from radiology_env.base import files
from radiology_env.base.errors import InputError, require_extra
from radiology_env.fixed import day_file
from radiology_env.fixed.day import action_count
from radiology_env.fixed.observations import OBSERVATIONS, observation_space

FORMAT_VERSION = 1
MAX_MEGABYTES = 512
SHIPPED = ("maskable-ppo", "maskable-ppo-varied")

_RECORDED = ("algorithm", "seed", "steps", "settings", "versions", "interrupted")
# By the package of a saved model's policy class. PPO loads A2C's and TRPO's too.
_SB3_CLASSES = {
    "maskable": "MaskablePPO",
    "qrdqn": "QRDQN",
    "dqn": "DQN",
    "ars": "ARS",
    "recurrent": "RecurrentPPO",
}


def to_bytes(agent: Agent) -> bytes:
    record = {"format_version": FORMAT_VERSION} | {name: getattr(agent, name) for name in _RECORDED}
    record["scenario"] = agent.scenario and dataclasses.asdict(agent.scenario)
    decide, arrays = agent._decide, dict[str, Any]()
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


def save(agent: Agent, path: files.PathLike) -> None:
    files.write_atomically(path, to_bytes(agent))


def load(source: files.PathLike) -> Policy:
    """A shipped agent by name, a file that `Agent.save` wrote, or a Stable-Baselines3 zip.

    The first two come back as an `Agent` and run without torch. An SB3 zip holds pickles, which
    can run code as they load: open only those that you trust.
    """
    if source in SHIPPED:
        content = resources.files("agents").joinpath(f"data/{source}.npz").read_bytes()
    else:
        content = files.read_bytes(source, "saved agent", MAX_MEGABYTES)
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > MAX_MEGABYTES * 2**20:
                raise InputError(
                    f"{source} unpacks to over the limit of {MAX_MEGABYTES} MB for a saved agent."
                )
            if "policy.pth" in archive.namelist():
                if str(source).endswith(".npz"):
                    raise InputError(
                        f"{source} is an SB3 zip, which can run code. If you trust it, rename it to .zip."
                    )
                return _load_sb3(content, json.loads(archive.read("data")))
        return _load_agent(source, content)
    except (InputError, ImportError):
        raise
    except Exception as error:  # zipfile, zlib, NumPy, JSON and torch each have errors of their own
        raise InputError(
            f"{source} is damaged or is not a saved agent ({error!r}). Copy it again, or train a new one."
        ) from error


def _load_agent(source: files.PathLike, content: bytes) -> Agent:
    arrays = dict(np.load(io.BytesIO(content), allow_pickle=False))
    record = json.loads(arrays.pop("record").tobytes())
    files.check_format_version(source, record["format_version"], FORMAT_VERSION)
    scenario = record["scenario"] and day_file.from_dict(record["scenario"])
    decide = (
        _network(arrays, record["network"], scenario or case_study())
        if "network" in record
        else _table(arrays, scenario)
    )
    return Agent(**{name: record[name] for name in _RECORDED}, scenario=scenario, _decide=decide)


def _network(arrays: dict[str, Array], record: dict[str, Any], scenario: Scenario) -> Network:
    layers = tuple(
        (arrays[f"weights_{index}"], arrays[f"biases_{index}"]) for index in range(len(arrays) // 2)
    )
    network = Network(layers, **record)
    if network.activation not in ACTIVATIONS or network.observation not in OBSERVATIONS:
        raise ValueError("unknown activation or observation")
    width = observation_space(scenario, network.observation).shape[0]
    for weights, biases in layers:
        if weights.shape != (width, *biases.shape) or not np.isfinite(weights.sum() + biases.sum()):
            raise ValueError("its layers do not fit together, or are not finite")
        width = len(biases)
    if width != action_count(scenario):
        raise ValueError("its last layer does not fit its scenario")
    return network


def _table(arrays: dict[str, Array], scenario: Scenario) -> Table:
    table, actions = Table(**arrays), action_count(scenario)
    if table.values.shape[:-2] != (scenario.periods,) or table.exam_costs.shape != (
        scenario.periods,
        actions,
        actions,
    ):
        raise ValueError("its table does not fit its scenario")
    return table


def _load_sb3(content: bytes, data: dict[str, Any]) -> Policy:
    require_extra("rl", "Loading an SB3 zip")
    import sb3_contrib
    import stable_baselines3

    packages = data["policy_class"]["__module__"].split(".")
    name = next((name for package, name in _SB3_CLASSES.items() if package in packages), "PPO")
    algorithm = getattr(sb3_contrib, name, None) or getattr(stable_baselines3, name)
    return from_sb3(algorithm.load(io.BytesIO(content), device="cpu"))
