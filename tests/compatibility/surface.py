"""What a release promises, as plain data.

Copied into a release's own checkout, `python -m tests.compatibility.surface FILE` records that release.
`stored_outputs.py` then stores the files that its commands write.
"""

import contextlib
import dataclasses
import hashlib
import importlib
import importlib.util
import inspect
import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import gymnasium as gym
import numpy as np
import typer

import radiology_clinic
from radiology_cli.main import app
from tests.compatibility import results
from tests.support import ROOT, SAMPLES, large_department, small_department

PACKAGES = ("radiology_env", "exact_dp", "agents", "benchmarks", "radiology_clinic")

_DAY, _MODEL = SAMPLES / "scenario-v1.toml", SAMPLES / "no-show-model-v1.json"
_HISTORY, _LIST = ROOT / "examples/synthetic-history.csv", ROOT / "examples/synthetic-list.csv"
_DEPARTMENT, _LARGE, _LOG = "department.toml", "large.toml", "log.csv"  # `write_inputs` makes these
_SHORT_DEPARTMENT_RUN = ["--department", _DEPARTMENT, "--steps", 100, "--set", "num_envs=16"]
_SHORT_RUN = ["--scenario", _DAY, "--steps", 100, "--set", "num_envs=16"]
_SHORT_DAY = ["--scenario", _DAY, "--skip-outside-hours"]
QUICK_COMMANDS = {
    "compare": ["compare", "--scenario", _DAY, "--plot", "comparison.svg"],
    "solve": ["solve", "--state", 1, 1, 3, 1],
    "evaluate": ["evaluate", "P2", "--regret"],
    "evaluate --varied": ["evaluate", "P2", "--varied"],
    "train": ["train", "tabular", *_SHORT_RUN, "--out", "agent.npz"],
    "sweep": ["sweep", "--learner", "tabular", "--seeds", 1, *_SHORT_RUN],
    "book": ["book", "--scenario", _DAY, "--effort", 0.01, "--trade-off", "5-5", "--out", "book.toml"],
    "plan": ["plan", _LIST, *_SHORT_DAY, "--model", _MODEL, "--out", "plan"],
    "no-show fit": ["no-show", "fit", _HISTORY, "--outcome", "status", "--out", "model.json"],
    "no-show predict": ["no-show", "predict", _LIST, "--model", _MODEL, "--out", "risks.xlsx"],
    "compare --department": ["compare", "--department", _DEPARTMENT],
    "solve --department": ["solve", "--department", _DEPARTMENT],
    "evaluate --department": ["evaluate", "P2", "--regret", "--department", _DEPARTMENT],
    "train --department": ["train", "rollouts", *_SHORT_DEPARTMENT_RUN],
    "sweep --department": ["sweep", "--learner", "rollouts", "--seeds", 1, *_SHORT_DEPARTMENT_RUN],
    "plan --department": [
        *("plan", "list.csv", "--department", _DEPARTMENT, "--out", "plan"),
        *("--no-show-rate", "10%", "--max-inpatient-wait", 500),
    ],
    "department fit": ["department", "fit", _LOG, "--out", "fitted.toml"],
    "department forecast": ["department", "forecast", _DEPARTMENT, "--days", 30],
    "department forecast --quick": ["department", "forecast", _DEPARTMENT, "--days", 30, "--quick"],
    "department simulate": ["department", "simulate", _DEPARTMENT, "--days", 2, "--out", "new.csv"],
    "department simulate --realistic": [
        *("department", "simulate", _DEPARTMENT, "--days", 2, "--realistic", "--out", "new.xlsx"),
    ],
    "department forecast --demand": ["department", "forecast", _DEPARTMENT, "--days", 30, "--demand", "110%"],
    "department replay": [
        *("department", "replay", _LOG, "--demand", "110%", "--out", "report"),
        *("--wait-target", "90% of inpatients within 3 hours"),
    ],
    "book a list": [
        *("book", "list.csv", *_SHORT_DAY, "--no-show-rate", "10%"),
        *("--effort", 0.01, "--out", "new-times.csv"),
    ],
    "book --department": ["book", "--department", _DEPARTMENT, "--effort", 0.002, "--out", "template.csv"],
    "evaluate a large department": ["evaluate", "P2", "--department", _LARGE],
}
# Their own tests run these, and check the keys there.
SLOW_COMMANDS = {"reproduce": ["reproduce"], "speed": ["speed", "--quick", "--rounds", 1]}

EPISODES = {
    "fixed": ("RadiologyCT-v0", {}),
    "fixed, counts": ("RadiologyCT-v0", {"observation": "counts", "overbooking": "flight"}),
    "varied": ("RadiologyCTVaried-v0", {}),
    "varied, summary": ("RadiologyCTVaried-v0", {"observation": "summary"}),
    "fixed, avoidable": ("RadiologyCT-v0", {"reward": "avoidable"}),
    "department": ("RadiologyCTDepartment-v0", {}),
    "department, avoidable": ("RadiologyCTDepartment-v0", {"reward": "avoidable"}),
    "small department, counts": (
        "RadiologyCTDepartment-v0",
        {"department": small_department(), "observation": "counts"},
    ),
}
FORMS = ("single", "NextStep", "SameStep")
_INFO = ("state", "action_mask", "invalid_action", "waiting_cost", "overtime_cost", "penalty_cost")


def _default(parameter):
    if parameter.default is parameter.empty:
        return None
    if inspect.isfunction(parameter.default):  # its repr has an address, and its name is internal
        return "a function"
    return repr(parameter.default)


def parameters(function):
    return [
        [each.name, each.kind.name, _default(each)]
        for each in inspect.signature(function).parameters.values()
    ]


