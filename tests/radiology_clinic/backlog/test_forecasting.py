import datetime
import os
import re
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from radiology_clinic import check_backlog, forecast_backlog, simulate_backlog
from radiology_clinic.backlog.planning import rules_of_thumb
from radiology_clinic.backlog.sentences import WHAT_IF_CAUTION
from radiology_clinic.synthetic.synthetic_referrals import as_extract, play
from radiology_env import InputError
from tests.support import ROOT, SAMPLES, browser_page, needs

EXTRACT = SAMPLES / "referrals.csv.gz"  # synthetic, with the true futures below
NUMBERS = {"waiting": 1900, "referrals": 300, "exams": 285}
DATA = Path(os.environ.get("RADIOLOGY_CT_DATA", "missing"))
real_data = pytest.mark.skipif(
    not (DATA / "dm01-ct.csv").exists(), reason="RADIOLOGY_CT_DATA has no DM01 returns"
)


@pytest.mark.parametrize(
    ("change", "waiting", "share"),
    [
        ({}, 1921, 0.289),
        ({"extra": 20}, 1400, 0.111),
        ({"extra": 35}, 1029, 0.021),
        ({"extra": 40}, 935, 0.009),
        ({"demand": "110%"}, 2656, 0.428),
    ],
)
def test_the_true_futures_of_another_simulators_extract(change, waiting, share):
    result = forecast_backlog(EXTRACT, **change)
    assert (result.now.waiting, round(result.now.share_over_target, 3)) == (1669, 0.192)
    assert result.end.waiting == pytest.approx(waiting, abs=0.05 * 1669)
    assert result.end.share_over_target == pytest.approx(share, abs=0.03)
    assert result.intervals["waiting"][0] < waiting < result.intervals["waiting"][1]
    if "demand" not in change:
        assert result.extra_needed == pytest.approx(40, rel=0.1)


def test_intervals_cover_on_other_lists():
    covered = []
    for seed in range(24):
        at_first, referrals, exams = [(400, 80, 76), (900, 60, 63), (40, 40, 46)][seed % 3]
        rows = play(
            at_first,
            np.full(91, referrals),
            np.array([referrals] * 13 + [exams] * 78),
            0.25,
            np.random.default_rng(seed),
        )
        low, high = forecast_backlog(as_extract(rows, 91, 7 * 65 - 3)).intervals["waiting"]
        end = 7 * 91 - 3
        covered.append(
            low <= ((rows.referred <= end) & (np.minimum(rows.scanned, rows.removed) > end)).sum() <= high
        )
    assert 16 <= sum(covered) <= 23


def test_a_change_of_course_is_followed():
    rows = play(600, np.full(65, 100), np.array([94] * 52 + [125] * 13), 0.25, np.random.default_rng(0))
    result = forecast_backlog(as_extract(rows, 91, 7 * 65 - 3), weeks=8)
    assert result.now.exams == 125
    assert result.end.waiting == pytest.approx(result.now.waiting - 8 * 27, abs=60)


def test_the_three_answers_agree_with_each_other():
    needed = forecast_backlog(EXTRACT, by="2026-05-01").extra_needed
    enough, too_few = (forecast_backlog(EXTRACT, extra=extra, by=17) for extra in (needed, needed - 1))
    assert enough.met_on <= enough.deadline == "2026-05-01" < too_few.met_on
    holding = forecast_backlog(EXTRACT, exams=enough.holding_rate)
    assert holding.end.waiting == pytest.approx(holding.now.waiting)


def test_what_ifs_add_up_week_by_week():
    today = datetime.date.today()
    change = {"extra": 50, "extra_from": "4 weeks", "extra_until": today + datetime.timedelta(weeks=10)}
    result = forecast_backlog(**NUMBERS, **change, batch=200, batch_on=12, demand="+10%", weeks=20)
    sizes = [week.waiting for week in result.weeks]
    assert np.diff(sizes) == pytest.approx([45] * 4 + [-5] * 6 + [45, -155] + [45] * 8)
    assert (result.end.exams, result.holding_rate) == pytest.approx((285, 330))


def test_exams_for_which_nobody_waits_are_lost():
    result = forecast_backlog(**NUMBERS, extra=1015, extra_until=10, weeks=12)
    assert [week.waiting for week in result.weeks[-4:]] == pytest.approx([0, 0, 15, 30])


def test_targets_by_priority_and_for_those_scanned_are_kept_apart():
    targets = ["99% within six weeks", "urgent: 95% in 14 days", "90% of routine scanned within 6 weeks"]
    result = forecast_backlog(EXTRACT, target=targets)
    whole, urgent, scanned = result.targets
    assert (urgent.extra_needed, urgent.share_now) == (0, 1)
    assert scanned.share_now < 0.5 < whole.share_now
    assert result.now.scanned_over_target > 2 * result.now.share_over_target
    assert result.extra_needed == max(whole.extra_needed, scanned.extra_needed)
    assert forecast_backlog(EXTRACT, target="100% of urgent scanned within 1 day").extra_needed is None


