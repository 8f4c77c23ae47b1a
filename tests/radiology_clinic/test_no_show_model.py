import json
import os
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

from tests.support import ROOT, SAMPLES, python

HISTORY, LIST = ROOT / "examples/synthetic-history.csv", ROOT / "examples/synthetic-list.csv"
MODEL = SAMPLES / "no-show-model-v1.json"
DATA = os.environ.get("RADIOLOGY_CT_DATA")
real_data = pytest.mark.skipif(not DATA, reason="RADIOLOGY_CT_DATA names no folder of real histories")


@pytest.fixture
def history():
    return pd.read_csv(HISTORY, dtype=str)


@pytest.fixture
def fit(command, blank_pictures):
    def run(table, *arguments, outcome="status", error=False, **saving):
        table.to_csv("history.csv", index=False, **saving)
        call = command.error if error else command.json
        return call("no-show", "fit", "history.csv", "--outcome", outcome, "--out", "model.json", *arguments)

    return run


def predict(command, *arguments, listed=LIST, model=MODEL):
    return command.json("no-show", "predict", listed, "--model", model, *arguments)["no_show_probability"]


def test_the_report_and_a_model_with_no_patient_in_it(command, history):
    history["Patient name"], history["ref"] = "Person " + history.patient_id, history.patient_id.str[3:] + "x"
    history.to_csv("history.csv", index=False)
    report = command.json("no-show", "fit", "history.csv", "--outcome", "status", "--out", "model.json")
    assert report["rows_left_out"] == {"cancelled": (history.status == "cancelled").sum()}
    assert report["no_show_rate"] == (history.status == "noshow").sum() / report["rows_used"]
    assert report["auc"] > 0.7 and report["brier"] < report["brier_one_rate"] and report["warnings"] == []
    assert report["mean_predicted"] == pytest.approx(report["observed_rate"], abs=0.02)
    assert "latest dates" in report["split"] and report["main_effects"][0].startswith("lead time")
    assert report["columns_left_out"].keys() == {"patient_id", "Patient name", "ref"}
    assert "syn0" not in Path("model.json").read_text().lower()
    assert Path("model-calibration.png").read_bytes().startswith(b"\x89PNG")


def test_a_history_as_a_brazilian_spreadsheet_gives_the_same_report(fit, history):
    history = history[history.status != "cancelled"].assign(age=lambda rows: rows.age.astype(int) + 0.5)
    clean = fit(history)
    saved = history.replace({"noshow": "Não", "fulfilled": "SIM", "yes": "sim", "no": "não"})
    for column in ("date", "booked_on"):
        saved[column] = pd.to_datetime(saved[column]).dt.strftime("%d/%m/%Y")
    saved = saved.assign(time=saved.time.str.replace(":", "h"), exam=saved.exam.str.upper())
    saving = {"sep": ";", "decimal": ",", "encoding": "cp1252"}
    assert fit(saved.rename(columns={"status": "Compareceu"}), outcome="compareceu", **saving) == clean


def test_an_unclear_polarity_or_status_is_never_guessed(fit, history):
    answers = history.assign(status=history.status.map({"noshow": "1", "fulfilled": "0"}))
    assert "--missed" in fit(answers, error=True)
    assert fit(answers, "--missed", "0")["no_show_rate"] > 0.8
    history.loc[5, "status"] = "left early"
    assert "'status' has the unknown status 'left early' (first in row 7)" in fit(history, error=True)
    assert fit(history, "--attended", "Left Early")["rows_used"] > 3000


def test_cancelled_planned_and_contradictory_rows_are_counted_and_never_attended(fit, history):
    history = history[history.status != "cancelled"].reset_index(drop=True)
    history["no_show"] = np.where(history.status == "noshow", "yes", "no")
    attended = history.index[history.no_show == "no"]
    history.loc[attended[:3], "status"], history.loc[attended[3:5], "status"] = "cancelled", "booked"
    twice = history.loc[attended[5:7]].assign(no_show=["yes", "no"], status=["noshow", "fulfilled"])
    assert fit(pd.concat([history, twice]), outcome="no_show")["rows_left_out"] == {
        "cancelled": 3,
        "still planned or without an outcome": 2,
        "given more than once with different outcomes": 2,
        "repeating an earlier row's appointment": 1,
    }


