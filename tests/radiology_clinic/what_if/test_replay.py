"""The replay, against logs whose true waits and what-ifs come from simulators that share no code with it."""

import functools
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import radiology_clinic
from radiology_clinic.what_if.replay import experiment, replaying, simulation
from radiology_env import InputError
from tests import accuracy, hospitals
from tests.accuracy import sample_log
from tests.support import browser_page, needs, remembered

NO_CLASS = {"patient_class": "none"}
TRUE_WAITS = {
    "four-scanners": (17.2, 219.8, 7.1),
    "unlogged-delays": (5.3, 36.4, 20.0),
    "early-arrival": (5.4, 17.2, 3.1),
    "transport": (4.2, 41.8, 3.7),
    "punctual": (4.3, 18.6, 3.8),
    "preparation": (None, None, 22.3),
    "walk-ins": (None, None, 7.6),
    "turnover": (None, None, 32.3),
    "own-lists": (None, None, 12.0),
    "inpatients-leave": (None, 7.9, None),
}


def reading(name):
    return NO_CLASS if TRUE_WAITS[name][1] is None else {}


def assert_near(figures, truths, share, minutes):
    for kind, wait, truth in zip(accuracy.KINDS, accuracy.waits_in(figures), truths, strict=True):
        if truth is not None:
            assert wait == pytest.approx(truth, rel=share, abs=minutes), kind


def assert_true_change(changes, truths):
    """Allow a quarter of each change, or two minutes, but never so much that no change at all would pass."""
    minutes = min(2, max(map(abs, truths)) / 2)
    assert changes == pytest.approx(truths, rel=0.25, abs=minutes)


@pytest.fixture(scope="module", autouse=True)
def _shared_work():
    """The what-ifs of one log share what is inferred from it, and its replay with no change."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(replaying, "infer", remembered(replaying.infer))
        patch.setattr(simulation, "play", remembered(simulation.play))
        yield


@pytest.fixture(autouse=True)
def _fewer_repeats(request, monkeypatch):
    """The docs' table gives what a user gets, so its test keeps the usual number."""
    if request.function is not test_a_what_if_gives_the_true_change_and_the_docs_show_it:
        monkeypatch.setattr(experiment, "_PATIENTS_PLAYED", 12_000)


@pytest.mark.parametrize("name", TRUE_WAITS)
def test_the_replay_gives_the_logs_waits(name):
    result = radiology_clinic.replay(sample_log(name), **reading(name))
    assert_near(result.logged, TRUE_WAITS[name], 0, 0.6)  # some logs cut their times to the minute
    assert_near(result.replayed, TRUE_WAITS[name], 0.1, 2)


@pytest.mark.parametrize("what_if", accuracy.WHAT_IFS, ids=lambda each: f"{each.log} {each.flag()}")
def test_a_what_if_gives_the_true_change_and_the_docs_show_it(what_if):
    changes = what_if.replayed()
    assert_true_change(changes, what_if.truths)
    shown = dict(zip(accuracy.WHAT_IFS, accuracy.rows_in_docs("replay.md"), strict=True))
    assert shown[what_if] == what_if.row(changes)


def test_shorter_exams_keep_the_turnover():
    assert_near(
        radiology_clinic.replay(sample_log("turnover"), exam_length="50%", **NO_CLASS).changed,
        (None, None, 1.5),
        0,
        2,
    )


read_frame_once = remembered(replaying.read_log)


@pytest.mark.parametrize("change", hospitals.changes(hospitals.Hospital(hospitals.TWO)))
@pytest.mark.parametrize("name", hospitals.HOSPITALS)
def test_what_ifs_hold_in_other_hospitals(name, change, monkeypatch):
    monkeypatch.setattr(replaying, "read_log", read_frame_once)
    assert_true_change(*accuracy.try_in_hospital(name, change))


@pytest.mark.usefixtures("blank_pictures")
@pytest.mark.parametrize("name", TRUE_WAITS)
def test_a_forecast_is_near_the_log_or_says_that_it_is_not(name, tmp_path):
    fitted = radiology_clinic.fit_department(sample_log(name), out=tmp_path / "ours.toml", **reading(name))
    forecasts = radiology_clinic.forecast_department(
        fitted.files[0], policy=fitted.policy, quick=True, days=1000
    )
    (forecast,) = forecasts.departments
    if name in ("transport", "preparation", "walk-ins", "turnover") or not forecast.warnings:
        assert_near(forecast, TRUE_WAITS[name], 0.2, 3)
    else:
        assert any("replay" in warning for warning in forecast.warnings)


