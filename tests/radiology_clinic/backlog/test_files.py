"""Each kind of file, as people save it, gives the clean result, a note or a question."""

import math

import pandas as pd
import pytest

from radiology_clinic import forecast_backlog, simulate_backlog
from radiology_clinic.backlog import bands
from radiology_env import InputError

EXTRACT = simulate_backlog(waiting=300, referrals=50, exams=47, weeks=30, seed=2)
BANDS = ["0 <02 weeks", "02 <04 weeks", "04 <06 weeks", "06 <13 weeks", "13+ weeks"]
MONTHS = ["2025-01", "2025-02", "2025-03", "2025-04"]


def figures(source, **keywords):
    result = forecast_backlog(source, **keywords)
    return result.now, result.end, result.intervals, result.extra_needed


CLEAN = figures(EXTRACT)


def with_row(**cells):
    return pd.concat([EXTRACT, pd.DataFrame([{"Referral ID": "X", "Priority": "Routine"} | cells])]).fillna(
        ""
    )


def test_an_extract_in_other_forms_gives_the_same():
    renamed = EXTRACT.rename(columns={"Referral Date": "Request Date/Time", "Exam Date": "Date of scan"})
    booked = EXTRACT.assign(Status=EXTRACT["Status"].replace("Waiting", "Booked"))
    booked.loc[booked["Status"] == "Booked", "Exam Date"] = "2026-01-20"
    for same in (
        renamed.sample(frac=1, random_state=0),
        EXTRACT.drop(columns="Status").replace("", "1900-01-01"),
        booked,
        booked.drop(columns="Status"),
        [EXTRACT[:900], EXTRACT[800:]],
    ):
        assert figures(same) == CLEAN


@pytest.mark.parametrize(
    ("extract", "doubt"),
    [
        (pd.concat([EXTRACT, EXTRACT[-40:]]), "40 of the rows were left out as a repeat"),
        (with_row(**{"Referral Date": "2062-01-02", "Status": "Waiting"}), "far from all other"),
        (with_row(**{"Referral Date": "2005-01-02", "Status": "Waiting"}), "far from all other"),
        (with_row(**{"Referral Date": "2025-12-01", "Exam Date": "2025-11-01"}), "before their referral"),
        (
            with_row(**{"Referral Date": "2025-12-01", "Exam Date": "2052-12-09", "Status": "Completed"}),
            "far later",
        ),
        (with_row(**{"Referral Date": "2025-12-01", "Status": "Removed"}), "on no date"),
    ],
)
def test_a_doubtful_row_is_named_and_moves_nothing(extract, doubt):
    assert figures(extract) == CLEAN
    assert doubt in " ".join(forecast_backlog(extract).doubts)


@pytest.mark.parametrize(
    ("extract", "question", "answer"),
    [
        (EXTRACT.replace("Waiting", "WL"), "unknown status 'WL'", {"planned": "WL"}),
        (EXTRACT.rename(columns={"Referral Date": "Eingang"}), "--ordered", {"ordered": "Eingang"}),
        (
            EXTRACT.rename(columns={"Referral Date": "Exam Date", "Exam Date": "Referral Date"}),
            "dated before their referral",
            {"ordered": "Exam Date", "begin": "Referral Date"},
        ),
        (
            pd.concat([EXTRACT.assign(Modality="CT"), EXTRACT[:9].assign(Modality="MRI")]),
            "only CT",
            {"where": "Modality=CT"},
        ),
    ],
)
def test_what_is_unclear_is_asked(extract, question, answer):
    with pytest.raises(InputError, match=question):
        forecast_backlog(extract)
    assert figures(extract, **answer) == CLEAN


