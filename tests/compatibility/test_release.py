"""A program written against a release keeps working, and what it stored keeps opening."""

import importlib.util
import json
import pkgutil

import gymnasium as gym
import pytest

import agents
import exact_dp
from radiology_env import Department, Scenario
from tests import hospitals
from tests.compatibility import results, surface
from tests.support import ROOT, SAMPLES, python, small, small_department

RELEASES = surface.releases()


def promised(part):
    """Run a test on each entry of one part of each release's record, as `name` and `released`."""
    cases = [
        pytest.param(name, released, id=f"{version} {name}")
        for version, release in RELEASES.items()
        for name, released in release.get(part, {}).items()
    ]
    return pytest.mark.parametrize(("name", "released"), cases)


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


@promised("exports")
def test_exported_names_take_the_same_calls(name, released):
    package, export = name.split(":")
    assert export in importlib.import_module(package).__all__
    current = surface.members(pkgutil.resolve_name(name))
    for member, parameters in released.items():
        assert member in current
        if parameters is not None:
            assert_takes_the_same_calls(parameters, current[member])


@promised("results")
def test_results_keep_their_fields(name, released, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert set(released) - results.fields(results.CALLS[name]()) == set()


@promised("entry_points")
def test_the_entry_points_of_stored_specs_resolve(name, released):
    single, vector = released
    stored = gym.envs.registration.EnvSpec(name, single, vector_entry_point=vector)
    assert type(gym.make(stored).unwrapped) is type(gym.make(name).unwrapped)
    assert type(gym.make_vec(stored, 2)) is type(gym.make_vec(name, 2))


@promised("constructors")
def test_environments_take_the_same_calls(name, released):
    assert_takes_the_same_calls(released, surface.constructor(name))


@promised("flags")
def test_commands_keep_their_flags(name, released):
    current = surface.flags()[name]
    for flag, (default, required, repeats, values) in released.items():
        assert (current[flag][0], current[flag][3]) == (default, values), flag
        assert current[flag][2] or not repeats, flag
        assert required or not current[flag][1], flag
    assert not [flag for flag in current if flag not in released and current[flag][1]]


@pytest.mark.parametrize("name", surface.QUICK_COMMANDS)
def test_commands_keep_their_json_keys(name, command):
    arguments = surface.QUICK_COMMANDS[name]
    surface.write_inputs(arguments)
    released = surface.released_keys(name)
    assert released
    assert released - surface.json_keys(command.json(*arguments)) == set()


@promised("episodes")
def test_seeded_episodes_are_the_same(name, released):
    episode, form = name.rsplit(", ", 1)
    assert surface.episode_digest(*surface.EPISODES[episode], form) == released


def test_documented_module_commands_are_still_there():
    assert "{train,page}" in python("-m", "benchmarks.leaderboard", "--help", check=True).stdout

    printed = python("-m", "benchmarks.observation_trials", "--steps", 1, "--seeds", 0, check=True).stdout
    heading, _, *rows = printed.splitlines()
    assert heading == "| Observation | Reward in money | Avoidable cost only |"
    assert len(rows) == 6
    for row in rows:
        cells = row.split("|")[2:-1]
        gaps = [float(cell.partition("%")[0]) for cell in cells]
        assert len(gaps) == 2
        assert min(gaps) > 0  # one rollout of training cannot reach the optimum


def test_what_release_0_1_stored_opens(command, tmp_path):
    assert Scenario.load(SAMPLES / "scenario-v1.toml").regular_periods == 3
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


def test_a_department_of_release_0_2_opens_whole():
    day = Department.load(SAMPLES / "department-v1.toml")
    assert day.ticks == 108
    assert day.inpatients.per_hour == (("08:00", 2.0), ("12:00", 1.0))
    assert day.outpatients.booked == (("09:00", (0.05,)), ("14:00", (0.1, 0.2)))
    assert day.scanners[0].hours == ("08:00-12:00", "13:00-17:00")
    assert exact_dp.solve(day).expected_cost == pytest.approx(115.778048, abs=1e-6)


def test_an_agent_of_release_0_2_decides_as_it_did():
    agent = agents.load(SAMPLES / "agent-department-v2.npz")
    assert agent.scenario == small_department()
    assert exact_dp.evaluate(agent.scenario, agent).expected_cost == pytest.approx(122.044626, abs=1e-4)


def test_a_sweep_of_release_0_2_is_resumed(command, tmp_path):
    record = json.loads((SAMPLES / "run-v2.json").read_text())
    stored = tmp_path / f"{record['learner']}-seed{record['seed']}-{record['key']}.json"
    stored.write_text(json.dumps(record))
    stored.with_suffix(".npz").write_bytes((SAMPLES / "agent-department-v2.npz").read_bytes())
    small_department().save("day.toml")
    changes = [f"--set={name}={json.dumps(value)}" for name, value in record["settings"].items()]
    same_run = ["--learner", record["learner"], "--first-seed", record["seed"], "--seeds", 1, *changes]
    printed = command.json("sweep", "--department", "day.toml", "--out", ".", *same_run)
    assert printed["reused"] == 1
    assert printed["runs"][0]["result"] == record["result"]


def test_a_no_show_model_of_release_0_2_gives_the_same_risks(command):
    printed = command.json("no-show", "predict", results.LIST, "--model", results.MODEL)
    assert printed["no_show_probability"][:3] == pytest.approx([0.068428, 0.078803, 0.165898], abs=1e-6)


def test_a_profile_of_release_0_2_still_answers_its_questions(command, tmp_path):
    (tmp_path / "ours.json").write_bytes((SAMPLES / "profile-v1.json").read_bytes())
    rows = ["08:00,CT,Outpatient", "08:15,MR,Outpatient", "08:30,CT,Inpatient", "08:45,CT,Outpatient"]
    (tmp_path / "list.csv").write_text("\n".join(["time,modality,patient_class", *rows]))
    plan = ["plan", "list.csv", "--no-show-rate", "10%", "--out", "plan"]
    assert "modality" in command.error(*plan)
    assert command.json(*plan, "--profile", "ours.json")["appointments"] == 2


def test_the_newest_formats_open(command, tmp_path):
    agent = agents.load(SAMPLES / "agent-department-v3.npz")
    assert (agent.scenario, agent.demand) == (small_department(), (0.7, 1.3))

    day = Department.load(SAMPLES / "department-v2.toml")
    assert day.outpatients.walk_ins_per_hour == 1.5
    assert (day.fit.practice, day.fit.inpatient_delay_minutes) == ("P3", (10.0, 30.0))

    log = SAMPLES / "inputs" / "no-end.csv"
    (tmp_path / "ours.json").write_bytes((SAMPLES / "profile-v2.json").read_bytes())
    assert command.json("department", "replay", log, "--profile", "ours.json")["days"] > 0


def test_a_sweep_of_format_version_3_is_resumed(command, tmp_path):
    record = json.loads((SAMPLES / "run-v3.json").read_text())
    stored = tmp_path / f"{record['learner']}-seed{record['seed']}-{record['key']}.json"
    stored.write_text(json.dumps(record))
    stored.with_suffix(".npz").write_bytes((SAMPLES / "agent-department-v3.npz").read_bytes())
    small_department().save("day.toml")
    changes = [f"--set={name}={json.dumps(value)}" for name, value in record["settings"].items()]
    same_run = ["--learner", record["learner"], "--seeds", 1, *changes]
    assert command.json("sweep", "--department", "day.toml", "--out", ".", *same_run)["reused"] == 1


def test_a_plan_of_format_version_1_can_be_replayed(command):
    log = hospitals.simulate(hospitals.Hospital(hospitals.TWO, days=14))
    log.to_csv("log.csv", index=False)
    printed = command.json("department", "replay", "log.csv", "--policy", SAMPLES / "plan-v1.html")
    assert printed["difference"]["inpatient_wait_minutes"] < 0  # the plan takes inpatients first
