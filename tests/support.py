"""Scenarios and helpers that several test files use."""

import contextlib
import copy
import functools
import hashlib
import json
import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import typer.main
from hypothesis import strategies as st

from radiology_env import Costs, Department, Scenario

ROOT = Path(__file__).parent.parent
SAMPLES = ROOT / "tests" / "samples"
TABLET = {"width": 768, "height": 1024}
BROWSER_FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
]
COSTS = Costs(0.78, 1.56, 2.76, 2.76, 24.96, 12.48)


def small(**changes):
    fields = {
        "capacity": [2, 1, 2],
        "overtime_capacity": [1],
        "inpatient_arrival": 0.6,
        "emergency_arrival": [0.1, 0.2, 0.1],
        "outpatient_no_show": [[0.04, 0.11, 0.02], [], [0.3, 0.1]],
        "costs": COSTS,
    }
    return Scenario(**fields | changes)


def small_department(**changes):
    """Three scanners, as in the case study, so that tests compile one vector kernel."""
    fast = {"emergency_minutes": 15, "inpatient_minutes": {10: 0.5, 20: 0.5}, "outpatient_minutes": 8}
    keys = {
        "opens": "08:00",
        "closes": "09:00",
        "overtime_until": "09:10",
        "emergencies": {"per_hour": 1, "room": 1},
        "inpatients": {"per_hour": 7, "room": 4},
        "outpatients": {
            "booked": {f"08:{minute}0": [0.1, 0.2, 0.1] for minute in range(6)},
            "room": 5,
            "patience_minutes": 60,
        },
        "scanners": [fast, fast, {"hours": "08:00-08:20, 08:30-09:00", "inpatient_minutes": 22}],
    }
    return Department(**keys | changes)


def large_department():
    """A short day on nine unequal scanners, which is far beyond the solver and quick to simulate."""
    scanners = [
        {"emergency_minutes": 15, "inpatient_minutes": 20 + number, "outpatient_minutes": 8 + number}
        for number in range(9)
    ]
    booked = {f"08:{minute}0": [0.1] * 5 for minute in range(6)}
    return small_department(scanners=scanners, inpatients={"per_hour": 12}, outpatients={"booked": booked})


def random_scenario(seed, certain=True):
    """A small day, with closed periods and, if `certain`, probabilities of 0 and 1."""
    rng = np.random.default_rng(seed)

    def chance():
        return float(rng.choice([0, 1, *rng.random(5)] if certain else rng.random(1)))

    capacity = rng.integers(0, 4, rng.integers(1, 6)).tolist()
    return Scenario(
        capacity=capacity,
        overtime_capacity=rng.integers(0, 3, rng.integers(0, 3)).tolist(),
        inpatient_arrival=[chance() for _ in capacity],
        emergency_arrival=[chance() if exams else 0 for exams in capacity],
        outpatient_no_show=[[chance() for _ in range(rng.choice([0, 1, 2, 2, 3, 5]))] for _ in capacity],
        costs=Costs(*(rng.random(6) * [2, 2, 5, 5, 20, 20]).tolist()),
    )


scenarios = st.integers(0, 2**32).map(random_scenario)


def remembered(function):
    """Return a function that works out each answer once, and hands out copies."""
    answers = {}

    def answer(*arguments):
        key = hashlib.sha256(pickle.dumps(arguments)).digest()
        if key not in answers:
            answers[key] = function(*arguments)
        return copy.deepcopy(answers[key])

    return answer


def needs(program):
    return pytest.mark.skipif(not shutil.which(program), reason=f"{program} is not on the PATH")


@contextlib.contextmanager
def browser_page(path):
    """Open a file in Chromium, offline and at a tablet's size. Any error or request fails the test."""
    from playwright.sync_api import sync_playwright

    trouble = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=BROWSER_FLAGS)
        page = browser.new_page(offline=True, viewport=TABLET)
        page.on("pageerror", lambda error: trouble.append(error))
        page.on("requestfailed", lambda request: trouble.append(request))
        page.goto(path.resolve().as_uri())
        yield page
    assert trouble == []


def python(*arguments, **options):
    return subprocess.run([sys.executable, *map(str, arguments)], capture_output=True, text=True, **options)


# Typer takes longer to build the commands than most take to run.
build_commands_once = functools.cache(typer.main.get_command)


class Command:
    """`radiology-ct`, run in this process."""

    def __init__(self, capsys, monkeypatch):
        self.capsys, self.monkeypatch = capsys, monkeypatch
        monkeypatch.setattr(typer.main, "get_command", build_commands_once)

    def __call__(self, *arguments, code=0):
        from radiology_cli.main import main

        self.monkeypatch.setattr(sys, "argv", ["radiology-ct", *map(str, arguments)])
        try:
            main()
        except SystemExit as stop:
            printed = self.capsys.readouterr()
            assert stop.code == code, printed
            return printed
        raise AssertionError("The command must end through SystemExit.")

    def json(self, *arguments):
        return json.loads(self(*arguments, "--json").out)

    def error(self, *arguments):
        printed = self(*arguments, code=2)
        assert printed.out == ""
        return printed.err
