import datetime
import io
import shutil
import subprocess
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import exact_dp
import radiology_clinic
from agents.rules import look_ups
from agents.rules.department_search import DepartmentDecisions
from exact_dp.department import outlook
from exact_dp.department.look_up.fitting import nearest_to
from exact_dp.department.look_up.questions import WhichAreFree
from exact_dp.department.look_up.table import LookUp
from exact_dp.fixed.decisions import list_decisions
from exact_dp.fixed.model import build_model, list_states
from radiology_clinic.day_plan import kinds
from radiology_clinic.day_plan.contents import make_plan
from radiology_clinic.day_plan.control_room import control_room_page
from radiology_clinic.day_plan.kinds import DepartmentPlanner
from radiology_clinic.day_plan.results import Notices
from radiology_clinic.day_plan.scenario_workbook import workbook
from radiology_env import (
    Department,
    Scenario,
    State,
    StateBatch,
    case_study,
    case_study_department,
    department_suite,
)
from tests.support import (
    BROWSER_FLAGS,
    ROOT,
    SAMPLES,
    TABLET,
    large_department,
    needs,
    small,
    small_department,
)


@pytest.fixture(scope="module")
def convert(tmp_path_factory):
    """LibreOffice. Its runs share a profile, since making one is much of the first run's work."""
    profile = f"-env:UserInstallation={tmp_path_factory.mktemp('profile').as_uri()}"

    def run(paths, suffix, folder):
        arguments = ["soffice", profile, "--headless", "--convert-to", suffix, "--outdir", folder, *paths]
        subprocess.run(arguments, check=True, capture_output=True, timeout=200)

    return run


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"), args=BROWSER_FLAGS)


@pytest.fixture
def page(browser):
    """A new page, offline and at a tablet's size. Any error or request fails the test."""
    trouble = []
    page = browser.new_page(offline=True, viewport=TABLET)
    page.on("pageerror", lambda error: trouble.append(error))
    page.on("requestfailed", lambda request: trouble.append(request))
    page.on("request", lambda request: request.url.startswith(("file:", "data:")) or trouble.append(request))
    yield page
    page.close()
    assert trouble == []


def recalculated(convert, path, typed):
    """The look-up sheet with each set of entries, from LibreOffice."""
    folder = path.parent
    book = openpyxl.load_workbook(path)
    for number, entries in enumerate(typed):
        if not isinstance(entries, dict):
            entries = {f"B{row}": entry for row, entry in enumerate(entries, 4)}
        untouched = [(cell, cell.value, cell.data_type) for cell in (book["Look up"][at] for at in entries)]
        for cell, entry in entries.items():
            book["Look up"][cell] = entry
        book.save(folder / f"typed{number}.xlsx")
        for cell, value, data_type in untouched:
            cell.value, cell.data_type = value, data_type  # text that starts with = must stay text
    convert(folder.glob("typed*"), "xlsx", folder / "done")
    done = (io.BytesIO((folder / f"done/typed{number}.xlsx").read_bytes()) for number in range(len(typed)))
    return [openpyxl.load_workbook(each, read_only=True, data_only=True)["Look up"] for each in done]


def test_the_example_goes_from_a_list_to_a_plan_with_nobody_in_it(command, monkeypatch):
    # This day's workbook takes seconds, and the test of the commands in docs/clinic.md writes it.
    monkeypatch.setattr(kinds, "workbook", lambda *_: b"")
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
def test_the_workbook_recalculates_to_the_solvers_answers(tmp_path, convert):
    day = small(opens="07:30", period_minutes=20)
    solution, path = exact_dp.solve(day), tmp_path / "plan.xlsx"
    path.write_bytes(workbook(list_decisions(day), Notices("Plan")))
    typed = {
        (datetime.time(7, 30), 1, 3, 1): State(1, 1, 3, 1),
        (datetime.time(8, 10), 2, 2, 0): State(3, 2, 2, 0),
        ("8:49", 1, 1, 0): State(4, 1, 1, 0),
        (datetime.time(7, 30), 3, 0, 0): (0, 2, 0),
        (datetime.time(7, 30), 40, 0, 1): (1, 1, 0),
        (datetime.time(7, 30), 1, 1, 3): (2, 0, 0),
        (datetime.time(7, 30), 0.5, 0, 0): "whole number",
        (datetime.time(7, 30), "one", 0, 0): "whole number",
        (datetime.time(8, 50), 0, 0, 0): "Type a time",
        (datetime.time(7, 29), 0, 0, 0): "Type a time",
        (8, 0, 0, 0): "Type a time",
    }
    for sheet, expected in zip(recalculated(convert, path, typed), typed.values(), strict=True):
        emergencies, inpatients, outpatients, cost = (sheet[f"B{row}"].value for row in range(9, 13))
        if isinstance(expected, str):
            assert expected in sheet["A13"].value and not cost
            continue
        if not isinstance(expected, State):
            assert (emergencies, inpatients, outpatients) == expected
            continue
        assert (emergencies, inpatients) == (expected.emergencies, solution.action(expected))
        assert emergencies + inpatients + outpatients == (2, 1, 2, 1)[expected.period - 1]
        assert cost == pytest.approx(solution.value(expected), abs=1e-6)


