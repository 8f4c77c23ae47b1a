import datetime
import shutil
import subprocess
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import exact_dp
from radiology_clinic.day_plan.decisions import list_decisions
from radiology_clinic.day_plan.export import export_plan
from radiology_env import Scenario, State, case_study
from tests.support import ROOT, SAMPLES, small

BROWSER_FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
]


def needs(program):
    return pytest.mark.skipif(not shutil.which(program), reason=f"{program} is not on the PATH")


def test_the_example_goes_from_a_list_to_a_plan_with_nobody_in_it(command):
    listed = (ROOT / "examples/synthetic-list.csv").read_text().replace("SYN0", "=<script>SYN0")
    Path("list.csv").write_text(listed)
    result = command.json("plan", "list.csv", "--model", SAMPLES / "no-show-model-v1.json", "--out", "plan")
    day = Scenario.load("plan/scenario.toml")
    assert result["expected_cost"] == pytest.approx(exact_dp.solve(day).expected_cost)
    assert sum(day.bookings_per_period) == result["appointments"] == listed.count(",booked\n")
    assert [each["saving"] > 0 for each in result["savings"]] == [True] * 5
    assert all(
        "SYN0" not in Path("plan", name).read_text(encoding="utf-8")
        for name in ("scenario.toml", "control-room.html")
    )
    assert (
        command.json("compare", "--scenario", "plan/scenario.toml")["policies"][0]["expected_cost"]
        == result["expected_cost"]
    )


def test_other_column_names_a_flat_rate_and_the_users_own_files(command):
    small().save("scenario.toml")
    Path("list.csv").write_text("When\n8:00\n8:44\n")
    arguments = ["plan", "list.csv", "--scenario", "scenario.toml", "--time", "when"]
    assert "--no-show-rate" in command.error(*arguments, "--out", "plan")
    assert "would be overwritten" in command.error(*arguments, "--no-show-rate", "0.1", "--out", ".")
    assert "P2, outpatients first" in command(*arguments, "--no-show-rate", "4,5%", "--out", "plan").out
    assert Scenario.load("plan/scenario.toml") == small(outpatient_no_show=[[0.045], [], [0.045]])


@needs("soffice")
def test_the_workbook_recalculates_to_the_solvers_answers(tmp_path):
    day = small(opens="07:30", period_minutes=20)
    solution, path = exact_dp.solve(day), export_plan(day, None, tmp_path)[1]
    typed = {
        (datetime.time(7, 30), 1, 3, 1): State(1, 1, 3, 1),
        (datetime.time(8, 10), 2, 2, 0): State(3, 2, 2, 0),
        ("8:49", 1, 1, 0): State(4, 1, 1, 0),
        (datetime.time(7, 30), 2, 0, 0): "does not cover",
        (datetime.time(7, 30), 0.5, 0, 0): "does not cover",
        (datetime.time(7, 30), "one", 0, 0): "does not cover",
        (datetime.time(8, 50), 0, 0, 0): "Type a time",
        (datetime.time(7, 29), 0, 0, 0): "Type a time",
        (8, 0, 0, 0): "Type a time",
    }
    for number, entries in enumerate(typed):
        book = openpyxl.load_workbook(path)
        for row, entry in enumerate(entries, 4):
            book["Look up"][f"B{row}"] = entry
        book.save(tmp_path / f"typed{number}.xlsx")
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    convert = ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", tmp_path / "done"]
    subprocess.run([*convert, *tmp_path.glob("typed*")], check=True, capture_output=True, timeout=200)
    for number, expected in enumerate(typed.values()):
        sheet = openpyxl.load_workbook(tmp_path / f"done/typed{number}.xlsx", data_only=True)["Look up"]
        emergencies, inpatients, outpatients, cost = (sheet[f"B{row}"].value for row in range(9, 13))
        if isinstance(expected, str):
            assert expected in sheet["A13"].value and not cost
            continue
        assert (emergencies, inpatients) == (expected.emergencies, solution.action(expected))
        assert emergencies + inpatients + outpatients == (2, 1, 2, 1)[expected.period - 1]
        assert cost == pytest.approx(solution.value(expected), abs=1e-6)


@needs("chromium")
def test_the_page_gives_the_solvers_answers_offline(tmp_path):
    from playwright.sync_api import sync_playwright

    from radiology_clinic.day_plan.control_room import control_room_page

    decisions, solution, path = (
        list_decisions(case_study()),
        exact_dp.solve(case_study()),
        tmp_path / "page.html",
    )
    path.write_text(control_room_page(decisions, "<script>document.title = 'run'</script>"), encoding="utf-8")
    usual = decisions.states[(decisions.states[:, 1:3] <= 9).all(axis=1)]
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=BROWSER_FLAGS
        ).new_page(offline=True)
        trouble = []
        page.on("pageerror", lambda error: trouble.append(error))
        page.on(
            "request", lambda request: request.url.startswith(("file:", "data:")) or trouble.append(request)
        )
        page.clock.set_fixed_time(datetime.datetime(2026, 3, 16, 9, 20).astimezone())
        page.goto(path.as_uri())
        assert (page.input_value("#period"), page.inner_text("#advice")) == ("6", "Scan nobody")
        assert page.title().startswith("<script>")

        def enter(state):
            page.select_option("#period", str(state.period))
            for name in State._fields[1:]:
                change = getattr(state, name) - int(page.inner_text(f"#{name}"))
                if change:
                    page.click(f"#{'more' if change > 0 else 'fewer'}-{name}", click_count=abs(change))
            return page.inner_text("#advice").replace("\xa0", " ")

        for state in map(State._make, np.random.default_rng(0).choice(usual, 25).tolist()):
            advice, best, q_values = enter(state), solution.action(state), solution.q_values(state)
            assert (f"{best} inpatient" in advice) if best else ("inpatient" not in advice)
            shown = page.locator("#choices td:nth-child(2)").all_inner_texts()
            assert list(map(float, shown)) == pytest.approx(q_values[np.isfinite(q_values)], abs=0.006)
        assert enter(State(1, 1, 3, 1)) == "Scan 1 emergency and 2 outpatients"
        for state in (State(1, 2, 0, 0), State(1, 0, 4, 0), State(5, 0, 0, 2), State(39, 1, 1, 1)):
            assert "does not cover" in enter(state)
            assert page.locator("#choices").is_hidden()
        assert trouble == []
