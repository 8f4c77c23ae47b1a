import warnings

import agents
import exact_dp
from exact_dp.charts import policy_figure, regret_figure
from radiology_env import Department
from radiology_env.support.charts import save_picture
from tests.support import SAMPLES


def test_every_scanner_can_be_told_apart_in_a_picture(tmp_path):
    day = Department.load(SAMPLES / "inputs" / "legend-names.toml")
    regret = regret_figure(exact_dp.regret_map(day, agents.heuristic("P2")), "P2")
    assert [text.get_text().strip() for text in regret.axes[0].get_legend().texts] == [
        "_Томограф",
        "Scanner no. 2",
    ]
    with warnings.catch_warnings(action="error"):  # matplotlib warns of a letter that it draws as a box
        save_picture(regret, tmp_path / "regret.png")
        save_picture(policy_figure(day, {"P2": agents.heuristic("P2")}), tmp_path / "policy.png")


def test_a_name_may_have_a_joiner():
    assert "\u200c" in Department.load(SAMPLES / "inputs" / "persian-name.toml").scanners[0].name