@needs("chromium")
def test_the_page_gives_the_solvers_answers_offline(tmp_path, page):
    decisions, solution, path = (
        list_decisions(case_study()),
        exact_dp.solve(case_study()),
        tmp_path / "page.html",
    )
    path.write_text(control_room_page(decisions, "<script>document.title = 'run'</script>"), encoding="utf-8")
    reached = list_states(build_model(case_study()).periods, 0, case_study().periods).T
    usual = reached[(reached[:, 1:3] <= 9).all(axis=1)]
    page.clock.set_fixed_time(datetime.datetime(2026, 3, 16, 9, 20).astimezone())
    page.goto(path.as_uri())
    assert (page.input_value("#period"), page.inner_text("#advice")) == ("6", "Nobody is waiting")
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
    assert enter(State(1, 3, 0, 0)) == "Scan 3 inpatients"
    assert enter(State(5, 0, 2, 2)) == "Scan 2 emergencies and 1 outpatient"
    assert enter(State(1, 0, 20, 0)) == "Scan 3 outpatients" and "longer" in page.inner_text("#caveat")
    assert page.locator("#choices").is_hidden()


@pytest.mark.parametrize(("target", "most", "met"), [(60, 2, True), (200, None, True), (0, 0, True)])
def test_a_target_for_the_inpatients_wait(tmp_path, monkeypatch, target, most, met):
    for slow in ("workbook", "control_room_page"):
        monkeypatch.setattr(kinds, slow, lambda decisions, *_: decisions)
    made = make_plan(case_study(), "", target)
    assert (made.target.max_inpatients_waiting, made.target.met) == (most, met)
    assert made.workbook.solution.expected_cost == pytest.approx(made.policy.evaluation.expected_cost)
    assert made.target.extra_cost == pytest.approx(
        made.policy.evaluation.expected_cost - 268.858331, abs=1e-6
    )


def test_a_target_that_cannot_be_met_gets_the_nearest(command):
    small().save("day.toml")
    Path("list.csv").write_text("time\n" + "8:00\n" * 4)
    arguments = (
        "plan",
        "list.csv",
        "--scenario",
        "day.toml",
        "--no-show-rate",
        "5%",
        "--out",
        "plan",
        "--max-inpatient-wait",
        0,
    )
    result = command.json(*arguments)
    assert (result["target"]["met"], result["target"]["max_inpatients_waiting"]) == (False, 0)
    assert result["inpatient_wait_minutes"] > 0 and "cannot be met" in command(*arguments).out


def test_the_case_studys_look_up_is_near_its_optimum():
    day = case_study_department()
    solution = exact_dp.solve(day)
    estimate = exact_dp.estimate_gap(day, nearest_to(solution), 3000, seed=1)
    assert estimate.high < 0.005


@pytest.fixture(scope="module")
def department_plan(tmp_path_factory):
    fast = {"name": "=1+1 <b>", "emergency_minutes": 15, "inpatient_minutes": 15, "outpatient_minutes": 8}
    day = small_department(
        scanners=[
            fast,
            fast | {"name": "B"},
            {"name": "Old", "hours": "08:00-08:30", "inpatient_minutes": 22},
        ]
    )
    listed = pd.DataFrame({"time": [f"8:{minute:02d}" for minute in range(0, 60, 6)]})
    planned = radiology_clinic.plan(
        listed, department=day, no_show_rate=0.1, out=tmp_path_factory.mktemp("plan"), max_inpatient_wait=11.5
    )
    most = planned.target.max_inpatients_waiting
    return planned, look_ups.from_solution(
        exact_dp.solve(planned.scenario, max_inpatients_waiting=most), most
    )


def test_a_departments_plan_is_scored_as_it_is_looked_up(department_plan):
    planned, look_up = department_plan
    assert (
        Department.load(planned.files[0]) == planned.scenario
        and len(planned.scenario.outpatients.booked) == 10
    )
    assert planned.evaluation == exact_dp.evaluate(planned.scenario, look_up)
    assert planned.evaluation.inpatient_wait_minutes <= 11.5 < planned.target.inpatient_wait_minutes_without


