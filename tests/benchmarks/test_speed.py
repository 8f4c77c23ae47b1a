import pytest

import agents
import exact_dp
from benchmarks.speed import table
from exact_dp import policy_answers
from exact_dp.fixed import forward_pass
from tests.compatibility.surface import json_keys, released_keys


def test_every_row_is_measured_beside_its_peer(command):
    report = command.json("speed", "--quick", "--rounds", 1)
    assert released_keys("speed") <= json_keys(report)
    races = report["races"]
    assert [race["work"] for race in races][:3] == ["solve", "solve", "Vector step, 4096"]
    assert all(race["ratio"] == race["peer_seconds"] / race["seconds"] for race in races)


def test_a_long_day_is_evaluated_in_bounded_batches():
    day, sizes = table.longer_day(4), []
    solution = exact_dp.solve(day)

    def policy(states):
        sizes.append(len(states))
        return solution.policy(states)

    assert exact_dp.evaluate(day, policy).expected_cost == pytest.approx(solution.expected_cost, rel=1e-12)
    assert max(sizes) <= forward_pass.BATCH_STATES < solution.state_count
    assert sum(size for size in sizes if size != policy_answers.PROBED) == solution.state_count
    assert exact_dp.evaluate(day, agents.heuristic("P2")).gap > 0
