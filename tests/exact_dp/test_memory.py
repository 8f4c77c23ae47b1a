import sys

import pytest

import agents
import exact_dp
from benchmarks.speed.table import longer_day
from exact_dp import memory
from radiology_env import InputError
from tests.support import python

CAPPED = """
import resource; resource.setrlimit(resource.RLIMIT_AS, ({gigabytes} * 10**9,) * 2)
import agents, exact_dp, radiology_env
from benchmarks.speed.table import longer_day
try:
    {work}
except radiology_env.InputError as error:
    print(error)
"""

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="Only Linux enforces the cap.")


def capped(work, gigabytes=4):
    return python("-c", CAPPED.format(work=work, gigabytes=gigabytes), check=True).stdout


def test_a_solve_that_memory_cannot_hold_is_refused():
    assert "GB of memory" in capped("exact_dp.solve(longer_day(29))")


def test_the_regret_map_of_a_very_long_day_fits_and_misses_no_loss():
    mapped = float(capped("print(exact_dp.regret_map(longer_day(11), agents.heuristic('P1')).total)"))
    result = exact_dp.evaluate(longer_day(11), agents.heuristic("P1"))
    assert mapped == pytest.approx(result.expected_cost - result.optimal_cost, rel=1e-9)


def test_a_regret_map_that_outgrows_memory_is_refused(monkeypatch):
    monkeypatch.setattr("exact_dp.fixed.regret.available_bytes", lambda: 10**6)
    with pytest.raises(InputError, match="GB of memory"):
        exact_dp.regret_map(longer_day(3), agents.heuristic("P1"))


def test_a_department_that_memory_cannot_hold_is_refused_before_it_is_allocated():
    seven = "from benchmarks.speed.large_departments import seven_alike; exact_dp.solve(seven_alike())"
    assert "GB of memory" in capped(seven, gigabytes=3)


@pytest.mark.parametrize(
    ("own", "folder", "limit_file", "stat"),
    [
        ("0::/slurm/job_7/step_0", "slurm/job_7", "memory.max", "anon"),
        ("4:cpu,memory:/slurm/job_7/step_0", "memory/slurm/job_7", "memory.limit_in_bytes", "total_rss"),
    ],
)
def test_a_limit_on_a_nested_cgroup_counts(own, folder, limit_file, stat, tmp_path, monkeypatch):
    (tmp_path / folder).mkdir(parents=True)
    (tmp_path / folder / limit_file).write_text("600000000\n")
    (tmp_path / folder / "memory.stat").write_text(f"{stat} 100000000\n")
    (tmp_path / "own").write_text(f"{own}\n")
    monkeypatch.setattr(memory, "_CGROUP_FOLDER", tmp_path)
    monkeypatch.setattr(memory, "_OWN_CGROUPS", tmp_path / "own")
    assert memory.available_bytes() == 200_000_000