def test_a_department_too_large_to_solve_gets_a_rule(command):
    small_department(
        scanners=[
            {"inpatient_minutes": {"mean": 30 + each, "sd": 15}, "outpatient_minutes": 20}
            for each in range(6)
        ]
    ).save("large.toml")
    Path("list.csv").write_text("time\n8:00\n8:10\n")
    planned = command.json(
        "plan", "list.csv", "--department", "large.toml", "--no-show-rate", "5%", "--out", "plan"
    )
    assert "too large to solve" in planned["method"] and planned["gap"] is None
    assert planned["intervals"]["expected_cost"][0] < planned["expected_cost"]


ENTRIES = [
    (0, 0, 1, 2),
    (3, 1, 4, 1),
    (9, 1, 1, 30),
    (2, 2, 1, 3),
    (2, 2, 0, 3),
]  # tick, scanner and the two queues


def expected_advice(look_up):
    return [
        ("for now", "an inpatient", "an outpatient")[
            look_up.actions[(*entry[:2], 0, entry[2], min(entry[3], 5))]
        ]
        for entry in ENTRIES
    ]


@needs("soffice")
def test_a_departments_workbook(department_plan, convert):
    planned, look_up = department_plan
    typed = [
        (f"8:{5 * tick + 2:02d}", *queues, 0, (1, "b", "Old")[scanner]) for tick, scanner, *queues in ENTRIES
    ]
    *sheets, urgent, unknown = recalculated(
        convert, planned.files[1], [*typed, ("8:00", 1, 1, 2), ("8:00", 1, 1, 0, "CT 9")]
    )
    assert all(
        advice in sheet["B10"].value for sheet, advice in zip(sheets, expected_advice(look_up), strict=True)
    )
    assert (urgent["B8"].value, urgent["B10"].value) == ("=1+1 <b>", "an emergency")
    assert "Choose a scanner" in unknown["A13"].value and not unknown["B10"].value


@needs("chromium")
def test_a_departments_page_on_a_tablet(department_plan, page):
    planned, look_up = department_plan
    for (tick, scanner, *queues), advice in zip(ENTRIES, expected_advice(look_up), strict=True):
        page.goto(planned.files[2].as_uri())
        page.select_option("#period", str(tick + 1))
        page.click(f"#scanner-{scanner + 1}")
        for name, count in zip(("inpatients", "outpatients"), queues, strict=True):
            if count:
                page.click(f"#more-{name}", click_count=count)
        assert advice in page.inner_text("#advice")
    page.click("#scanner-1")
    page.click("#more-emergencies", click_count=2)
    assert (page.inner_text("#scanner-1"), page.inner_text("#advice")) == (
        "=1+1 <b>",
        "Scan an emergency",
    )
    box = page.locator("#advice").bounding_box()
    assert (
        box["y"] + box["height"] < TABLET["height"]
        and page.evaluate("document.documentElement.scrollWidth") <= TABLET["width"]
    )


def own_list(day):
    rows = [(time, risk) for time, risks in day.outpatients.booked for risk in risks]
    return pd.DataFrame(rows, columns=["time", "no_show_probability"])


@pytest.mark.parametrize("name", ["one-scanner", "ward-rush"])
def test_a_plan_is_near_the_optimum_and_asks_no_more_than_it_must(name, tmp_path):
    day = department_suite()[name]
    planned = radiology_clinic.plan(own_list(day), department=name, out=tmp_path)
    assert planned.evaluation.gap < 0.01 and all(each.saving > 0 for each in planned.savings)
    assert "How soon" not in planned.files[2].read_text("utf-8")


@pytest.fixture(scope="module")
def trauma_plan(tmp_path_factory):
    listed = SAMPLES / "inputs" / "trauma-list.csv"
    return radiology_clinic.plan(listed, department="trauma", out=tmp_path_factory.mktemp("trauma"))


@needs("chromium")
def test_where_holding_pays_the_page_asks_about_the_other_scanner(trauma_plan, page):
    assert trauma_plan.evaluation.expected_cost <= 72.48
    page.goto(trauma_plan.files[2].as_uri())
    page.select_option("#period", "20")
    assert page.inner_text("#advice") == "Nobody is waiting"
    page.click("#more-inpatients")
    assert "an inpatient" in page.inner_text("#advice")
    page.get_by_text("Later", exact=True).click()
    assert "for now" in page.inner_text("#advice")


@needs("soffice")
def test_the_workbook_prints_its_look_up_and_its_forecast_on_a_page_each(trauma_plan, tmp_path, convert):
    convert([trauma_plan.files[1]], "pdf", tmp_path)
    assert (tmp_path / "plan.pdf").read_bytes().count(b"/Type/Page/") == 2


