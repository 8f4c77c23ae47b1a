import functools

import pytest
from hypothesis import given
from hypothesis import strategies as st

import exact_dp
from radiology_env import InputError, case_study
from tests.support import scenarios, small_department


@pytest.mark.parametrize(
    ("most", "cost", "waits"), [(None, 268.858331, (157.06, 6.30)), (2, 388.735676, (48.72, 37.78))]
)
def test_the_papers_day(most, cost, waits):
    solution = exact_dp.solve(case_study(), max_inpatients_waiting=most)
    result = exact_dp.evaluate(case_study(), solution.policy)
    assert (solution.expected_cost, result.expected_cost) == pytest.approx((cost, cost), abs=1e-6)
    assert (result.inpatient_wait_minutes, result.outpatient_wait_minutes) == pytest.approx(waits, abs=0.005)


@given(scenarios, st.integers(0, 2))
def test_a_limit_matches_a_literal_recursion(day, most):
    capacity, prices = day.capacity + day.overtime_capacity, day.costs

    @functools.cache
    def value(period, inpatients, outpatients):
        if period == day.periods:
            return prices.inpatient_penalty * inpatients + prices.outpatient_penalty * outpatients
        regular, outcomes = period < day.regular_periods, [(1.0, 0, 0, 0)]
        if regular:
            chances = [(day.inpatient_arrival[period], 1, 0, 0), (day.emergency_arrival[period], 0, 0, 1)]
            for chance, *more in chances + [(1 - risk, 0, 1, 0) for risk in day.outpatient_no_show[period]]:
                outcomes = [
                    (p * q, i + come * more[0], o + come * more[1], e + come * more[2])
                    for p, i, o, e in outcomes
                    for q, come in ((chance, 1), (1 - chance, 0))
                    if q
                ]
        return sum(p * choose(period, regular, inpatients + i, outpatients + o, e) for p, i, o, e in outcomes)

    def choose(period, regular, inpatients, outpatients, emergencies):
        exams, costs = min(capacity[period] - emergencies, inpatients + outpatients), []
        for taken in range(max(0, exams - outpatients), min(exams, inpatients) + 1):
            left = inpatients - taken, outpatients - exams + taken
            waiting = prices.inpatient_wait * left[0] + prices.outpatient_wait * left[1]
            overtime = prices.inpatient_overtime * taken + prices.outpatient_overtime * (exams - taken)
            if left[0] <= most or taken == min(exams, inpatients):
                costs.append((waiting if regular else overtime) + value(period + 1, *left))
        return min(costs)

    assert exact_dp.solve(day, max_inpatients_waiting=most).expected_cost == pytest.approx(
        value(0, 0, 0), abs=1e-9
    )


def test_a_limit_in_a_department():
    day = small_department()
    solutions = [exact_dp.solve(day, max_inpatients_waiting=most) for most in (0, 2, 4, None)]
    results = [exact_dp.evaluate(day, each.policy) for each in solutions]
    assert [each.expected_cost for each in results] == pytest.approx(
        [each.expected_cost for each in solutions]
    )
    assert results[0].gap > results[1].gap > 1e-6 > results[2].gap
    assert (
        results[0].inpatient_wait_minutes
        < results[1].inpatient_wait_minutes
        < results[3].inpatient_wait_minutes
    )
    with pytest.raises(InputError, match="max_inpatients_waiting"):
        exact_dp.solve(day, max_inpatients_waiting=-1)