@functools.cache
def short_log():
    return hospitals.simulate(hospitals.Hospital(hospitals.TWO, transport=20, days=28))


def test_a_wait_is_split_and_a_scanner_shortens_only_one_part():
    result = radiology_clinic.replay(short_log(), add_scanner="A")
    assert result.replayed.inpatient_not_ready_minutes == pytest.approx(20, abs=4)
    assert result.difference.inpatient_not_ready_minutes == pytest.approx(0, abs=0.01)
    low, high = result.intervals["inpatient_wait_minutes"]
    assert low < result.difference.inpatient_scanner_wait_minutes < high < 0


def test_the_bookings_that_a_target_allows_just_meet_it():
    headroom = radiology_clinic.replay(short_log(), wait_target="90% of inpatients within 2 hours").headroom
    at_limit = radiology_clinic.replay(
        short_log(), demand=f"outpatients={headroom.share_of_today:.0%}"
    ).changed
    assert at_limit.inpatient_wait_90th_percentile_minutes == pytest.approx(120, rel=0.15)
    impossible = radiology_clinic.replay(
        short_log(), wait_target="99% of inpatients within 5 minutes"
    ).headroom
    assert (impossible.met_now, impossible.share_of_today) == (False, None)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"add_scanner": "C"}, "'C'"),
        ({"remove_scanner": ["A", "B"]}, "scanner"),
        ({"demand": "lots"}, "110%"),
        ({"hours": "A=morning"}, "08:00"),
        ({"practice": "P9"}, "not a rule"),
        ({"wait_target": "soon"}, "90%"),
    ],
)
def test_a_bad_change_is_explained(keywords, message):
    with pytest.raises(InputError, match=message):
        radiology_clinic.replay(short_log(), **keywords)


def test_a_plan_can_be_played_on_the_logged_days(command):
    short_log().to_csv("log.csv", index=False)
    Path("list.csv").write_text(
        "time\n" + "".join(f"{8 + slot // 4}:{slot % 4 * 15:02d}\n" for slot in range(35))
    )
    command("department", "fit", "log.csv", "--out", "ours.toml")
    plan = "plan list.csv --department ours.toml --no-show-rate 6% --policy P3 --out plan"
    command(*plan.split())
    by_plan = command.json("department", "replay", "log.csv", "--policy", "plan")["difference"]
    by_rule = command.json("department", "replay", "log.csv", "--policy", "P3")["difference"]
    assert by_plan["inpatient_wait_minutes"] == pytest.approx(by_rule["inpatient_wait_minutes"], rel=0.1)


@needs("chromium")
def test_the_report_shows_the_change_offline_and_holds_no_patient(command):
    rows = short_log().replace({"Room": {"A": "=A<b>"}})
    rows.assign(Accession=[f"SECRET{number}" for number in range(len(rows))]).to_csv("log.csv", index=False)
    arguments = ["department", "replay", "log.csv", "--add-scanner", "=A<b>", "--out", "report"]
    wait = command.json(*arguments)["changed"]["inpatient_wait_minutes"]
    with browser_page(Path("report/report.html")) as page:
        text = page.inner_text("body")
        assert f"Inpatients would wait {wait:.1f} minutes" in text and "=A<b>" in text
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    cells = [cell for sheet in openpyxl.load_workbook("report/report.xlsx") for row in sheet for cell in row]
    assert any(cell.value == pytest.approx(wait, abs=0.05) for cell in cells if cell.data_type == "n")
    assert not any(cell.data_type == "f" or "SECRET" in str(cell.value) for cell in cells)
    assert "SECRET" not in text

    Path("report/report.html").write_text("My notes")
    said = command(*arguments).err
    (kept,) = Path("report").glob("*.kept-*")  # and not the workbook, which is unedited
    assert kept.name in said and kept.read_text() == "My notes"


def test_a_realistic_synthetic_log_has_what_it_claims():
    rows = radiology_clinic.simulate_department("ward-rush", days=30, realistic=True).rows
    result = radiology_clinic.replay(rows)
    assert result.logged.inpatient_not_ready_minutes == pytest.approx(25, abs=6)
    assert result.replayed.inpatient_wait_minutes == pytest.approx(
        result.logged.inpatient_wait_minutes, rel=0.1
    )
    came = rows[rows["Arrived"] != ""]
    assert (pd.to_datetime(came["Arrived"]) < pd.to_datetime(came["Appointment"])).mean() > 0.95
    assert "Cancelled" in set(rows["Status"])