@pytest.mark.usefixtures("rough_plans")
def test_a_plan_keeps_a_users_edits_and_none_of_its_own_output(command):
    small_department().save("day.toml")
    Path("list.csv").write_text("time\n8:00\n8:10\n")
    arguments = [
        "plan",
        "list.csv",
        "--department",
        "day.toml",
        "--no-show-rate",
        "5%",
        "--policy",
        "P2",
        "--out",
        "plan",
    ]
    assert "day.toml" in command(*arguments).err
    command(*arguments)
    assert not list(Path("plan").glob("*.kept-*"))
    edited = Path("plan/department.toml").read_text().replace("11.04", "12.04")
    Path("plan/department.toml").write_text(edited)
    said = command(*arguments).err
    (kept,) = Path("plan").glob("*.kept-*")
    assert kept.name in said
    assert kept.read_text() == edited != Path("plan/department.toml").read_text()


@pytest.mark.usefixtures("rough_plans")
def test_a_doubt_travels_with_the_model_and_no_saving_rests_on_it(command):
    small_department(fit={"practice": "P3", "warnings": ["The waits are unsure."], "in_doubt": True}).save(
        "a.toml"
    )
    small_department(fit={"practice": "P3"}).save("b.toml")
    Path("list.csv").write_text("time\n8:00\n8:10\n")
    plan = ["plan", "list.csv", "--no-show-rate", "5%", "--out", "plan", "--department"]
    assert command.json(*plan, "b.toml")["practice_saving"]["name"] == "P3"
    planned = command.json(*plan, "a.toml")
    assert (planned["warnings"], planned["savings"]) == (["The waits are unsure."], [])
    assert "The waits are unsure." in Path("plan/control-room.html").read_text("utf-8")
    assert "The waits are unsure." in command("department", "forecast", "a.toml", "--days", 30).out
    booked = command("book", "--department", "a.toml", "--effort", 0.001).out
    assert "The waits are unsure." in booked and "No saving is claimed" in booked


@pytest.mark.usefixtures("rough_plans")
def test_a_long_wait_is_not_put_down_to_a_low_cost_that_is_high(command):
    inpatients = {"per_hour": 30, "room": 12, "wait_per_hour": 624}
    small_department(closes="12:00", overtime_until="12:00", inpatients=inpatients).save("day.toml")
    Path("list.csv").write_text("time\n8:00\n")
    printed = command("plan", "list.csv", "--department", "day.toml", "--no-show-rate", "5%", "--out", "plan")
    assert "inpatients" in printed.out and "costs least" not in printed.out


@needs("chromium")
@needs("soffice")
def test_page_and_workbook_follow_a_look_up_that_asks_which_scanners_are_free(tmp_path, convert, page):
    day = large_department()
    rng = np.random.default_rng(0)
    question = WhichAreFree((rng.random((9, 3, 9)) < 0.4) & ~np.eye(9, dtype=bool)[:, None], (2, 2, 1))
    lengths = np.array([0, 1, 3])
    look_up = LookUp(rng.integers(3, size=(day.ticks, 9, question.count, 3, 3)), lengths, lengths, question)
    decisions = DepartmentDecisions(day, look_up, outlook.sampled(day, look_up, 50, 0))
    content, html = DepartmentPlanner().workbook_and_page(decisions, Notices("Plan"))
    (tmp_path / "plan.xlsx").write_bytes(content)
    (tmp_path / "page.html").write_text(html, encoding="utf-8")

    cases = []
    for scanner in range(8):
        others = np.flatnonzero((rng.random(9) < 0.4) & (np.arange(9) > scanner))
        statuses = np.where(np.isin(range(9), [scanner, *others]), 0, 1)
        inpatients = 1 + scanner % 4
        (action,) = look_up(StateBatch(day, [(6, scanner, inpatients, 2, 0, *statuses)]))
        cases.append((scanner, others, inpatients, ("for now", "an inpatient", "an outpatient")[action]))

    typed = [
        {"B4": "8:31", "B5": inpatients, "B6": 2, "B8": scanner + 1}
        | {f"E{4 + each}": "yes" for each in others}
        for scanner, others, inpatients, _ in cases
    ]
    for sheet, (*_, advice) in zip(recalculated(convert, tmp_path / "plan.xlsx", typed), cases, strict=True):
        assert advice in sheet["B10"].value
    page.goto((tmp_path / "page.html").as_uri())
    for scanner, others, inpatients, advice in cases:
        page.reload()
        page.select_option("#period", "7")
        for button in (f"#scanner-{scanner + 1}", *(f"#other-{each + 1}" for each in others)):
            page.click(button)
        page.click("#more-inpatients", click_count=inpatients)
        page.click("#more-outpatients", click_count=2)
        assert advice in page.inner_text("#advice")