def test_an_exam_log_cannot_show_who_waits():
    log = EXTRACT[EXTRACT["Status"] == "Completed"].assign(Class="Outpatient")
    log = pd.concat([log, log[:50].assign(Class="Inpatient", **{"Referral ID": ""})])
    with pytest.raises(InputError, match=r"cannot show who is still waiting.*--waiting"):
        forecast_backlog(log)
    result = forecast_backlog(log, waiting=CLEAN[0].waiting)
    assert result.now.exams == pytest.approx(47)
    assert result.now.share_over_target == pytest.approx(CLEAN[0].share_over_target, abs=0.1)
    assert "cannot show who is still waiting" in result.assumptions[0]


@pytest.mark.parametrize(
    ("names", "edges"),
    [
        (["0 <01 weeks", "Number waiting 1+ Weeks", "01 <06 weeks", "6+ weeks"], [0, 7, 42]),
        (
            ["0-7 days", "8-42 days", "0-28 days", "43-84 days", "Over 42 days", "85 days and over"],
            [0, 7, 42, 84],
        ),
        (["0-6 weeks", "6-13 weeks", "13 weeks or more"], [0, 42, 91]),
        (["0-5 weeks", "6-12 weeks", "13+ wks"], [0, 42, 91]),
        (["<30 days", "30_to_59_days", "60 days plus"], [0, 30, 60]),
        (["Up to 6 weeks", ">6-13 weeks", ">13 weeks"], [0, 42, 91]),
    ],
)
def test_bands_are_read_and_those_that_overlap_count_once(names, edges):
    found = bands.read_bands([*names, "Percentage waiting 6+ weeks", "Provider"])
    assert list(found) == names
    chosen = [found[name] for name in bands.finest_partition(found, found)]
    assert chosen == list(zip(edges, [*edges[1:], math.inf], strict=True))


def counts(months=MONTHS):
    rows = []
    for code, name, scale in (("R1", "North Vale Trust", 1), ("R2", "South Vale Trust", 3)):
        for test, size in (("Computed Tomography", 100), ("Magnetic Resonance Imaging", 70)):
            for number, month in enumerate(months):
                in_bands = [scale * size * part + 10 * number for part in (4, 3, 2, 1)] + [8]
                identity = {"Period": month, "Provider Code": code, "Provider Name": name, "Test": test}
                rows.append(
                    identity
                    | dict(zip(BANDS, in_bands, strict=True))
                    | {"Total": sum(in_bands), "Exams": 1200}
                )
    return pd.DataFrame(rows)


CLEAN_COUNTS = figures(counts(), provider="R1")


def test_counts_give_the_list_now_and_no_trend():
    now, end, _, _ = CLEAN_COUNTS
    assert (now.date, now.waiting, end.waiting) == ("2025-04-30", 1128, 1128)
    assert now.share_over_target == pytest.approx(138 / 1128)
    assert now.referrals - now.exams == pytest.approx(120 / (89 / 7))
    assert forecast_backlog(counts(), provider="south", test="MRI").now.waiting == 2228
    assert forecast_backlog(counts(), provider="all").now.waiting == 1128 + 3128


@pytest.mark.parametrize(
    "months",
    [
        ["Jan-25", "Feb-25", "Mar-25", "Apr-25"],
        ["January 2025", "February 2025", "March 2025", "April 2025"],
        ["01/01/2025", "01/02/2025", "01/03/2025", "01/04/2025"],
        ["1/1/2025", "2/1/2025", "3/1/2025", "4/1/2025"],
        ["20250131", "20250228", "20250331", "20250430"],
        [202501, 202502, 202503, 202504],
    ],
)
def test_months_in_any_form(months):
    assert figures(counts(months), provider="R1") == CLEAN_COUNTS


def test_a_code_in_another_case_is_the_same_provider():
    table = counts()
    table.loc[0, "Provider Code"] = "r1"
    assert figures(table, provider="R1") == CLEAN_COUNTS


