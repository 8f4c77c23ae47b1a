import functools
import os
from pathlib import Path

import pandas as pd
import pytest

import radiology_clinic
from radiology_clinic.log.exam_log import read_log
from radiology_clinic.log.visits import find_visits
from radiology_clinic.model.exam_lengths import length_table
from radiology_env import Department, InputError, case_study_department
from tests import accuracy, exam_logs


@functools.cache
def short_log():
    return exam_logs.with_breaks(28)


@pytest.fixture(scope="module")
def short_logs_department(tmp_path_factory):
    out = tmp_path_factory.mktemp("fit") / "ours.toml"
    return radiology_clinic.fit_department(short_log(), out=out).department


@pytest.fixture
def fit(tmp_path, blank_pictures):
    return lambda log, **options: radiology_clinic.fit_department(log, out=tmp_path / "ours.toml", **options)


@pytest.mark.usefixtures("blank_pictures")
@pytest.mark.parametrize("name", accuracy.DEPARTMENTS)
def test_the_forecast_from_200_days_is_near_the_truth_and_the_docs_show_it(name, tmp_path):
    forecast = accuracy.fit_and_forecast(name, tmp_path)
    assert forecast.waits == pytest.approx(forecast.truths, rel=0.15, abs=3)
    shown = dict(zip(accuracy.DEPARTMENTS, accuracy.rows_in_docs("forecast.md"), strict=True))
    assert shown[name] == forecast.row()

    fitted = forecast.fitted
    day = fitted.department
    assert fitted.policy == forecast.rule and day == Department.load(fitted.files[0])
    assert (day.opens == day.closes) == ("24 hours" in name)
    if "break" in name:
        assert day.scanners[0].hours[0] == "08:00-12:00" and day.scanners[0].hours[1].startswith("13:00")
        assert day.scanners[1].hours == ("08:00-14:00",)
    else:
        assert fitted.no_show_rate == pytest.approx(0.08, abs=0.01) and not any(
            each.hours for each in day.scanners
        )
        assert day.outpatients.patience_minutes == (pytest.approx(90, rel=0.1) if "leave" in name else None)


def test_the_whole_path_from_a_synthetic_log(command):
    assert command.json("department", "simulate", "--days", 120, "--out", "log.csv")["rows"] > 12_000
    report = command.json("department", "fit", "log.csv", "--out", "ours.toml")
    day, truth = Department.load("ours.toml"), case_study_department()
    assert (day.opens, day.closes, day.overtime_until) == (truth.opens, truth.closes, truth.overtime_until)
    assert [each.hours for each in day.scanners] == [None, None, ("08:00-17:15",)]
    assert [len(risks) for _, risks in day.outpatients.booked] == [
        len(risks) for _, risks in truth.outpatients.booked
    ]
    assert (
        day.scanners[0].inpatient_minutes == day.scanners[1].emergency_minutes
    )  # pooled, so that it can be solved
    assert report["policy"] == "P2" and "disagrees" not in report["verdict"]
    assert all("SYN" not in Path(name).read_text().partition("base64")[0] for name in report["files"])
    command("department", "fit", "log.csv", "--out", "ours.toml", "--weekdays", "mon")
    Path("ours.toml").write_text(Path("ours.toml").read_text().replace("11.04", "50"))
    assert "may hold your edits" in command.error("department", "fit", "log.csv", "--out", "ours.toml")
    Path("real.csv").write_text("begin,end\n")
    assert "may be a real log" in command.error("department", "simulate", "--out", "real.csv")


def test_a_log_saved_another_way_gives_the_same_department(fit, short_logs_department):
    log = short_log()
    other = log.assign(
        **{column: log[column].dt.strftime("%I:%M %p") for column in log.columns[2:6]},
        Date=log["Begin Exam"].dt.strftime("%d/%m/%Y"),
    )
    other = other.replace({"ED": "Notfall", "IP": "S"}).sample(frac=1, random_state=0).assign(Modality="CT")
    other = pd.concat(
        [other, other.head(5), other.head(9).assign(Modality="MR"), other.head(3).assign(Status="Cancelled")]
    )
    with pytest.raises(InputError, match=r"(?s)2 questions.*'MR'.*unknown class 'S'"):
        fit(other)
    fitted = fit(other, inpatient="S", where="modality=CT")
    assert fitted.department == short_logs_department
    assert sorted(fitted.rows_left_out.values()) == [3, 5, 9]


def test_the_exams_own_times_beat_the_slots_and_unmarked_no_shows_are_found(fit, short_logs_department):
    log = short_log()
    absent = (
        log[log["Patient Class"] == "OP"]
        .head(40)
        .assign(**dict.fromkeys(["Begin Exam", "End Exam", "Arrival Time"]), Status="Scheduled")
    )
    fitted = fit(pd.concat([log, absent]).assign(**{"Start Time": "08:00", "End Time": "08:15"}))
    assert fitted.department.scanners == short_logs_department.scanners
    assert fitted.no_show_rate > 0.05 and "40 past appointments" in fitted.doubts[0]


