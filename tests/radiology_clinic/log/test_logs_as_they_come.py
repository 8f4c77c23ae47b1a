"""Logs in the forms that hospitals export, through `fit` and `replay` alike."""

import gzip
import os
import re
from pathlib import Path

import pandas as pd
import pytest

import radiology_clinic
from radiology_clinic.log.exam_log import read_log
from radiology_env import InputError
from tests.support import SAMPLES

INPUTS = SAMPLES / "inputs"


@pytest.fixture(params=["fit", "replay"])
def read(request, tmp_path, monkeypatch, blank_pictures):
    """Run either command, and return all that it says."""
    monkeypatch.setattr("radiology_clinic.what_if.replay.experiment._PATIENTS_PLAYED", 1)

    def run(log, **keywords):
        if request.param == "fit":
            result = radiology_clinic.fit_department(log, out=tmp_path / "ours.toml", **keywords)
            return " ".join(result.measured + result.doubts + result.notes)
        keywords.pop("weekdays", None)
        result = radiology_clinic.replay(log, **keywords)
        return " ".join(result.findings + result.doubts + result.notes)

    return run


def lengths(log, **reading):
    rows = read_log(log, reading).rows
    return pd.Series(rows.end - rows.begin).dropna()


def in_minutes():
    return pd.read_csv(INPUTS / "duration-heading.csv.gz", dtype={"Dauer": float})


@pytest.mark.parametrize(
    ("log", "reading"),
    [
        (INPUTS / "duration-hours.csv.gz", {}),
        (INPUTS / "duration-general.xlsx", {}),
        (INPUTS / "duration-hmm.csv.gz", {}),
        (INPUTS / "duration-heading.csv.gz", {"duration": "Dauer"}),
        (in_minutes().assign(Dauer=lambda log: 60 * log["Dauer"]), {"duration": "Dauer"}),
        (
            in_minutes().assign(Dauer=lambda log: log["Dauer"].map("{:g} min".format, "ignore")),
            {"duration": "Dauer"},
        ),
    ],
)
def test_durations_in_any_unit(log, reading, read):
    assert lengths(log, **reading).mean() == pytest.approx(in_minutes()["Dauer"].mean(), abs=0.05)
    assert "Old CT" in read(log, **reading)


def test_names_that_differ_by_a_sign_are_different_scanners(read):
    said = read(INPUTS / "names-merged.csv.gz")
    assert re.search(r"Force[: ]", said) and re.search(r"Force\+[: ]", said)


def test_spellings_that_are_joined_are_named(read):
    log = pd.read_csv(INPUTS / "duration-hmm.csv.gz")
    log.loc[:40, "scanner"] = log.loc[:40, "scanner"].replace("CT 1", "ct1")
    assert "'ct1'" in read(log)


def test_cst_is_the_clinics_own_zone(read):
    assert "08:00" in read(INPUTS / "cst-shanghai.csv.gz", time_zone="Asia/Shanghai")


def test_an_exam_across_a_clock_change_keeps_its_length(read):
    assert set(lengths(INPUTS / "dst-spring.csv.gz", time_zone="Europe/Berlin")) == {20}
    assert "over" not in read(INPUTS / "dst-spring.csv.gz", time_zone="Europe/Berlin", weekdays="all").split()


def test_a_log_with_no_ends_gives_its_waits_and_a_way_on(read):
    with pytest.raises(InputError, match=r"(?s)minutes.*--exam-minutes"):
        read(INPUTS / "no-end.csv", patient_class="none")
    assert "20" in read(INPUTS / "no-end.csv", patient_class="none", scanners=1, exam_minutes=20)


@pytest.mark.skipif(not os.environ.get("RADIOLOGY_CT_DATA"), reason="RADIOLOGY_CT_DATA names no folder")
def test_a_real_radiology_log_gives_its_wait(read):
    with pytest.raises(InputError, match=r"27\.3"):
        read(Path(os.environ["RADIOLOGY_CT_DATA"], "mgh-f2-12-days.csv"))


def test_the_days_of_a_department_that_never_closes_keep_their_names(tmp_path):
    log = SAMPLES / "logs" / "four-scanners.csv.gz"
    weekend = radiology_clinic.fit_department(
        log, out=tmp_path / "weekend.toml", weekdays="sat,sun"
    ).department
    assert weekend.outpatients.booked == ()
    (forecast,) = radiology_clinic.forecast_department(weekend, policy="P2", quick=True, days=500).departments
    assert forecast.unserved_emergencies < 0.05


def test_a_nul_is_named(read, tmp_path):
    content = gzip.decompress((INPUTS / "duration-hmm.csv.gz").read_bytes())
    (tmp_path / "log.csv").write_bytes(content[:500] + b"\0" + content[500:])
    with pytest.raises(InputError, match="NUL"):
        read(tmp_path / "log.csv")


@pytest.mark.parametrize(
    ("dates", "day"),
    [
        (["14 lip 2026", "3 lis 2026", "5 paź 2026"], "2026-07-14"),
        (["3 listopada 2026", "5 października 2026"], "2026-11-03"),
        (["4 srp 2026", "7 zář 2026"], "2026-08-04"),
        (["6 d\u2019abril de 2026"], "2026-04-06"),
    ],
)
def test_month_names_are_read_by_one_language(dates, day):
    listed = pd.DataFrame({"date": dates, "time": "08:00"})
    assert radiology_clinic.book(listed, day=day, no_show_rate=0.1, effort=0.001).appointments[0].row == 2