def test_the_rules_of_thumb_give_the_figures_of_nhs_r():
    rules = rules_of_thumb(waiting=1200, referrals=30, mean_wait_weeks=63, target_weeks=52, weeks=26)
    assert (rules.target_list_size, rules.relief_capacity, rules.pressure) == pytest.approx(
        (390, 61.15, 2.42), abs=0.005
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"exams": None}, "all of --waiting"),
        ({"waiting": -1}, "--waiting must be"),
        ({"weeks": 1000}, "--weeks must be"),
        ({"extra": float("nan")}, "--extra must be"),
        ({"target": "99% within 6 minutes"}, "not understood"),
        ({"target": "99% within 6 weeks please"}, "not understood"),
        ({"target": "120% within 6 weeks"}, "up to 100%"),
        ({"target": "99% of urgent within 6 weeks"}, "not a priority"),
        ({"target": "99% scanned within 6 weeks"}, "a row for each referral"),
        ({"by": "03/04/2031"}, "not a clear date"),
        ({"by": "2001-01-01"}, "within 260 weeks after"),
        ({"extra_from": 8, "extra_until": 4}, "later than --from"),
        ({"provider": "RCD"}, "need a file"),
    ],
)
def test_a_bad_argument_is_named(arguments, message):
    with pytest.raises(InputError, match=message):
        forecast_backlog(**NUMBERS | arguments)


def test_the_check_uses_only_what_was_known_at_the_time():
    extract = simulate_backlog(waiting=500, referrals=80, exams=74, weeks=45, seed=1)
    checked = check_backlog(extract, weeks=26)
    assert checked.size_error < checked.size_error_of_no_change and checked.lists == 1
    with pytest.raises(InputError, match="too short"):
        check_backlog(extract, weeks=44)


@real_data
def test_englands_lists_meet_the_targets_and_the_docs_show_it(command):
    printed = command("backlog", "check", DATA / "dm01-ct.csv").out
    size, _, given_size = re.findall(r"([\d.]+)(?:%| points) +([\d.]+)(?:%| points)", printed)
    assert float(size[0]) <= 1.1 * float(size[1])
    assert float(given_size[0]) <= 0.88 * float(given_size[1])
    coverage = re.findall(r" (\d+)%$", printed, re.MULTILINE)
    assert len(coverage) == 2 and all(70 <= int(share) <= 90 for share in coverage)

    blocks = (ROOT / "docs/backlog.md").read_text("utf-8").split("```")
    (shown,) = [block for block in blocks if "forecasts of" in block[:30]]
    assert all(
        line.split() in [each.split() for each in printed.splitlines()] for line in shown.splitlines()[1:]
    )


@real_data
def test_the_published_workbooks_give_what_the_tidy_file_does():
    workbooks = [DATA / f"dm01-{month}-2025.xls" for month in ("july", "june")]
    ours = forecast_backlog(workbooks, provider="harrogate")
    assert (ours.now.date, ours.now.waiting, ours.now.share_over_target) == ("2025-07-31", 1680, 1105 / 1680)
    england = forecast_backlog(workbooks[0], provider="all", test="computed tomography").now
    assert (england.waiting, round(england.waiting * england.share_over_target)) == (173_635, 19_165)


@needs("chromium")
def test_the_report_is_one_offline_page_with_no_patient_and_no_formula(tmp_path):
    extract = simulate_backlog(waiting=400, referrals=60, exams=57, weeks=30)
    extract["Priority"] = extract["Priority"].replace("Urgent", "=<b>1</b>")
    result = forecast_backlog(
        extract, extra=10, target=["99% within 6 weeks", "90% of b 1 b within 2 weeks"], out=tmp_path
    )
    with browser_page(result.files[0]) as page:
        text = page.inner_text("body")
        assert page.pdf(prefer_css_page_size=True).count(b"/Type /Page\n") == 1
    assert result.answer[0] in text and WHAT_IF_CAUTION in text and "=<b>1</b>" in text and "SYN" not in text
    book = openpyxl.load_workbook(result.files[1])
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert not any(cell.data_type == "f" or "SYN" in str(cell.value) for cell in cells)
    assert WHAT_IF_CAUTION in [cell.value for cell in cells]
    assert sum(cell.value for cell in book["By weeks waited"]["B"][1:]) == pytest.approx(result.now.waiting)


def test_the_command_prints_the_same_fields_and_keeps_its_input(command, tmp_path):
    printed = command.json("backlog", "forecast", EXTRACT, "--extra", 40, "--from", "2026-01-30")
    result = forecast_backlog(EXTRACT, extra=40, extra_from=4)
    assert (printed["end"]["waiting"], printed["extra_needed"]) == (result.end.waiting, result.extra_needed)
    assert printed["intervals"]["waiting"] == list(result.intervals["waiting"])
    simulate_backlog(tmp_path / "list.xlsx", weeks=2, waiting=50)
    assert "would be overwritten" in command.error("backlog", "forecast", "list.xlsx", "--out", "list.xlsx")


def test_the_interval_of_the_size_allows_for_referrals_that_come_at_random():
    for seed in range(3):
        result = forecast_backlog(simulate_backlog(waiting=600, referrals=100, exams=96, weeks=20, seed=seed))
        low, high = result.weeks[9].intervals["waiting"]
        assert (high - low) / 2 >= 1.28 * np.sqrt(9 * result.now.referrals)