def test_what_is_doubtful_is_counted(fit):
    log = short_log().copy()
    begin = log["Begin Exam"]
    log.loc[:2, "End Exam"] = begin - pd.Timedelta("5min")
    log.loc[50, "End Exam"] += pd.Timedelta("50min")
    thinned = (begin.dt.day_of_week >= 5) | (begin.dt.day == 15)
    said = " ".join(fit(log[~thinned | (log.index % 4 == 0)]).doubts)
    assert "3 exams end before they begin" in said and "1 exams overlap" in said
    assert "weekend is unlike" in said and "2025-01-15" in said


def test_the_check_says_where_later_days_are_unlike_the_model(fit):
    log = short_log().copy()
    log.loc[(log["Begin Exam"] > "2025-01-27") & (log["Patient Class"] == "ED"), "Arrival Time"] -= (
        pd.Timedelta("40min")
    )
    fitted = fit(log.replace({"CT1": "<script>CT1"}))
    page = fitted.files[1].read_text()
    assert "Emergency wait" in fitted.verdict.partition("disagrees")[2] and "Use of" not in fitted.verdict
    assert "<script>" not in page and "Early and late arrival" in page


@pytest.mark.skipif(
    not os.environ.get("RADIOLOGY_CT_DATA"), reason="RADIOLOGY_CT_DATA names no folder of real data"
)
def test_real_service_times_keep_their_mean_and_spread():
    minutes = (
        pd.read_csv(Path(os.environ["RADIOLOGY_CT_DATA"], "hangu-service-times.csv.gz"))["ServTime"] / 60
    )
    table = pd.Series(length_table(minutes.to_numpy(), 5)).rename(int)
    mean = table @ table.index
    spread = (table @ (table.index - mean) ** 2) ** 0.5
    print(
        f"\nMean {mean:.2f} for {minutes.mean():.2f}; standard deviation {spread:.2f} for {minutes.std():.2f}"
    )
    assert mean == pytest.approx(minutes.mean(), rel=0.01) and spread == pytest.approx(
        minutes.std(), rel=0.06
    )


@pytest.mark.parametrize("heading", ["Order Placed", "Request Received", "Anforderung"])
def test_orders_under_any_heading_are_asked_about(fit, heading, short_logs_department):
    log = short_log()
    booked = log["Patient Class"] == "OP"
    moved = log.assign(
        **{"Arrival Time": log["Arrival Time"].where(booked), heading: log["Arrival Time"].mask(booked)},
        Signed=log["End Exam"] + pd.Timedelta("15h"),
    )
    with pytest.raises(InputError, match=rf"(?s)a question.*--ordered '?{heading}"):
        fit(moved)
    if heading == "Anforderung":
        assert fit(moved, ordered=heading).department == short_logs_department
        assert "no waits for inpatients or emergencies" in fit(moved, ignore=heading).verdict


def test_emergencies_that_are_classed_as_outpatients_are_reported(fit):
    log = short_log()
    place = log["Patient Class"].map({"ED": "ED"}).fillna("Radiology")
    fitted = fit(log.replace({"ED": "OP"}).assign(Origin=place))
    assert f"{(place == 'ED').sum()} outpatients are marked as emergencies in 'Origin'" in fitted.doubts[0]


def test_an_exam_that_begins_at_midnight_dates_its_other_times():
    row = {
        "Date": "2026-01-07",
        "Class": "ED",
        "Room": "CT1",
        "Arrived": "23:56",
        "Begin": "00:00",
        "End": "00:09",
    }
    rows = read_log(pd.DataFrame([row]), {}).rows
    assert (rows.begin - rows.arrival, rows.end - rows.begin) == (4, 9)


def test_visits_are_found_on_one_running_clock_before_any_day_is_cut():
    headings = ["Patient ID", "Class", "Room", "Arrived", "Begin", "End"]
    rows = [
        ["A", "ED", "CT1", "2026-01-07 23:40", "2026-01-07 23:50", "2026-01-08 00:00"],
        ["A", "ED", "CT1", "2026-01-07 23:40", "2026-01-08 00:00", "2026-01-08 00:10"],
        ["B", "IP", "CT1", "2026-01-07 23:55", "2026-01-08 00:15", "2026-01-08 00:30"],
    ]
    log = find_visits(read_log(pd.DataFrame(rows, columns=headings), {}))
    assert log.visits.length.tolist() == [20, 15]
    assert (log.visits.until - log.visits.due).tolist() == [10, 20]
    assert log.visits.begin[1] - log.visits.begin[0] == 25
    assert log.table.counts_left_out() == {"a further row of one visit": 1}
