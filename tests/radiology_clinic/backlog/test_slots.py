import dataclasses

import numpy as np
import pytest

import exact_dp
from agents.rules.held_slots import HeldSlots, best_held_slots
from radiology_clinic import hold_slots, simulate_backlog
from radiology_env import InputError, StateBatch, WaitingList, waiting_list_suite

EXTRACT = simulate_backlog(waiting=120, referrals=30, exams=30, weeks=30, seed=3)


def test_the_rule_keeps_its_slots_until_they_are_released():
    tiny = waiting_list_suite()["tiny"]
    diary = (3, 2, 2, 1, 0, 0)
    states = StateBatch(tiny, [(0, 1, 0, 0, *diary), (0, 0, 0, 1, *diary), (0, 1, 0, 0, 3, 3, 0, 0, 0, 0)])
    assert HeldSlots(held=1, released=1)(states).tolist() == [2, 4, 0]
    assert HeldSlots(held=1, released=2)(states).tolist() == [2, 2, 0]


def test_the_search_finds_a_rule_that_is_exactly_about_the_best_of_its_kind():
    weekly = dataclasses.replace(waiting_list_suite()["weekly"], horizon=7)
    rules = [HeldSlots(held, released) for held in range(4) for released in (1, 2, 3)]
    costs = {rule: exact_dp.evaluate(weekly, rule).expected_cost for rule in rules}
    assert costs[best_held_slots(weekly)] < 1.02 * min(costs.values()) < costs[HeldSlots(0, 1)]


@pytest.mark.filterwarnings("ignore:After")
def test_an_extract_gives_a_model_a_rule_and_the_price_of_simplicity(tmp_path):
    targets = ["99% of urgent within 4 days", "99% within 3 weeks"]
    plan = hold_slots(EXTRACT, target=targets, extra=5, out=tmp_path / "list.toml", effort=0.05)
    fitted = WaitingList.load(tmp_path / "list.toml")
    assert fitted == plan.waiting_list and fitted.slots == (7, 7, 7, 7, 7, 0, 0)
    assert plan.target_days == {"Urgent": 4, "Routine": 21}
    assert sum(np.sum(each.referrals) for each in fitted.classes) == pytest.approx(30, abs=2)
    assert plan.with_rule.within_target["Routine"] > 0.97 > plan.today.within_target["Routine"]
    assert plan.held > 0 and f"Keep {plan.held} slot" in plan.rule[0] and not plan.warnings


def test_an_extract_without_priorities_is_refused():
    with pytest.raises(InputError, match="--priority"):
        hold_slots(EXTRACT.drop(columns="Priority"))
