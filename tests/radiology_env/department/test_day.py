import copy
import dataclasses
import json
import math
import pickle

import numpy as np
import pytest

import agents
import exact_dp
from radiology_env import Department, InputError, case_study_department
from radiology_env.department.day_file import to_document
from radiology_env.department.lengths import exam_ticks
from radiology_env.department.parts import Lognormal
from radiology_env.department.tables import tabulate
from tests import literal_department
from tests.support import SAMPLES, small_department

TEXT = (SAMPLES / "department-v1.toml").read_text()


def loaded(tmp_path, text, encoding="utf-8"):
    (tmp_path / "day.toml").write_bytes(text.encode(encoding))
    return Department.load(tmp_path / "day.toml")


@pytest.mark.parametrize("seed", range(10))
def test_a_department_is_saved_whole(tmp_path, seed):
    day = Department(**literal_department.random_keys(seed)) if seed else case_study_department()
    day.save(tmp_path / "day.toml")
    assert {Department.load(tmp_path / "day.toml")} == {day}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_loads_as_people_save_and_type_it(tmp_path, encoding):
    typed = TEXT.replace('opens = "08:00"', "opens = 08:00:00").replace('"17:00"', '"5 pm"')
    assert loaded(tmp_path, typed.replace("\n", "\r\n"), encoding) == loaded(tmp_path, TEXT)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("closes", "close", "Did you mean 'closes'"),
        ('"17:00"', '"5:00"', 'closes: 5:00 .* "05:00" or "17:00"'),
        ("per_hour = 0.6", 'per_hour = { "08:00" = 2, "1:00" = 1 }', 'per_hour: 1:00 .* or "13:00"'),
        ("per_hour = 0.6", "per_hour = -1", r"\[emergencies\]: per_hour must be"),
        ("[0.05]", "[5]", "must be a probability"),
        ('"09:00" = [', '"19:00" = [', "19:00 is outside opening hours"),
        ("20 = 0.4", "20 = 0.5", "add up to 1.1"),
        ("sd =", "std =", "Did you mean 'sd'"),
        ("13:00-17:00", "1:00-5:00", "24-hour clock"),
        ("[inpatients]", "[inpatients]\ntick_minutes = 10", "belongs to the whole day"),
        ("format_version = 1", "format_version = 99", "version"),
    ],
)
def test_a_mistake_gets_its_key_its_cause_and_its_fix(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        loaded(tmp_path, TEXT.replace(old, new))


@pytest.mark.parametrize("minutes", [12.5, ((7, 0.5), (21, 0.5)), Lognormal(20, 6)])
def test_ticks_keep_an_exams_mean(minutes):
    chances = exam_ticks(minutes, 5)
    mean = {float: 12.5, tuple: 14, Lognormal: 20}[type(minutes)]
    assert math.fsum(chances) == pytest.approx(1)
    assert 5 * chances @ np.arange(1, len(chances) + 1) == pytest.approx(mean, rel=1e-4)


@pytest.mark.parametrize("rule", ["P2", "P3"])
@pytest.mark.parametrize("day", [case_study_department(), small_department()], ids=["case study", "small"])
def test_default_rooms_turn_nearly_nobody_away(day, rule):
    keys = to_document(day)
    for kind in literal_department.TABLES:
        del keys[kind]["room"]
    days = exact_dp.simulate(Department(**keys), agents.heuristic(rule), 4000)
    assert sum(getattr(days, f"turned_away_{kind}").mean() for kind in literal_department.TABLES) < 0.02


def morning(**changes):
    keys = {
        "opens": "08:00",
        "closes": "10:00",
        "inpatients": {"per_hour": 2},
        "scanners": [{"inpatient_minutes": 20}],
    }
    return Department(**keys | changes)


def saved_and_loaded(day, folder):
    day.save(folder / "day.toml")
    return Department.load(folder / "day.toml")


ORIGINS = {
    "made": lambda day, _: day,
    "overtime given as closing time": lambda day, _: morning(overtime_until="10 am"),
    "replaced": lambda day, _: dataclasses.replace(day, closes="09:30"),
    "copied": lambda day, _: copy.copy(day),
    "deep-copied": lambda day, _: copy.deepcopy(day),
    "pickled": lambda day, _: pickle.loads(pickle.dumps(day)),
    "saved": saved_and_loaded,
}


@pytest.mark.parametrize("origin", ORIGINS)
@pytest.mark.parametrize(("closes", "ticks"), [("09:00", 12), ("11:00", 36)])
def test_a_day_with_no_overtime_has_none_when_closing_time_moves(tmp_path, origin, closes, ticks):
    moved = dataclasses.replace(ORIGINS[origin](morning(), tmp_path), closes=closes)
    assert moved.overtime_until == closes
    assert moved.ticks == moved.regular_ticks == ticks
    assert {moved} == {morning(closes=closes)}


def test_real_overtime_keeps_its_end_when_closing_time_moves():
    assert dataclasses.replace(morning(overtime_until="10:30"), closes="09:00").overtime_until == "10:30"
    day = morning()
    assert dataclasses.replace(day, closes="09:00", overtime_until=day.closes).overtime_until == "10:00"


def test_a_day_with_no_overtime_is_stored_with_its_closing_time_as_plain_text():
    day = morning()
    assert "overtime_until='10:00'" in repr(day)
    for stored in (to_document(day), dataclasses.asdict(day)):
        assert type(stored["overtime_until"]) is str
        assert '"overtime_until": "10:00"' in json.dumps(stored)
    assert b"NoOvertime" not in pickle.dumps(day)


def test_default_rooms_and_scanner_hours_follow_a_replaced_day():
    busier = dataclasses.replace(morning().inpatients, per_hour=10)
    table = tabulate(dataclasses.replace(morning(), closes="12:00", inpatients=busier))
    assert table.is_open.shape == (48, 1)
    assert table.is_open.all()
    assert table.room[0] > tabulate(morning()).room[0]