def members(value):
    """A function's parameters, or a class's constructor, methods, properties and fields."""
    if not inspect.isclass(value):
        return {"": parameters(value) if inspect.isfunction(value) else None}
    names = [name for name in dir(value) if not name.startswith("_")]
    names += [field.name for field in dataclasses.fields(value)] if dataclasses.is_dataclass(value) else []
    found = {name: getattr(value, name, None) for name in names if not name.startswith("_")}
    found[""] = value.__new__ if issubclass(value, tuple) else value.__init__
    return {name: parameters(each) if inspect.isfunction(each) else None for name, each in found.items()}


def _exported():
    """Each exported value, by its name. Release 0.2 and earlier exported nothing from `benchmarks`."""
    packages = map(importlib.import_module, filter(importlib.util.find_spec, PACKAGES))
    return {
        f"{package.__name__}:{name}": getattr(package, name)
        for package in packages
        for name in getattr(package, "__all__", [])
    }


def exports():
    return {name: members(value) for name, value in _exported().items()}


def field_order(dataclass):
    return [field.name for field in dataclasses.fields(dataclass)]


def field_orders():
    return {
        name: field_order(value) for name, value in _exported().items() if dataclasses.is_dataclass(value)
    }


def _result_orders(result):
    return {path: field_order(dataclass) for path, dataclass in results.dataclasses_in(result).items()}


def entry_points():
    specs = [spec for spec in gym.registry.values() if spec.name.startswith("RadiologyCT")]
    return {spec.id: [spec.entry_point, spec.vector_entry_point] for spec in specs}


def constructor(entry_point):
    return parameters(gym.envs.registration.load_env_creator(entry_point))


def flags(command=None, name="radiology-ct"):
    """For each command, each flag's or argument's default, and whether it is required or repeats."""
    command = command or typer.main.get_command(app)
    own, place = {}, 0
    for each in command.params:
        facts = [str(each.default), each.required, each.multiple, each.nargs]
        if each.param_type_name == "argument":
            own[f"argument {place}"], place = facts, place + 1
        else:
            own |= dict.fromkeys(each.opts, facts)
    found = {name: own}
    for word, child in getattr(command, "commands", {}).items():
        found |= flags(child, f"{name} {word}")
    return found


def json_keys(document, path=""):
    if isinstance(document, list):
        return set().union(*(json_keys(entry, f"{path}[]") for entry in document))
    if isinstance(document, dict):
        return {path}.union(*(json_keys(entry, f"{path}.{key}") for key, entry in document.items()))
    return {path}


def episode_digest(env_id, keywords, form):
    """130 seeded steps under seeded actions, some of them infeasible."""
    single = form == "single"
    env = gym.make(env_id, **keywords) if single else gym.make_vec(env_id, 5, autoreset_mode=form, **keywords)
    digest = hashlib.sha256(repr(env.action_space).encode())
    rng = np.random.default_rng(0)
    actions = 3 if "Department" in env_id else 4

    def note(*returned):
        *arrays, info = returned
        for array in map(np.asarray, (*arrays, *(info[key] for key in _INFO))):
            # Rounded, since processors differ in the last bit.
            digest.update(f"{array.dtype} {(array.astype(float).round(5) + 0.0).tolist()}".encode())

    note(env.observation_space.low, env.observation_space.high, *env.reset(seed=7))
    for _ in range(130):
        returned = env.step(rng.integers(actions, size=None if single else 5))
        note(*returned)
        if single and returned[2]:
            note(*env.reset())
    return digest.hexdigest()[:16]


def releases():
    """Each release's record, by its version."""
    paths = sorted(SAMPLES.glob("release-*.json"))
    return {path.stem.removeprefix("release-"): json.loads(path.read_text()) for path in paths}


def released_keys(command):
    """The JSON keys that any release printed."""
    return {key for release in releases().values() for key in release["json_keys"].get(command, [])}


def write_inputs(arguments):
    """Make the files that a command names, in the working folder."""
    shutil.copy(SAMPLES / "small-department-v1.toml", _DEPARTMENT)  # which every release since 0.2 reads
    large_department().save(_LARGE)
    results.SHORT_LIST.to_csv("list.csv", index=False)
    if _LOG in arguments:
        radiology_clinic.simulate_department(_DEPARTMENT, out=_LOG, days=40)


def _returned(call):
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        return call()


def _printed(arguments):
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        write_inputs(arguments)
        command = [sys.executable, "-m", "radiology_cli", *map(str, arguments), "--json"]
        return json.loads(subprocess.check_output(command))


if __name__ == "__main__":
    returned = {name: _returned(call) for name, call in results.CALLS.items()}
    surface = {
        "exports": exports(),
        "field_orders": field_orders(),
        "results": {name: sorted(results.fields(result)) for name, result in returned.items()},
        "result_orders": {name: _result_orders(result) for name, result in returned.items()},
        "entry_points": entry_points(),
        "constructors": {each: constructor(each) for both in entry_points().values() for each in both},
        "flags": flags(),
        "json_keys": {
            name: sorted(json_keys(_printed(arguments)))
            for name, arguments in (QUICK_COMMANDS | SLOW_COMMANDS).items()
        },
        "episodes": {
            f"{name}, {form}": episode_digest(*EPISODES[name], form) for name in EPISODES for form in FORMS
        },
    }
    parts = [
        f'"{part}": {{\n' + ",\n".join(f" {json.dumps(k)}: {json.dumps(v)}" for k, v in entries.items()) + "}"
        for part, entries in surface.items()
    ]
    Path(sys.argv[1]).write_text("{" + ",\n".join(parts) + "}\n")
