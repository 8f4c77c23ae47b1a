import dataclasses

import pytest
from hypothesis import given

from radiology_env import Department, InputError, ReferralClass, Scenario, WaitingList, waiting_list_suite
from radiology_env.problems import choose_problem
from radiology_env.waiting_list.tables import most_referrals, tabulate
from tests.literal_waiting_list import tiny_lists
from tests.support import SAMPLES

URGENT = {"name": "urgent", "referrals": 2, "target": 3, "outsource_cost": 100}
SAMPLE = SAMPLES / "waiting-list-v1.toml"


def test_format_version_1_opens():
    assert WaitingList.load(SAMPLE) == choose_problem(SAMPLE) == waiting_list_suite()["hospital"]


@pytest.mark.filterwarnings("ignore:.*cuts off many")
@given(tiny_lists)
def test_a_list_survives_its_file(tmp_path_factory, waiting_list):
    path = tmp_path_factory.mktemp("lists") / "list.toml"
    waiting_list.save(path)
    assert WaitingList.load(path) == waiting_list


def test_a_name_stays_text_and_a_default_stays_a_default(tmp_path):
    odd = WaitingList(horizon=3, slots=2, classes=[URGENT | {"name": 'très "urgent" # \\ \n'}])
    odd.save(tmp_path / "list.toml")
    assert WaitingList.load(tmp_path / "list.toml") == odd
    busier = dataclasses.replace(odd, classes=[dataclasses.replace(odd.classes[0], referrals=200)])
    assert most_referrals(odd) < most_referrals(busier)
    assert tabulate(busier).mean_referrals[0, 0] == pytest.approx(200, abs=1e-4)


@pytest.mark.parametrize(
    ("changes", "of_class", "message"),
    [
        ({"horizon": 0}, {}, "horizon must be a whole number from 1 to 730"),
        ({"horizon": 10**9}, {}, "from 1 to 730"),
        ({"slots": [0, 0]}, {}, "Give some day a slot"),
        ({"slots": [3, -1]}, {}, "slots on day 2"),
        ({"slots": [3] * 57}, {}, "up to 56 days"),
        ({"slots": "3"}, {}, "slots must be a whole number"),
        ({"slots": [3, 3, 0]}, {"referrals": [1, 2]}, "3 days in slots, 2 days in referrals of 'urgent'"),
        ({"overtime_costs": [50, 40]}, {}, "cheapest slot first"),
        ({"overtime_costs": 50}, {}, r"like \[45, 60\]"),
        ({"classes": []}, {}, "1 to 12 tables"),
        ({"classes": [URGENT, URGENT]}, {}, "Give each its own"),
        ({"classes": [{"name": "urgent"}]}, {}, "add referrals, target, outsource_cost"),
        ({}, {"referrals": float("nan")}, r"\('urgent'\): referrals must be a number"),
        ({}, {"referrals": 0}, "Raise referrals"),
        ({}, {"late_cost": -1}, "late_cost must be a number from 0"),
        ({}, {"most": 10**7}, "most must be"),
        ({}, {"target": 1.5}, "target must be a whole number"),
        ({}, {"targt": 2}, "Did you mean 'target'"),
        ({}, {"horizon": 2}, r"Move it above the first \[\[classes\]\]"),
    ],
)
def test_a_bad_value_is_named_with_its_fix(changes, of_class, message):
    with pytest.raises(InputError, match=message):
        WaitingList(**{"horizon": 5, "slots": 3, "classes": [URGENT | of_class]} | changes)


def test_an_exam_that_fits_no_day_gets_a_warning():
    with pytest.warns(UserWarning, match="slots, and not minutes"):
        WaitingList(horizon=5, slots=3, classes=[ReferralClass(**URGENT, length=20)])


def test_a_file_of_another_kind_or_a_later_format_says_so(tmp_path):
    for kind in (Scenario, Department):
        with pytest.raises(InputError, match="Use --waiting-list"):
            kind.load(SAMPLE)
    with pytest.raises(InputError, match="Use --department or --scenario"):
        WaitingList.load(SAMPLES / "department-v1.toml")
    (tmp_path / "later.toml").write_text(SAMPLE.read_text().replace("version = 1", "version = 2"))
    with pytest.raises(InputError, match="version"):
        WaitingList.load(tmp_path / "later.toml")


def test_a_file_whose_referrals_outgrew_their_limit_gets_a_warning(tmp_path):
    WaitingList(horizon=5, slots=3, classes=[URGENT | {"referrals": 30, "most": 6}]).save(
        tmp_path / "list.toml"
    )
    with pytest.warns(UserWarning, match="most = 6 cuts off many of the 30"):
        WaitingList.load(tmp_path / "list.toml")