def test_columns_that_give_the_outcome_away_are_left_out(fit, history):
    missed = history.status == "noshow"
    history["reason"] = np.where(missed & (history.index % 4 == 0), "forgot", "")
    history["dose"] = np.where(missed, 0, 1 + history.index % 50)
    report = fit(history)
    assert [column for column, why in report["columns_left_out"].items() if "away" in why] == [
        "reason",
        "dose",
    ]
    assert report["auc"] < 0.8 and len(report["warnings"]) == 2


def test_noise_and_drift_are_called_what_they_are(fit, history):
    chance = np.where(history.date >= "2026-03-03", 0.3, 0.1)
    history["status"] = np.where(
        np.random.default_rng(0).random(len(history)) < chance, "noshow", "fulfilled"
    )
    first, second = fit(history)["warnings"]
    assert "no better than one rate" in first and "drifted" in second


def test_choosing_columns_and_splitting_without_dates(fit, history):
    assert fit(history, "--include", "age,lead time", "--include", "patient_id", "--exclude", "patient_id")[
        "predictors"
    ] == ["age", "lead time"]
    undated = history.drop(columns=["date", "booked_on"])
    report = fit(undated)
    assert "random split (seed 0)" in report["split"]
    assert report == fit(undated) != fit(undated, "--seed", 1)
    assert "Did you mean 'age'" in fit(history, "--exclude", "aeg", error=True)
    assert "needs 100 rows" in fit(history.head(50), error=True)


def test_only_outcomes_before_the_day_change_a_prediction(command, history):
    def risks(changed):
        history.assign(status=history.status.mask(changed, "noshow")).to_csv("past.csv", index=False)
        return predict(command, "--day", "2026-02-16", "--history", "past.csv", listed=HISTORY)

    assert (
        risks(history.date > "2027")
        == risks(history.date >= "2026-02-16")
        != risks(history.date < "2026-02-16")
    )


def test_format_version_1_predicts_as_it_did_and_takes_blanks_and_new_categories(command):
    assert predict(command)[:2] == pytest.approx([0.06211, 0.071617], abs=1e-6)
    listed = pd.read_csv(LIST, dtype=str).assign(age="", exam="knee")
    listed.to_csv("list.csv", index=False)
    assert all(0.01 < risk < 0.6 for risk in predict(command, listed="list.csv"))
    for column, message in (("age", "no column 'age'"), ("booked_on", "booking date")):
        listed.drop(columns=column).to_csv("list.csv", index=False)
        assert message in command.error("no-show", "predict", "list.csv", "--model", MODEL)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format_version": 3}, "upgrade"),
        ({"regression": {"intercept": "x", "terms": []}}, "damaged"),
        ({"kind": 1}, "not a no-show"),
    ],
)
def test_a_damaged_model_is_explained(command, change, message):
    Path("model.json").write_text(json.dumps(json.loads(MODEL.read_text()) | change))
    assert message in command.error("no-show", "predict", LIST, "--model", "model.json")


def test_text_stays_text_and_inputs_are_never_overwritten(command):
    pd.read_csv(LIST).assign(note="=1+1").to_csv("list.csv", index=False)
    for name in ("scored.csv", "scored.xlsx"):
        command("no-show", "predict", "list.csv", "--model", MODEL, "--out", name)
    assert pd.read_csv("scored.csv").note[0] == "'=1+1"
    cell = openpyxl.load_workbook("scored.xlsx").active["I2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")
    assert "would be overwritten" in command.error(
        "no-show", "predict", "list.csv", "--model", MODEL, "--out", "list.csv"
    )


@real_data
def test_vitoria(command):
    report = command.json(
        "no-show", "fit", f"{DATA}/vitoria-2016.csv.gz", "--outcome", "No-show", "--out", "model.json"
    )
    assert report["auc"] >= 0.72 and report["auc_without_same_day"] > 0.595
    assert report["no_show_rate"] == pytest.approx(0.2019, abs=1e-4)


