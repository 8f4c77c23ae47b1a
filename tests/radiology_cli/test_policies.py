import dataclasses
import importlib.metadata
import importlib.util
from pathlib import Path

import pytest
from PIL import Image

import agents
import exact_dp
from radiology_env import Costs, Scenario, case_study, held_out_days
from tests.support import large_department, python, small, small_department

SCORE_KEYS = ("kind", "reference", "reference_cost", "days", "intervals")


def test_compare(command):
    policies = command.json("compare", "--plot", "compare.png")["policies"]
    assert [each["name"] for each in policies] == [
        "optimal",
        "P1",
        "P2",
        "P3",
        "P4",
        "P5",
        "switch-time",
        "maskable-ppo",
    ]
    assert (policies[0]["expected_cost"], policies[0]["gap"]) == (pytest.approx(268.858331), 0)
    assert Image.open("compare.png").width > 600
    assert "348.07" in command("compare", "--overbooking", "flight").out


def test_an_infinite_gap_is_null_in_json(command):
    small(capacity=[1] * 3, emergency_arrival=0, costs=Costs(1, 0, 0, 0, 0, 0)).save("day.toml")
    assert command.json("compare", "--scenario", "day.toml", "--plot", "a.svg")["policies"][2]["gap"] is None


def test_solve(command):
    result = command.json(
        "solve", "--state", 1, 1, 3, 1, "--save-scenario", "day.toml", "--plot", "policy.svg"
    )
    assert (result["action"], result["q_values"][2:]) == (0, [None, None])
    assert Scenario.load("day.toml") == case_study()
    assert "<svg" in Path("policy.svg").read_text()


@pytest.mark.parametrize("policy", ["P1", "optimal"])
def test_evaluate(command, policy):
    result = command.json("evaluate", policy, "--regret", "--plot", "regret.png")
    assert bool(result["worst_states"]) == (result["gap"] > 0)
    assert f"{result['expected_cost']:.3f}" in command("evaluate", policy, "--regret").out


@pytest.mark.parametrize("make_day", [small, small_department])
def test_evaluate_prints_every_field_of_the_result(command, make_day):
    day = make_day()
    day.save("day.toml")
    flag = "--scenario" if make_day is small else "--department"
    printed = command.json("evaluate", "P2", flag, "day.toml")
    result = exact_dp.evaluate(day, agents.heuristic("P2"))
    assert printed.keys() == {"name", *SCORE_KEYS, *dataclasses.asdict(result)}


def test_the_three_commands_take_a_department(command):
    small_department().save("ours.toml")
    ours = "--department", "ours.toml"
    solved = command.json("solve", *ours, "--plot", "policy.png")
    policies = command.json("compare", *ours, "--plot", "compare.png")["policies"]
    assert policies[0]["expected_cost"] == pytest.approx(solved["expected_cost"])
    scored = command.json("evaluate", "by-scanner", *ours, "--regret", "--plot", "regret.png")
    assert scored["gap"] == policies[-2]["gap"] > 0 < scored["worst_states"][0]["loss"]
    printed = command("compare", *ours)
    assert f"{scored['inpatient_wait_minutes']:.1f}" in printed.out
    assert "Scoring: 50%" in printed.err
    assert "one or the other" in command.error("solve", *ours, "--costs", "low")
    assert "Use --department" in command.error("solve", "--scenario", "ours.toml")


def test_a_department_beyond_the_solver_is_compared_with_the_best_known_policy(command):
    large = "--department", "large.toml"
    large_department().save("large.toml")
    policies = {each["name"]: each for each in command.json("compare", *large, "--plot", "a.png")["policies"]}
    assert "optimal" not in policies
    assert {each["kind"] for each in policies.values()} == {"estimate_against_best_known"}
    assert policies[policies["P2"]["reference"]]["gap"] == 0
    low, high = policies["P3"]["intervals"]["gap"]
    assert 0 < low < policies["P3"]["gap"] < high
    assert policies["P3"]["optimal_cost"] is None
    assert "not proven optimal" in command("evaluate", "P3", *large).out
    assert "Leave out --regret" in command.error("evaluate", "P3", *large, "--regret")
    assert "agents.score" in command.error("solve", *large)


