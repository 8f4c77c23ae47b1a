"""A program written against a release keeps working, and what it stored keeps opening."""

import importlib.util
import inspect
import json
import pickle
import pkgutil
import re
from concurrent.futures import ThreadPoolExecutor

import gymnasium as gym
import pytest

import agents
import exact_dp
from radiology_env import Department, Scenario
from radiology_env.support import edits
from tests import hospitals
from tests.compatibility import results, stored_outputs, surface
from tests.support import ROOT, SAMPLES, python, small, small_department

RELEASES = surface.releases()

# Releases 0.2.0 and 0.3.0 ordered these classes' fields differently. This is the one whose order gave way.
OVERRULED_ORDERS = {
    "Evaluation": "0.3.0",
    "Book": "0.3.0",
    "Agent": "0.3.0",
    "DepartmentEvaluation": "0.2.0",
    "SimulatedDepartment": "0.2.0",
}
# Release 0.3.0 marked its other outputs in their modification times.
UNMARKED_IN_0_3 = ("agent.npz", "comparison.svg", "model.json", "model-calibration.png")


@pytest.fixture(autouse=True)
def _one_repeat_of_a_replay(monkeypatch):
    """These tests check the names in a replay's result, which more repeats do not change."""
    monkeypatch.setattr("radiology_clinic.what_if.replay.experiment._MOST_REPLICATIONS", 1)


def promised(part):
    """Run a test once on each `name` in one part of the records. `promises` has each release's entry."""
    by_name = {}
    for version, release in RELEASES.items():
        for name, entry in release.get(part, {}).items():
            by_name.setdefault(name, {})[version] = entry
    cases = [pytest.param(name, promises, id=name) for name, promises in by_name.items()]
    return pytest.mark.parametrize(("name", "promises"), cases)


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


def assert_keeps_the_order(version, released, dataclass):
    """A later release may add fields only at the end."""
    current = surface.field_order(dataclass)
    if OVERRULED_ORDERS.get(dataclass.__name__) == version:
        assert set(released) <= set(current)
    else:
        assert current[: len(released)] == released, (version, dataclass)


@promised("exports")
def test_exported_names_take_the_same_calls(name, promises):
    package, export = name.split(":")
    assert export in importlib.import_module(package).__all__
    current = surface.members(pkgutil.resolve_name(name))
    for released in promises.values():
        for member, parameters in released.items():
            assert member in current
            if parameters is not None:
                assert_takes_the_same_calls(parameters, current[member])


@promised("field_orders")
def test_dataclasses_keep_the_order_of_their_fields(name, promises):
    for version, released in promises.items():
        assert_keeps_the_order(version, released, pkgutil.resolve_name(name))


