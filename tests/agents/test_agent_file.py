import io
import json

import numpy as np
import pytest

import agents
import exact_dp
from radiology_env import case_study
from tests.support import SAMPLES, python, small, small_department

NETWORK = SAMPLES / "agent-network-v1.npz"


@pytest.mark.parametrize(("kind", "cost"), [("network", 18.632694), ("table", 18.328242)])
def test_format_version_1_opens(kind, cost):
    agent = agents.load(SAMPLES / f"agent-{kind}-v1.npz")
    assert (agent.scenario, agent.seed) == (small(), 0)
    assert exact_dp.evaluate(small(), agent).expected_cost == pytest.approx(cost, abs=1e-6)


def test_format_version_2_opens():
    agent = agents.load(SAMPLES / "agent-department-v2.npz")
    assert (agent.scenario, agent.algorithm) == (small_department(), "rollouts")
    assert exact_dp.evaluate(agent.scenario, agent).expected_cost == pytest.approx(122.044626, abs=1e-4)


def test_the_shipped_agent_is_near_the_optimum_without_torch():
    code = """
import sys, agents, exact_dp, radiology_env
result = exact_dp.evaluate(radiology_env.case_study(), agents.load("maskable-ppo"))
print(result.gap, "torch" in sys.modules)"""
    gap, torch_loaded = python("-c", code, check=True).stdout.split()
    assert float(gap) < 0.002
    assert torch_loaded == "False"


def changed(**entries):
    buffer = io.BytesIO()
    np.savez(buffer, **dict(np.load(NETWORK)) | entries)
    return buffer.getvalue()


def later_version():
    record = json.loads(np.load(NETWORK)["record"].tobytes()) | {"format_version": 99}
    return changed(record=np.frombuffer(json.dumps(record).encode(), np.uint8))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (lambda: b"", "damaged"),
        (lambda: NETWORK.read_bytes()[:-200], "damaged"),
        (lambda: NETWORK.read_bytes()[:900] + bytes(50) + NETWORK.read_bytes()[950:], "damaged"),
        (lambda: changed(weights_0=np.zeros((3, 3))), "damaged"),
        (lambda: changed(biases_0=np.array([{}], object)), "damaged"),
        (later_version, "upgrade"),
    ],
)
def test_a_damaged_file_is_explained(tmp_path, content, message):
    (tmp_path / "agent.npz").write_bytes(content())
    with pytest.raises(ValueError, match=message):
        agents.load(tmp_path / "agent.npz")


def test_an_agent_moves_between_days_of_one_size_only():
    assert exact_dp.evaluate(case_study("flight"), agents.load("maskable-ppo")).gap < 0.05
    with pytest.raises(ValueError, match=r"3 \+ 1 periods.*does not fit.*37 \+ 4"):
        exact_dp.evaluate(case_study(), agents.load(NETWORK))