def test_workbooks_with_the_month_in_their_title_and_a_sheet_of_totals(tmp_path):
    for month, rows in counts().groupby("Period"):
        with pd.ExcelWriter(tmp_path / f"{month}.xlsx") as book:
            for name, dropped in (("Provider", ["Period", "Test"]), ("Provider by Test", ["Period"])):
                rows.drop(columns=dropped).to_excel(
                    book, sheet_name=name, startrow=3, startcol=1, index=False
                )
                book.sheets[name]["B1"], book.sheets[name]["C1"] = "Period:", f"{pd.Timestamp(month):%B %Y}"
    assert figures(list(tmp_path.glob("*.xlsx")), provider="R1") == CLEAN_COUNTS


def test_a_row_for_each_band_in_days_with_no_exams(tmp_path):
    names = ["0-14 days", "15-28 days", "29-42 days", "43-91 days", "92 days and over"]
    wide = (
        counts()
        .rename(columns=dict(zip(BANDS, names, strict=True)))
        .replace("North Vale Trust", "Île du Nord")
    )
    wide["Over 42 days"] = wide[names[3]] + wide[names[4]]
    long = wide.melt(
        ["Period", "Provider Name", "Test"], [*names, "Over 42 days"], "WaitingTime", "NumberOnList"
    )
    long.to_csv(tmp_path / "boards.csv", index=False, encoding="cp1252")
    result = forecast_backlog(tmp_path / "boards.csv", provider="ile du nord")
    assert (result.intervals, result.extra_needed) == CLEAN_COUNTS[2:]
    assert result.now.exams is result.holding_rate is None
    with pytest.raises(InputError, match="--demand needs --referrals"):
        forecast_backlog(tmp_path / "boards.csv", provider="ile du nord", demand="110%")
    more = forecast_backlog(tmp_path / "boards.csv", provider="ile du nord", demand="110%", referrals=200)
    assert more.end.waiting == pytest.approx(1128 + 26 * 20)


def changed(month, cells):
    table = counts().astype(object)
    table.loc[table["Period"] == month, list(cells)] = list(cells.values())
    return table


@pytest.mark.parametrize(
    ("table", "doubt", "waiting"),
    [
        (counts().query("Period != '2025-02'"), "no counts between January 2025 and March 2025", 1128),
        (
            counts().query("Period != '2025-04' or `Provider Code` == 'R2'"),
            "no counts after March 2025",
            1088,
        ),
        (changed("2025-04", {"13+ weeks": "*"}), "withheld in April 2025", 1128),
        (changed("2025-04", {"13+ weeks": "<10", "Total": ""}), "withheld in April 2025", 1125),
        (changed("2025-04", {"Total": 5000}), "the total is 5,000", 1128),
        (pd.concat([counts(), counts()[:1]]), "more than once for January 2025", 1128),
    ],
)
def test_what_is_odd_in_counts_gets_a_note(table, doubt, waiting):
    result = forecast_backlog(table, provider="R1")
    assert doubt in " ".join(result.doubts) and result.now.waiting == waiting


@pytest.mark.parametrize(
    ("table", "keywords", "message"),
    [
        (counts(), {}, r"2 providers, such as R1 \(North Vale Trust\)"),
        (counts(), {"provider": "Sooth Vale"}, r"not in the file. Give a code or a name, such as R2 \(South"),
        (counts(), {"provider": "vale"}, "fits 2 entries"),
        (counts(), {"provider": "R1", "test": "ultrasound"}, "Computed Tomography"),
        (pd.concat([counts(), changed("2025-04", {"13+ weeks": 9})]), {"provider": "R1"}, "different counts"),
        (changed("2025-04", {"13+ weeks": "many"}), {"provider": "R1"}, "'many' is not a number"),
        (counts().drop(columns="Period"), {"provider": "R1"}, "No column or title gives the month"),
        ([counts(), EXTRACT], {}, "only one kind"),
    ],
)
def test_counts_that_cannot_be_settled_say_why(table, keywords, message):
    with pytest.raises(InputError, match=message):
        forecast_backlog(table, **keywords)