@promised("results")
@pytest.mark.usefixtures("rough_plans", "runs_in_this_process")
def test_results_keep_their_fields_and_their_order(name, promises, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = results.CALLS[name]()
    fields, classes = results.fields(result), results.dataclasses_in(result)
    for version, released in promises.items():
        assert set(released) - fields == set(), version
        for path, order in RELEASES[version]["result_orders"][name].items():
            assert_keeps_the_order(version, order, classes[path])


@promised("entry_points")
def test_the_entry_points_of_stored_specs_resolve(name, promises):
    for single, vector in set(map(tuple, promises.values())):
        stored = gym.envs.registration.EnvSpec(name, single, vector_entry_point=vector)
        assert type(gym.make(stored).unwrapped) is type(gym.make(name).unwrapped)
        assert type(gym.make_vec(stored, 2)) is type(gym.make_vec(name, 2))


@promised("constructors")
def test_environments_take_the_same_calls(name, promises):
    for released in promises.values():
        assert_takes_the_same_calls(released, surface.constructor(name))


@pytest.fixture(scope="module")
def flags():
    return surface.flags()


@promised("flags")
def test_commands_keep_their_flags(name, promises, flags):
    current = flags[name]
    for released in promises.values():
        for flag, (default, required, repeats, values) in released.items():
            assert (current[flag][0], current[flag][3]) == (default, values), flag
            assert current[flag][2] or not repeats, flag
            assert required or not current[flag][1], flag
        assert not [flag for flag in current if flag not in released and current[flag][1]]


def shows_itself_unedited(version, file):
    """Whether a release's output bears a sign of that: a fit's last line, or the mark of 0.3.0."""
    return file.name == "fitted.toml" or (version == "0.3.0" and file.name not in UNMARKED_IN_0_3)


def assert_replaced_and_not_lost(version, file, old_content, remarks):
    assert edits.is_unedited(file)  # so the next run keeps no copy
    copies = list(file.parent.glob(f"{file.stem}.kept-*{file.suffix}"))
    if shows_itself_unedited(version, file) or file.read_bytes() == old_content:
        assert copies == []
    else:
        assert [copy.read_bytes() for copy in copies] == [old_content]
        assert str(copies[0]) in remarks


@pytest.mark.parametrize("name", surface.QUICK_COMMANDS)
@pytest.mark.usefixtures("rough_plans", "runs_in_this_process")
def test_commands_run_over_each_releases_outputs_and_keep_their_json_keys(
    name, command, tmp_path, monkeypatch
):
    arguments = surface.QUICK_COMMANDS[name]
    keys = surface.released_keys(name)
    assert keys
    versions = [version for version in RELEASES if name in stored_outputs.commands_of(version)]
    assert bool(versions) == stored_outputs.writes_files(arguments)
    for version in versions or ["no outputs"]:
        (tmp_path / version).mkdir()
        monkeypatch.chdir(tmp_path / version)
        surface.write_inputs(arguments)
        old_contents = stored_outputs.unpack(version, name) if versions else {}
        old_files = {file: file.stat() for file in old_contents}
        printed = command(*arguments, "--json")
        assert keys - surface.json_keys(json.loads(printed.out)) == set()
        for file, content in old_contents.items():
            assert file.stat().st_mtime_ns != old_files[file].st_mtime_ns
            assert_replaced_and_not_lost(version, file, content, printed.err)


@promised("episodes")
def test_seeded_episodes_are_the_same(name, promises):
    episode, form = name.rsplit(", ", 1)
    assert set(promises.values()) == {surface.episode_digest(*surface.EPISODES[episode], form)}


class OneThread(ThreadPoolExecutor):
    """Stands in for a pool of processes, each of which takes seconds to start. Jobs must still pickle."""

    def __init__(self, **options):
        super().__init__(1)

    def submit(self, *job):
        return super().submit(*pickle.loads(pickle.dumps(job)))


def test_the_department_trials_of_release_0_3_still_run(monkeypatch, capsys):
    from benchmarks import department_trials

    # The command takes no flags and trains for minutes, so this shortens it and runs it in one thread.
    for setting, value in {"STEPS": 1, "SEEDS": (100,), "ESTIMATE_DAYS": 5}.items():
        monkeypatch.setattr(department_trials, setting, value)
    monkeypatch.setattr(department_trials, "ProcessPoolExecutor", OneThread)
    # The day is this test's own, since a trial changes its table.
    day = small_department(inpatients={"per_hour": 6.54, "room": 4})
    monkeypatch.setattr(department_trials, "case_study_department", lambda: day)
    department_trials.main()
    heading, _, *rows = capsys.readouterr().out.splitlines()
    assert heading == "| Observation | Estimated gaps |"
    cells = [re.fullmatch(r"\| (.*) \| (\d+\.\d\d)% \|", row).groups() for row in rows]
    assert [name for name, _ in cells] == ["All entries", "Without entries 4-7"]
    assert min(float(gap) for _, gap in cells) > 0
    assert 'if __name__ == "__main__":\n    main()' in inspect.getsource(department_trials)


def test_documented_module_commands_are_still_there():
    assert "{train,page}" in python("-m", "benchmarks.leaderboard", "--help", check=True).stdout


def test_the_observation_trials_of_release_0_1_still_run(monkeypatch, capsys):
    from benchmarks import observation_trials

    monkeypatch.setattr(observation_trials, "ProcessPoolExecutor", OneThread)
    for setting, value in {"num_envs": 4, "batch_size": 164, "hidden_layers": [8]}.items():
        monkeypatch.setitem(observation_trials.SETTINGS, setting, value)
    monkeypatch.setattr("sys.argv", ["observation_trials", "--steps", "1", "--seeds", "0"])
    observation_trials.main()
    heading, _, *rows = capsys.readouterr().out.splitlines()
    assert heading == "| Observation | Reward in money | Avoidable cost only |"
    assert len(rows) == 6
    for row in rows:
        cells = row.split("|")[2:-1]
        gaps = [float(cell.partition("%")[0]) for cell in cells]
        assert len(gaps) == 2
        assert min(gaps) > 0  # one rollout of training cannot reach the optimum
    assert 'if __name__ == "__main__":\n    main()' in inspect.getsource(observation_trials)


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


def test_a_profile_of_release_0_2_still_answers_its_questions(command, tmp_path, monkeypatch):
    monkeypatch.setattr("radiology_clinic.day_plan.kinds.workbook", lambda *_: b"")  # which takes seconds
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
