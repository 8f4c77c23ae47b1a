import pytest

import agents
import exact_dp
from benchmarks.speed import table, timing
from benchmarks.speed.contests import Contest
from exact_dp import policy_answers
from exact_dp.fixed import forward_pass
from tests.compatibility.surface import json_keys, released_keys


class Clock:
    """A clock that moves only when it is told to."""

    def __init__(self):
        self.now = 0.0

    def perf_counter(self):
        return self.now

    def work(self, seconds, units=1, first_call=0):
        """Return work whose calls take so many seconds, and whose first takes longer, as in compiling."""
        delays = [first_call]

        def call():
            self.now += seconds + (delays.pop() if delays else 0)

        return timing.Work(call, units)


@pytest.fixture
def clock(monkeypatch):
    monkeypatch.setattr(timing, "time", Clock())
    return timing.time


def test_a_row_gives_the_time_of_a_unit_and_how_many_times_as_fast_we_are(clock, monkeypatch):
    rows = [
        Contest("quick", "peer", clock.work(0.008, units=4, first_call=60), clock.work(0.01, first_call=9)),
        Contest("slow", "peer", clock.work(2), clock.work(5, units=10)),
    ]
    monkeypatch.setattr(table, "all_contests", lambda: rows)
    quick, slow = table.measure(1, lambda share: None, long_parts=False).races
    assert (quick.seconds, quick.peer_seconds, quick.ratio) == pytest.approx((0.002, 0.01, 5))
    assert (slow.seconds, slow.peer_seconds, slow.ratio) == pytest.approx((2, 0.5, 0.25))


def test_one_disturbed_sample_does_not_move_a_row(clock):
    durations = iter([1, 1, 1, 50, 1])  # two calls to warm up, and then three rounds

    def disturbed():
        clock.now += next(durations)

    assert timing.time_in_turn(timing.Work(disturbed), clock.work(3), rounds=3) == (1, 3)


def test_the_work_of_every_row_and_of_its_peer_runs(command, monkeypatch):
    def call_each_once(ours, peer, rounds):
        ours.call()
        peer.call()
        return 2.0, 6.0

    monkeypatch.setattr(table, "time_in_turn", call_each_once)
    report = command.json("speed", "--quick", "--rounds", 1)
    assert released_keys("speed") <= json_keys(report)
    races = report["races"]
    assert [race["work"] for race in races][:3] == ["solve", "solve", "Vector step, 4096"]
    assert [race["ratio"] for race in races] == [3] * 14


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