@real_data
def test_itajai(command):
    report = command.json(
        "no-show", "fit", f"{DATA}/itajai-2016-2022.csv.gz", "--outcome", "no_show", "--out", "model.json"
    )
    assert report["drifted"] and not report["better_than_one_rate"]
    assert report["columns_left_out"] == {"no_show_reason": "it gives the outcome away"}


def test_beside_blanks_an_unknown_status_is_not_taken_for_attended(fit, history):
    coded = history.replace({"noshow": "NS", "cancelled": "CX", "fulfilled": ""})
    assert "unknown status 'CX'" in fit(coded, "--missed", "NS", error=True)
    assert '--attended ""' in fit(coded, "--missed", "NS", "--cancelled", "CX", error=True)
    assert fit(coded, "--missed", "NS", "--cancelled", "CX", "--attended", "") == fit(history)


def test_a_column_of_cancellations_beside_the_outcome(fit, history):
    flags = history.assign(no_show=history.status == "noshow", cancelled=history.status == "cancelled")
    report = fit(flags.drop(columns="status"), outcome="no_show")
    assert report["rows_left_out"] == {"cancelled": flags.cancelled.sum()}


def test_a_list_unlike_the_history_gets_a_warning(command):
    def remarks(listed):
        listed.to_csv("list.csv", index=False)
        return command("no-show", "predict", "list.csv", "--model", MODEL, "--history", HISTORY).err

    listed = pd.read_csv(LIST)
    assert "Check" not in remarks(listed)
    said = remarks(listed.assign(age=listed.age * 12, exam="CT " + listed.exam, patient_id=listed.index))
    assert "'age'" in said and "'exam'" in said and "ids match" in said


@pytest.mark.parametrize(("ended", "planned"), [("closed", 300), ("booked", 0)])
def test_a_status_beside_the_outcome_takes_out_cancelled_and_planned_rows(fit, history, ended, planned):
    cancelled = history.status == "cancelled"
    table = history.assign(no_show=history.status == "noshow", state=ended).drop(columns="status")
    table.loc[table.index[~cancelled][::-1][:planned], ["no_show", "state"]] = False, "booked"
    table.loc[cancelled, "state"] = "Cancelled by patient"
    assert fit(table, outcome="no_show")["rows_used"] == (~cancelled).sum() - planned


def test_serial_numbers_under_any_heading_are_no_predictor(fit, history):
    report = fit(history.assign(who=history.patient_id.str[3:]).drop(columns="patient_id"))
    assert "who" in report["columns_left_out"]


def test_a_scored_list_keeps_its_text_and_has_a_known_format(command):
    pd.read_csv(LIST).assign(note="1ª ½ m²").to_csv("list.csv", index=False)
    predict(command, "--out", "scored.csv", listed="list.csv")
    assert set(pd.read_csv("scored.csv").note) == {"1ª ½ m²"}
    assert ".csv or .xlsx" in command.error("no-show", "predict", LIST, "--model", MODEL, "--out", "a.tsv")


@pytest.mark.parametrize("separator", ",;\t|")
def test_no_cell_is_a_formula_whichever_separator_opens_it(command, separator):
    listed = pd.read_csv(LIST).head(4)
    listed.insert(0, "note", ["x;=1+1", 'x|"@A1', "-5", "; +1"])
    listed.to_csv("list.csv", index=False)
    printed = command("no-show", "predict", "list.csv", "--model", MODEL).out
    cells = [cell for line in printed.splitlines() for cell in line.split(separator)]
    assert not [cell for cell in cells if cell.lstrip('" ').startswith(tuple("=+-@"))]


def test_a_name_outside_the_consoles_code_page_is_no_crash(tmp_path):
    pd.read_csv(LIST).assign(name="Łukasz 李").to_csv(tmp_path / "list.csv", index=False)
    arguments = "no-show", "predict", tmp_path / "list.csv", "--model", MODEL
    result = python("-m", "radiology_cli", *arguments, env=os.environ | {"PYTHONIOENCODING": "cp1252"})
    assert result.returncode == 0 and r"\u0141ukasz \u674e" in result.stdout


def test_format_version_2_reads_the_history_as_it_was_fitted(command):
    remarks = command(
        "no-show", "predict", LIST, "--model", SAMPLES / "no-show-model-v2.json", "--history", HISTORY
    ).err
    assert "not wanted by their 'exam'" in remarks
