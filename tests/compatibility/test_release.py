"""A program written against a release keeps working, and what it stored keeps opening."""

import importlib.util
import json
import pkgutil

import gymnasium as gym
import pytest

import agents
from radiology_env import Department, Scenario
from tests.compatibility import surface
from tests.support import ROOT, SAMPLES, python, small

RELEASE = json.loads((SAMPLES / "release-0.1.0.json").read_text())


def assert_takes_the_same_calls(released, current):
    now = {name: (place, kind, default) for place, (name, kind, default) in enumerate(current)}
    for place, (name, kind, default) in enumerate(released):
        if kind.startswith("VAR_"):
            assert kind in [each[1] for each in current]
            continue
        assert now[name][1] in (kind, "POSITIONAL_OR_KEYWORD"), name
        assert kind == "KEYWORD_ONLY" or now[name][0] == place, name
        assert default in (None, now[name][2]), name
    added = [each for each in current if each[0] not in [name for name, *_ in released]]
    assert all(default is not None or kind.startswith("VAR_") for _, kind, default in added), added


@pytest.mark.parametrize("export", RELEASE["exports"])
def test_exported_names_take_the_same_calls(export):
    package, name = export.split(":")
    assert name in importlib.import_module(package).__all__
    current = surface.members(pkgutil.resolve_name(export))
    for member, released in RELEASE["exports"][export].items():
        assert member in current
        if released is not None:
            assert_takes_the_same_calls(released, current[member])


@pytest.mark.parametrize("env_id", RELEASE["entry_points"])
def test_the_entry_points_of_stored_specs_resolve(env_id):
    single, vector = RELEASE["entry_points"][env_id]
    stored = gym.envs.registration.EnvSpec(env_id, single, vector_entry_point=vector)
    assert type(gym.make(stored).unwrapped) is type(gym.make(env_id).unwrapped)
    assert type(gym.make_vec(stored, 2)) is type(gym.make_vec(env_id, 2))
    for each in (single, vector):
        assert_takes_the_same_calls(RELEASE["constructors"][each], surface.constructor(each))


@pytest.mark.parametrize("name", RELEASE["flags"])
def test_commands_keep_their_flags(name):
    released, current = RELEASE["flags"][name], surface.flags()[name]
    for flag, (default, required, repeats, values) in released.items():
        assert (current[flag][0], current[flag][3]) == (default, values), flag
        assert current[flag][2] or not repeats, flag
        assert required or not current[flag][1], flag
    assert not [flag for flag in current if flag not in released and current[flag][1]]


@pytest.mark.parametrize("name", surface.QUICK_COMMANDS)
def test_commands_keep_their_json_keys(name, command):
    assert surface.released_keys(name) <= surface.json_keys(command.json(*surface.QUICK_COMMANDS[name]))


@pytest.mark.parametrize("form", surface.FORMS)
@pytest.mark.parametrize("name", surface.EPISODES)
def test_seeded_episodes_are_the_same(name, form):
    assert surface.episode_digest(*surface.EPISODES[name], form) == RELEASE["episodes"][f"{name}, {form}"]


def test_documented_module_commands_are_still_there():
    assert "{train,page}" in python("-m", "benchmarks.leaderboard", "--help", check=True).stdout
    assert callable(importlib.import_module("benchmarks.observation_trials").main)


def test_a_sample_of_each_stored_format_opens(command, tmp_path):
    assert Scenario.load(SAMPLES / "scenario-v1.toml").regular_periods == 3
    assert Department.load(SAMPLES / "department-v1.toml").ticks == 108
    for kind in ("network", "table"):
        assert agents.load(SAMPLES / f"agent-{kind}-v1.npz").scenario == small()
    model, listed = SAMPLES / "no-show-model-v1.json", ROOT / "examples/synthetic-list.csv"
    risks = command.json("no-show", "predict", listed, "--model", model)["no_show_probability"]
    assert risks[0] == pytest.approx(0.06211, abs=1e-6)

    record = json.loads((SAMPLES / "run-v1.json").read_text())
    stored = tmp_path / f"tabular-seed0-{record['key']}.json"
    stored.write_text(json.dumps(record))
    stored.with_suffix(".npz").write_bytes((SAMPLES / "agent-table-v1.npz").read_bytes())
    small().save("day.toml")
    same_run = "--scenario day.toml --learner tabular --seeds 1 --steps 2000 --set num_envs=16 --out ."
    assert record["result"] in [run["result"] for run in command.json("sweep", *same_run.split())["runs"]]
