import shutil
from pathlib import Path

import pandas as pd
import pytest

import exact_dp
from radiology_env import Department
from tests import exam_logs
from tests.support import ROOT, small_department

QUICK = ["--department", "day.toml", "--effort", 0.003]


@pytest.fixture(autouse=True)
def _day(command):
    small_department().save("day.toml")


def test_a_departments_book_is_written_as_a_department_and_as_a_template(command):
    result = command.json("book", *QUICK, "--trade-off", "16-17", "--out", "new.toml", "--plot", "book.png")
    assert exact_dp.solve(Department.load("new.toml")).expected_cost == pytest.approx(result["expected_cost"])
    (start,) = result["compared"]
    assert result["saving"] == pytest.approx(1 - result["expected_cost"] / start["expected_cost"])
    assert [each["booked"] for each in result["trade_off"]] == [16, 17] and Path("book.png").exists()

    printed = command("book", *QUICK, "--out", "template.csv")
    assert "The figures are exact" in printed.out and "day.toml" in printed.err
    template = pd.read_csv("template.csv")
    assert dict(zip(template["Time"], template["Places"], strict=True)) == {
        time: len(risks) for time, risks in result["book"].items()
    }


def test_a_list_gets_its_new_times_and_those_who_stay_keep_their_own(command):
    Path("list.csv").write_text("patient_id,time\n" + "".join(f"P{n},8:02\n" for n in range(8)))
    result = command.json("book", "list.csv", *QUICK, "--no-show-rate", "5%", "--out", "new.xlsx")
    new_times = pd.read_excel("new.xlsx", engine="openpyxl")["new_time"].tolist()
    assert new_times == [each["new_time"] for each in result["appointments"]]
    assert {time: new_times.count(time) for time in new_times} == {
        time: len(risks) for time, risks in result["book"].items()
    }
    assert 0 < new_times.count("08:02") < 8


def test_book_says_when_the_day_is_the_papers(command):
    assert "hospital in the paper" in command("book", "--effort", 0.001).err


@pytest.mark.parametrize(
    "arguments",
    [
        "book --effort 0.001 --out {}",
        "train tabular --steps 10 --out {}",
        "department fit log.csv --out other.toml --page {}",
        "no-show fit history.csv --outcome status --out {}",
    ],
)
def test_no_flag_loses_a_users_file(command, arguments, blank_pictures):
    exam_logs.with_breaks(3).to_csv("log.csv", index=False)
    shutil.copy(ROOT / "examples/synthetic-history.csv", "history.csv")
    users_file = Path("day.toml").read_text() + "# My notes\n"
    Path("day.toml").write_text(users_file)
    said = command(*arguments.format("day.toml").split()).err
    (kept,) = Path().glob("*.kept-*")
    assert kept.name in said
    assert kept.read_text() == users_file


def test_a_fitted_departments_waits_include_the_time_before_patients_are_ready(command):
    plain = command.json("book", *QUICK)
    small_department(fit={"inpatient_delay_minutes": [10, 30]}).save("day.toml")
    fitted = command.json("book", *QUICK)
    assert fitted["inpatient_wait_minutes"] == pytest.approx(plain["inpatient_wait_minutes"] + 20)
