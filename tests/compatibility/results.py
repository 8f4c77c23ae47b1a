"""A small call of each public function, and the fields of what it returns."""

import inspect

import gymnasium as gym
import pandas as pd

import agents
import exact_dp
import radiology_clinic
import radiology_env
from tests.support import ROOT, SAMPLES, small, small_department

HISTORY = ROOT / "examples/synthetic-history.csv"
LIST = ROOT / "examples/synthetic-list.csv"
MODEL = SAMPLES / "no-show-model-v2.json"
SHORT_LIST = pd.DataFrame({"time": ["8:00", "8:00", "8:00", "8:30"]})
P2 = agents.heuristic("P2")

_OUR_PACKAGES = ("radiology_env", "exact_dp", "agents", "radiology_clinic")


def _first_state(env_id, **day):
    return gym.make(env_id, **day).reset(seed=0)[1]["state"]


def _department_states():
    state = _first_state("RadiologyCTDepartment-v0", department=small_department())
    return radiology_env.StateBatch(small_department(), [state])


def _plan(**day):
    return radiology_clinic.plan(SHORT_LIST, out="plan", no_show_rate=0.1, max_inpatient_wait=500, **day)


def _fitted_department():
    radiology_clinic.simulate_department(small_department(), out="log.csv", days=40)
    return radiology_clinic.fit_department("log.csv", out="fitted.toml")


def _book():
    return radiology_clinic.book(SHORT_LIST, scenario=small(), no_show_rate=0.1, effort=0.01, trade_off="4-4")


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
    "book": _book,
    "plan a scenario": lambda: _plan(scenario=small()),
    "plan a department": lambda: _plan(department=small_department()),
    "fit_no_show": lambda: radiology_clinic.fit_no_show(HISTORY, outcome="status", out="model.json"),
    "predict_no_show": lambda: radiology_clinic.predict_no_show(LIST, model=MODEL),
    "simulate_department": lambda: radiology_clinic.simulate_department(small_department(), days=2),
    "fit_department": _fitted_department,
    "forecast_department": lambda: radiology_clinic.forecast_department(small_department(), days=30),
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
