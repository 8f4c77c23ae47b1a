import dataclasses
import math
import pickle

import numpy as np
import pytest

from radiology_env import Costs, case_study
from tests.support import small


def test_fields_read_back_with_one_entry_a_period():
    day = small(capacity=np.array([2, 1, 2]))
    assert day.inpatient_arrival == (0.6, 0.6, 0.6)
    assert day.outpatient_no_show == ((0.04, 0.11, 0.02), (), (0.3, 0.1))
    assert (day.periods, day.regular_periods, day.clock(3)) == (4, 3, "08:30")


def test_a_scenario_is_a_frozen_value():
    assert {small(): 1}[pickle.loads(pickle.dumps(small()))] == 1
    assert dataclasses.replace(small(), inpatient_arrival=0.5) == small(inpatient_arrival=[0.5] * 3)
    with pytest.raises(dataclasses.FrozenInstanceError):
        small().capacity = (1,)


@pytest.mark.parametrize(
    ("field", "value"),
    [
        *[
            ("inpatient_arrival", bad)
            for bad in (1.8, -0.1, math.nan, math.inf, "0.5", None, True, [0.1, 0.2])
        ],
        ("emergency_arrival", [0.1, math.nan, 0.1]),
        ("outpatient_no_show", [[0.1], [4.5], []]),
        ("outpatient_no_show", [0.1, 0.1, 0.1]),
        ("outpatient_no_show", [[0.1]]),
        ("outpatient_no_show", [[0.1] * 201, [], []]),
        *[
            ("capacity", bad)
            for bad in ([], 3, [2, 1.5, 2], [2, -1, 2], [2, 0, 2], [2, 101, 2], range(10**12))
        ],
        ("overtime_capacity", 2),
        ("costs", "low"),
        ("opens", "25:00"),
        ("period_minutes", 0),
    ],
)
def test_bad_input_names_its_field(field, value):
    with pytest.raises(ValueError, match=field):
        small(**{field: value})


@pytest.mark.parametrize("cost", [-1, math.nan, math.inf, "1"])
def test_bad_costs_are_named(cost):
    with pytest.raises(ValueError, match="outpatient_overtime"):
        Costs(1, 1, 1, cost, 1, 1)


def test_rounding_in_a_probability_is_no_error():
    assert small(inpatient_arrival=[1 + 2e-16, 0.3 - 0.1 - 0.2, 0.5]).inpatient_arrival == (1, 0, 0.5)


def test_the_case_study_is_the_papers_hospital():
    day = case_study()
    assert day.capacity == (3, 2) * 18 + (3,)
    assert day.overtime_capacity == (2,) * 4
    assert [period for period, n in enumerate(day.bookings_per_period, 1) if n == 3] == [1, 7, 13, 19, 25, 31]
    assert case_study("flight").bookings_per_period == (8,) + (2,) * 36
    assert case_study("none").bookings_per_period == (2,) * 37
    with pytest.raises(ValueError, match="Did you mean 'flight'"):
        case_study("flihgt")
