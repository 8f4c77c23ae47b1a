import dataclasses
import warnings

import gymnasium as gym
import numpy as np
import pytest

from radiology_cli.options import DEPARTMENT_CHOICES
from radiology_env import Department, InputError, case_study_department, department_suite
from radiology_env.department.tables import expected_arrivals, tabulate
from tests.support import python, small_department

ID = "RadiologyCTDepartment-v0"
SUITE = department_suite()


def test_the_suite_runs_from_one_scanner_to_twelve():
    assert [len(day.scanners) for day in SUITE.values()] == [1, 2, 2, 2, 3, 3, 5, 6, 12]
    assert SUITE["case-study"] == case_study_department()


@pytest.mark.parametrize("name", SUITE)
def test_a_name_stands_for_its_department(name):
    assert gym.make(ID, department=name).unwrapped.department == SUITE[name]
    assert gym.make_vec(ID, 2, department=name).unwrapped.department == SUITE[name]
    assert name in DEPARTMENT_CHOICES


def test_a_users_own_file_comes_before_a_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    small_department().save("trauma")
    (tmp_path / "campus").mkdir()
    assert gym.make(ID, department="trauma").unwrapped.department == small_department()
    assert gym.make(ID, department="campus").unwrapped.department == SUITE["campus"]


def test_a_misspelt_name_gets_a_suggestion():
    with pytest.raises(InputError, match="Did you mean 'ward-rush'"):
        gym.make(ID, department="ward_rush")


def booked_so_far(day):
    counts = np.zeros(day.ticks)
    for tick in range(day.ticks):
        counts[tick] = len(dict(day.outpatients.booked).get(day.clock(tick), ()))
    return counts.cumsum()


@pytest.mark.parametrize("factor", [0, 0.35, 0.8, 1.3, 3])
@pytest.mark.parametrize("name", ["one-scanner", "case-study", "campus"])
def test_demand_scales_evenly_through_the_day(name, factor):
    day = SUITE[name]
    scaled = day.with_demand(factor)
    unbooked = [0, 2]
    before, after = (expected_arrivals(tabulate(each))[unbooked] for each in (day, scaled))
    assert after == pytest.approx(factor * before)
    assert abs(booked_so_far(scaled) - factor * booked_so_far(day)).max() <= 0.5 + 1e-9
    assert scaled.scanners == day.scanners
    assert day.with_demand(1) == day


def test_a_book_over_midnight_is_thinned_from_opening():
    book = {"23:00": [0.1], "23:30": [0.2], "00:30": [0.3]}
    night = Department(
        opens="22:00", closes="02:00", outpatients={"booked": book}, scanners=[{"outpatient_minutes": 10}]
    )
    assert night.with_demand(1 / 3).outpatients.booked == (("23:30", (0.2,)),)


@pytest.mark.parametrize("factor", [-1, float("nan"), "110%", True, 101, 50])
def test_a_bad_demand_is_refused(factor):
    with pytest.raises(InputError, match="demand"):
        SUITE["campus"].with_demand(factor)


def test_a_tick_that_lengthens_exams_warns_with_both_means():
    with pytest.warns(UserWarning, match=r"outpatient exams on Scanner 1 from 8\.0 to 10\.0 minutes"):
        small_department(tick_minutes=10)
    with warnings.catch_warnings(action="error"):
        small_department(tick_minutes=8)
        for day in SUITE.values():
            dataclasses.replace(day)


@pytest.mark.filterwarnings("ignore:No exam lasts")
def test_the_command_shows_that_warning_once(tmp_path):
    small_department(tick_minutes=10).save(tmp_path / "coarse.toml")
    printed = python("-m", "radiology_cli", "solve", "--department", tmp_path / "coarse.toml", check=True)
    assert printed.stderr.count("Warning: No exam lasts less than one tick") == 1