def test_a_department_beyond_the_solver_is_trained_on_and_swept(command):
    large_department().save("large.toml")
    arguments = "--department", "large.toml", "--steps", 6000, "--set", "num_envs=8"
    assert "best known policy" in command("train", "rollouts", *arguments).out
    swept = command.json("sweep", "--learner", "rollouts", "--seeds", 1, *arguments)
    (summary,) = swept["summary"]
    assert summary["kind"] == "estimate_against_best_known"
    assert summary["gap_intervals"] == [swept["runs"][0]["result"]["intervals"]["gap"]]
    assert len(swept["runs"][0]["curve"]) > 2


def test_train_then_compare(command):
    small().save("day.toml")
    for number in (1, 2):
        trained = command.json("train", "--scenario", "day.toml", "--steps", 500, "--set", "num_envs=8")
        assert Path(trained["file"]) == Path(f"runs/maskable-ppo-{number}.npz")
    assert (
        command.json("compare", "--scenario", "day.toml", trained["file"])["policies"][-1]["gap"]
        == trained["gap"]
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("compare --arrivals hihg", "Did you mean 'high'"),
        ("compare --scenario missing.toml", "missing.toml"),
        ("compare --scenario day.toml --costs low", "one or the other"),
        ("compare --plot picture.docx", ".png"),
        ("compare day.toml", "not a saved agent"),
        ("compare --varied --costs low", "its own 200 days"),
        ("evaluate P9", "neither"),
        ("solve --state 1 5 0 0", "cannot occur"),
        ("solve --scenario day.toml --save-scenario ./day.toml", "would be overwritten"),
        ("solve --save-scenario day.toml", "may hold your edits"),
        ("solve --save-scenario a.png --plot a.png", "would be overwritten"),
        ("train ppo --steps 9 --set n_steps=1 --set num_envs=1", "n_steps=1"),
        ("train --out day.toml/agent.npz", "Cannot write"),
        ("train --scenario day.toml --out day.toml", "would be overwritten"),
    ],
)
def test_bad_input_exits_2_with_one_line(command, arguments, message):
    small().save("day.toml")
    (line,) = command.error(*arguments.split()).splitlines()
    assert message in line
    assert Scenario.load("day.toml") == small()


def test_a_missing_extra_gives_the_install_command(command, monkeypatch):
    find = importlib.util.find_spec
    monkeypatch.setattr(
        importlib.util, "find_spec", lambda name, *rest: None if name == "torch" else find(name, *rest)
    )
    assert 'pip install ".[rl]"' in command.error("train")


def test_version(command):
    assert command("--version").out.split() == ["radiology-ct", importlib.metadata.version("radiology-ct")]


def test_help_loads_nothing_heavy():
    imported = python("-X", "importtime", "-m", "radiology_cli", "--help", check=True).stderr
    assert "typer" in imported
    assert "numpy" not in imported


def test_scoring_on_varied_days(command, monkeypatch):
    (whole,) = command.json("evaluate", "P2", "--varied")["policies"]
    assert len(whole["day_gaps"]) == 200
    assert whole["mean_gap"] < whole["percentile_95_gap"] < whole["worst_gap"] == max(whole["day_gaps"])
    monkeypatch.setattr("radiology_env.held_out_days", lambda: held_out_days()[:2])
    scores = {each["name"]: each for each in command.json("compare", "optimal", "--varied")["policies"]}
    assert scores["P2"]["day_gaps"] == whole["day_gaps"][:2]
    assert scores["optimal"]["gap"] == 0 < scores["maskable-ppo-varied"]["gap"] < scores["P1"]["gap"]
