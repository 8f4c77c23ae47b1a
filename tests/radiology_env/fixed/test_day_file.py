import os
import re

import pytest
from hypothesis import given

from radiology_env import Scenario, case_study
from radiology_env.fixed.day_file import scanner_capacity
from tests.support import SAMPLES, scenarios, small

TEXT = (SAMPLES / "scenario-v1.toml").read_text()
EXPECTED = small(capacity=[3, 2, 3], opens="07:30")


def test_format_version_1_opens():
    assert Scenario.load(SAMPLES / "scenario-v1.toml") == EXPECTED


@given(scenarios)
def test_what_is_saved_loads_unchanged(tmp_path_factory, day):
    path = tmp_path_factory.mktemp("day") / "day.toml"
    for each in (day, case_study()):
        each.save(path)
        assert Scenario.load(path) == each


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_a_file_saved_by_notepad_loads(tmp_path, encoding):
    (tmp_path / "day.toml").write_bytes(("# Clínica\n" + TEXT).replace("\n", "\r\n").encode(encoding))
    assert Scenario.load(tmp_path / "day.toml") == EXPECTED


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("inpatient_arrival", "inpatient_arival", "Did you mean 'inpatient_arrival'"),
        ("outpatient_wait", "outpatient_weight", "Did you mean 'outpatient_wait'"),
        ("inpatient_arrival = 0.6", "", "add inpatient_arrival"),
        ("= 0.6", "= 0,6", "line 6"),
        ("= 0.6", "= nan", "inpatient_arrival"),
        ("format_version = 1", "format_version = 2", "upgrade"),
        ("format_version = 1", "capacity = [1, 1, 1]", "either scanners"),
        ("[15, 15, 30]", "[0]", "scanners"),
        ("[15, 15, 30]", "[30]", "period 2, so it has no capacity.*period_minutes = 30"),
        ("format_version = 1", 'closes = "09:00"', "6 periods, and outpatient_no_show has 3"),
        ("format_version = 1", 'closes = "09:05"', "no whole number"),
        ("[costs]", "[costs]\nopens = 1", "Move it above"),
    ],
)
def test_mistakes_are_explained(tmp_path, old, new, message):
    (tmp_path / "day.toml").write_text(TEXT.replace(old, new))
    with pytest.raises(ValueError, match=message):
        Scenario.load(tmp_path / "day.toml")


def test_a_closing_time_and_one_capacity_describe_a_day_with_no_bookings(tmp_path):
    text = re.sub(r"(?s)outpatient_no_show = .*?\n]", 'closes = "08:15"', TEXT)
    (tmp_path / "day.toml").write_text(text.replace("scanners = [15, 15, 30]", "capacity = 2"))
    expected = small(capacity=[2] * 3, opens="07:30", outpatient_no_show=[[]] * 3)
    assert Scenario.load(tmp_path / "day.toml") == expected


def test_a_saved_day_can_be_given_longer_hours(tmp_path):
    path = tmp_path / "day.toml"
    case_study().save(path)
    text = re.sub(r"(?s)\noutpatient_no_show = .*?\n]", '\ncloses = "20:00"', path.read_text())
    path.write_text(text)
    with pytest.raises(ValueError, match=r"capacity has 37.*scanners"):
        Scenario.load(path)
    path.write_text(re.sub(r"(?s)\ncapacity = .*?]", "\nscanners = [15, 15, 30]", text))
    assert Scenario.load(path).capacity == (3, 2) * 24


def test_exams_need_not_fit_the_periods():
    assert scanner_capacity([20], 15, 8) == [1, 1, 1, 0] * 2
    assert scanner_capacity([15, 30], 30, 2) == [3, 3]


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    small().save(tmp_path / "day.toml")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(ValueError, match="No space left"):
        case_study().save(tmp_path / "day.toml")
    assert [Scenario.load(path) for path in tmp_path.iterdir()] == [small()]
