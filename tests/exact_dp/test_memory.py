import sys

import pytest

from tests.support import python

CAPPED = """
import resource; resource.setrlimit(resource.RLIMIT_AS, (4 * 10**9,) * 2)
import agents, exact_dp, radiology_env
from benchmarks.speed import longer_day
try:
    {}
except radiology_env.InputError as error:
    print(error)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="Only Linux enforces the cap.")
@pytest.mark.parametrize(
    "work", ["exact_dp.solve(longer_day(29))", "exact_dp.regret_map(longer_day(11), agents.heuristic('P1'))"]
)
def test_work_that_memory_cannot_hold_is_refused(work):
    assert "GB of memory" in python("-c", CAPPED.format(work), check=True).stdout
