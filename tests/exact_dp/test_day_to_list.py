import numpy as np
import pytest

import exact_dp
from benchmarks.paper import overbooking
from exact_dp.day_to_list import evenly_booked
from radiology_env import InputError, case_study, waiting_list_suite
from tests.support import ROOT, small, small_department

COSTS = {"wait_cost": 0.1, "outsource_cost": 60}


def test_the_papers_day_gives_the_suites_list():
    built = exact_dp.waiting_list_for(case_study(), referrals=66, most_booked=85, **COSTS)
    shipped = waiting_list_suite()["paper"]
    assert built.slots == shipped.slots
    assert built.overtime_costs == pytest.approx(shipped.overtime_costs, abs=0.005)


@pytest.mark.parametrize("day", [small(), small(outpatient_no_show=[[], [], []]), small_department()])
def test_the_slots_cost_the_lower_hull_of_the_days_optima(day):
    built = exact_dp.waiting_list_for(day, referrals=3, most_booked=8, **COSTS)
    optima = np.array([exact_dp.solve(evenly_booked(day, count)).expected_cost for count in range(9)])
    below_the_fullest = np.cumsum(built.overtime_costs[::-1])[::-1]
    hull = optima[-1] - below_the_fullest
    assert built.slots + len(hull) == 8
    assert (hull <= optima[built.slots : -1] + 1e-9).all()
    corners = np.flatnonzero(np.diff(built.overtime_costs) > 1e-9) + 1
    assert len(corners) and hull[corners] == pytest.approx(optima[built.slots + corners])


def test_a_bad_argument_is_refused_before_any_solving():
    with pytest.raises(InputError, match="horizon must be"):
        exact_dp.waiting_list_for(case_study(), referrals=66, horizon=0, **COSTS)


def test_the_manual_shows_the_overbooking_table_whose_waits_follow_the_backlog():
    table = overbooking.table()
    assert table in (ROOT / "docs" / "waiting-list.md").read_text("utf-8")
    for line in table.splitlines()[2:]:
        book, _, *waits = map(float, line.strip("| ").split(" | "))
        backlogs = [78 * 74 + days * (referred - book) for referred in (74, 78) for days in (25, 250)]
        assert waits == pytest.approx(np.array(backlogs) / book, abs=1.5)
