import pytest

import benchmarks
from radiology_env import WaitingList, waiting_list_suite
from tests.literal_waiting_list import VALUES, random_list

TINY = ("--waiting-list", "tiny")


def test_compare_scores_the_rules_and_the_shipped_agent(command, tmp_path):
    scores = {each["name"]: each for each in command.json("compare", *TINY, "--plot", "all.png")["policies"]}
    assert list(scores) == ["optimal", "first-free", "within-target", "patrick", "myopic", "best-tiny"]
    assert scores["patrick"]["expected_cost"] == pytest.approx(VALUES["tiny", "patrick"][0], abs=1e-6)
    assert (tmp_path / "all.png").stat().st_size > 10_000


def test_solve_saves_a_list_to_edit_and_draws_its_policy(command, tmp_path):
    printed = command("solve", *TINY, "--save-scenario", "mine.toml", "--plot", "policy.png")
    assert "17.486252" in printed.out and "The waiting list is tiny" in printed.err
    assert WaitingList.load(tmp_path / "mine.toml") == waiting_list_suite()["tiny"]
    assert (tmp_path / "policy.png").stat().st_size > 10_000


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("solve", "--waiting-list", "tinny"), "Did you mean 'tiny'"),
        (("solve", "--waiting-list", "hospital"), "limit of exact work"),
        (("solve", *TINY, "--department", "trauma"), "--department and --waiting-list each choose"),
        (("evaluate", "P2", *TINY), "Use one of first-free"),
        (("evaluate", "patrick", "--waiting-list", "six-slots", "--regret"), "too large"),
        (("train", "bid-prices", *TINY, "--demand", "80%-120%"), "for a department"),
        (("train", "bid-prices", *TINY, "--set", "close_call=0"), "must be above 0"),
    ],
)
def test_mistakes_are_named(command, arguments, message):
    assert message in command.error(*arguments)


def test_a_sweep_and_a_suite_of_ones_own_lists_are_stored_and_resumed(command, tmp_path):
    random_list(3).save(tmp_path / "mine.toml")
    sweep = [
        "sweep",
        "--waiting-list",
        "mine.toml",
        "--learner",
        "bid-prices",
        "--seeds",
        1,
        "--steps",
        20_000,
    ]
    first, again = (command.json(*sweep, "--set", "rounds=2", "--workers", 1) for _ in range(2))
    assert (first["reused"], again["reused"], first["summary"][0]["kind"]) == (0, 1, "exact")
    assert command.json("evaluate", first["runs"][0]["file"], "--waiting-list", "mine.toml")[
        "gap"
    ] == pytest.approx(first["summary"][0]["median_gap"])

    def by_rule(waiting_list, seed):
        import agents

        return agents.heuristic("patrick")

    results = benchmarks.run_suite(by_rule, "suite", suite={"mine": "tiny"}, seeds=1)
    assert results.median("mine").expected_cost == pytest.approx(VALUES["tiny", "patrick"][0], abs=1e-6)


def test_a_list_that_is_too_large_to_solve_is_still_saved_to_edit(command, tmp_path):
    assert "Wrote" in command.error("solve", "--waiting-list", "hospital", "--save-scenario", "mine.toml")
    assert WaitingList.load(tmp_path / "mine.toml") == waiting_list_suite()["hospital"]
