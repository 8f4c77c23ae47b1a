"""A small call of each public function, and the fields of what it returns."""

import dataclasses
import inspect

import gymnasium as gym
import pandas as pd

import agents
import benchmarks
import exact_dp
import radiology_clinic
import radiology_env
from tests.support import ROOT, SAMPLES, large_department, small, small_department

HISTORY = ROOT / "examples/synthetic-history.csv"
LIST = ROOT / "examples/synthetic-list.csv"
MODEL = SAMPLES / "no-show-model-v2.json"
SHORT_LIST = pd.DataFrame({"time": ["8:00", "8:00", "8:00", "8:30"]})
P2 = agents.heuristic("P2")

_OUR_PACKAGES = ("radiology_env", "exact_dp", "agents", "benchmarks", "radiology_clinic")


def _first_state(env_id, **day):
    return gym.make(env_id, **day).reset(seed=0)[1]["state"]


def _department_states():
    state = _first_state("RadiologyCTDepartment-v0", department=small_department())
    return radiology_env.StateBatch(small_department(), [state])


def _plan(**day):
    return radiology_clinic.plan(SHORT_LIST, out="plan", no_show_rate=0.1, max_inpatient_wait=500, **day)


def _log():
    return radiology_clinic.simulate_department(small_department(), days=40).rows


def _book(**day):
    return radiology_clinic.book(SHORT_LIST, no_show_rate=0.1, trade_off="4-4", **day)


def _replay():
    changes = {"demand": "110%", "wait_target": "90% of inpatients within 3 hours"}
    return radiology_clinic.replay(_log(), out="report", **changes)


def _score_by_playing():
    return agents.score_by_playing(gym.make("RadiologyCT-v0", scenario=small()), lambda *_: 0, days=5)


def _run_suite():
    return benchmarks.run_suite(lambda day, seed: P2, name="P2", departments=["trauma"], seeds=1)


# Each writes its files into the working folder.
CALLS = {
    "case_study": radiology_env.case_study,
    "case_study_department": radiology_env.case_study_department,
    "a scenario's state": lambda: _first_state("RadiologyCT-v0"),
    "a department's state": lambda: _first_state("RadiologyCTDepartment-v0"),
    "a scenario's states": lambda: radiology_env.StateBatch(small(), [(1, 0, 0, 0)]),
    "a department's states": _department_states,
    "solve a scenario": lambda: exact_dp.solve(small()),
    "solve a department": lambda: exact_dp.solve(small_department()),
    "evaluate a scenario": lambda: exact_dp.evaluate(small(), P2),
    "evaluate a department": lambda: exact_dp.evaluate(small_department(), P2),
    "regret_map of a scenario": lambda: exact_dp.regret_map(small(), P2),
    "regret_map of a department": lambda: exact_dp.regret_map(small_department(), P2),
    "simulate a scenario": lambda: exact_dp.simulate(small(), P2, 5),
    "simulate a department": lambda: exact_dp.simulate(small_department(), P2, 5),
    "estimate_gap": lambda: exact_dp.estimate_gap(small_department(), P2, 5),
    "evaluate_many": lambda: exact_dp.evaluate_many([small()], P2),
    "find_book": lambda: exact_dp.find_book(small(), effort=0.01),
    "load": lambda: agents.load("department"),
    "book": lambda: _book(scenario=small(), effort=0.01),
    "plan a scenario": lambda: _plan(scenario=small()),
    "plan a department": lambda: _plan(department=small_department()),
    "fit_no_show": lambda: radiology_clinic.fit_no_show(HISTORY, outcome="status", out="model.json"),
    "predict_no_show": lambda: radiology_clinic.predict_no_show(LIST, model=MODEL),
    "simulate_department": lambda: radiology_clinic.simulate_department(small_department(), days=2),
    "fit_department": lambda: radiology_clinic.fit_department(_log(), out="fitted.toml"),
    "forecast_department": lambda: radiology_clinic.forecast_department(small_department(), days=30),
    "forecast a change": lambda: radiology_clinic.forecast_department(
        small_department(), days=30, demand="110%"
    ),
    "department_suite": lambda: radiology_env.department_suite()["trauma"],
    "score a scenario": lambda: agents.score(small(), P2),
    "score a department": lambda: agents.score(small_department(), P2),
    "score a large department": lambda: agents.score(large_department(), P2, days=20),
    "score_by_playing": _score_by_playing,
    "run_suite": _run_suite,
    "find_book of a department": lambda: exact_dp.find_book(small_department(), effort=0.002),
    "book a department": lambda: _book(department=small_department(), effort=0.002),
    "replay": _replay,
}


def _is_ours(value):
    return type(value).__module__.split(".")[0] in _OUR_PACKAGES


def _is_named_tuple(value):
    return isinstance(value, tuple) and hasattr(value, "_fields")


def fields(value, path=""):
    """Every path of attributes, keys and entries into a result, such as `.evaluation.gap`."""
    found = {path}
    if _is_ours(value):
        for name in dir(value):
            if name.startswith("_") or hasattr(tuple, name):
                continue
            member = getattr(value, name)
            if inspect.ismethod(member) or inspect.isfunction(member):
                found.add(f"{path}.{name}()")
            elif name == "scenario":  # a day's own fields are recorded once
                found.add(f"{path}.{name}")
            else:
                found |= fields(member, f"{path}.{name}")
        if _is_named_tuple(value):  # a program may unpack it
            found.add(f"{path} unpacks to {', '.join(value._fields)}")
    elif isinstance(value, dict):
        for key, entry in value.items():
            found |= fields(entry, f"{path}[{key!r}]")
    elif isinstance(value, list | tuple):
        for entry in value:
            found |= fields(entry, f"{path}[]")
    return found


def dataclasses_in(value, path=""):
    """The class of each dataclass that `dataclasses.astuple` would find in a result, by its path."""
    found = {}
    if dataclasses.is_dataclass(value):
        found[path] = type(value)
        for field in dataclasses.fields(value):
            if not field.name.startswith("_") and field.name != "scenario":
                found |= dataclasses_in(getattr(value, field.name), f"{path}.{field.name}")
    elif isinstance(value, dict | list | tuple):
        for entry in value.values() if isinstance(value, dict) else value:
            found |= dataclasses_in(entry, f"{path}[]")
    return found
