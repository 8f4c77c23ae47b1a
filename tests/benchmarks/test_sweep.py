import dataclasses
import json
import os
import signal
import subprocess
import sys
import time

import psutil
import pytest

import agents
import benchmarks
import exact_dp
from benchmarks.runs import run, sweep
from benchmarks.runs.store import RunStore
from tests.support import SAMPLES, small, small_department

SCENARIOS = {"small": small()}


def jobs(seeds=2, steps=2000):
    return sweep.plan_jobs(SCENARIOS, ["tabular"], range(seeds), steps, {"num_envs": 16})


def written(folder):
    return {path.name: path.stat().st_mtime_ns for path in folder.glob("*.json")}


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def assert_as_trained_here(records):
    for record in records:
        here = agents.train("tabular", small(), seed=record["seed"], settings=record["settings"])
        result = exact_dp.evaluate(small(), here)
        assert record["result"].items() > dataclasses.asdict(result).items()
        assert record["result"]["kind"] == "exact"
        assert record["curve"][-1] == [here.steps, result.gap]
        assert exact_dp.evaluate(small(), agents.load(record["file"])) == result


@pytest.mark.usefixtures("runs_in_this_process")
def test_only_whole_runs_of_the_same_settings_count_as_done(tmp_path):
    assert_as_trained_here(sweep.sweep(jobs(), tmp_path).finished)
    RunStore(tmp_path).record_path(jobs()[1]).write_text('{"format_version": 1, "ke')
    outcome = sweep.sweep([*jobs(), *jobs(1, steps=100)], tmp_path, workers=1)
    assert (len(outcome.finished), outcome.reused, len(written(tmp_path))) == (3, 1, 3)
    RunStore(tmp_path).record_path(jobs()[0]).with_suffix(".npz").write_bytes(b"")
    assert sweep.sweep(jobs(), tmp_path).reused == 1


def test_a_failed_run_does_not_stop_the_rest(tmp_path):
    huge = small(
        capacity=[2] * 500, emergency_arrival=0, outpatient_no_show=[[0.1]] * 500, overtime_capacity=[]
    )
    doomed = dataclasses.replace(jobs()[0], scenario_name="huge", scenario=huge)
    outcome = sweep.sweep([doomed, jobs()[0]], tmp_path, workers=1)
    (failure,) = outcome.failed
    assert (failure.scenario, failure.learner, failure.seed) == ("huge", "tabular", 0)
    assert "A table for this scenario" in failure.error
    assert len(outcome.finished) == len(written(tmp_path)) == 1


@pytest.mark.usefixtures("runs_in_this_process")
def test_a_run_of_format_version_1_is_taken_for_done_and_kept_apart_from_independent_ones(tmp_path):
    path = RunStore(tmp_path).record_path(dataclasses.replace(jobs()[0], seeding=run.SHARED))
    path.write_bytes((SAMPLES / "run-v1.json").read_bytes())
    path.with_suffix(".npz").write_bytes((SAMPLES / "agent-table-v1.npz").read_bytes())
    outcome = sweep.sweep(jobs(), tmp_path)
    assert outcome.reused == 1
    rows = [(row.seeding, row.seeds) for row in sweep.summarise(outcome.finished)]
    assert rows == [("shared", [0]), ("independent", [1])]


@pytest.mark.usefixtures("runs_in_this_process")
def test_a_department_is_swept_and_a_run_of_format_version_2_is_taken_for_done(tmp_path):
    record = json.loads((SAMPLES / "run-v2.json").read_bytes())
    planned = sweep.plan_jobs(
        {"ours": small_department()}, ["rollouts"], range(2), changes=record["settings"]
    )
    path = RunStore(tmp_path).record_path(planned[0])
    path.write_text(json.dumps(record))
    path.with_suffix(".npz").write_bytes((SAMPLES / "agent-department-v2.npz").read_bytes())
    outcome = sweep.sweep(planned, tmp_path)
    assert (outcome.reused, len(outcome.finished)) == (1, 2)
    for each in outcome.finished:
        gap = exact_dp.evaluate(small_department(), agents.load(each["file"])).gap
        assert gap == pytest.approx(each["result"]["gap"], abs=1e-6)


@pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")
@pytest.mark.parametrize("stop", ["SIGKILL", "SIGINT"])
@pytest.mark.usefixtures("runs_in_this_process")
def test_a_stopped_sweep_resumes_with_nothing_lost_or_repeated(stop, command, tmp_path):
    small().save("day.toml")
    arguments = [
        "sweep",
        "--scenario",
        "day.toml",
        "--learner",
        "tabular",
        "--steps",
        "9",
        "--seeds",
        "2",
        "--workers",
        "1",
        "--out",
        ".",
    ]
    with subprocess.Popen(
        [sys.executable, "-m", "radiology_cli", *arguments],
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        wait_until(lambda: written(tmp_path))
        process.send_signal(getattr(signal, stop))
        assert b"Traceback" not in process.stderr.read()
    before, result = written(tmp_path), command.json(*arguments)
    assert (len(before), result["reused"], len(result["runs"])) == (1, 1, 2)
    assert before.items() < written(tmp_path).items()


@pytest.mark.parametrize("lacking", [None, "learner", "seed", "result", "versions"])
def test_a_damaged_agent_or_an_incomplete_record_is_not_done(tmp_path, lacking):
    (job,) = jobs(1)
    record = json.loads((SAMPLES / "run-v2.json").read_text()) | job.definition() | {"key": job.key}
    path, agent = RunStore(tmp_path).record_path(job), (SAMPLES / "agent-table-v1.npz").read_bytes()
    path.write_text(json.dumps(record))
    path.with_suffix(".npz").write_bytes(agent)
    assert job.find_in(RunStore(tmp_path))
    if lacking:
        path.write_text(json.dumps({name: value for name, value in record.items() if name != lacking}))
    else:
        path.with_suffix(".npz").write_bytes(agent[:100] + bytes([agent[100] ^ 1]) + agent[101:])
    assert job.find_in(RunStore(tmp_path)) is None


def test_a_cluster_survives_a_lost_worker_and_stops_at_ctrl_c(tmp_path, monkeypatch):
    from distributed import Client

    def start(name, *arguments):
        (tmp_path / name).mkdir()
        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command = [sys.executable, "-m", "dask", *arguments, *local]
        processes.append(subprocess.Popen(command, cwd=tmp_path / name, stderr=subprocess.DEVNULL))

    processes, contact = [], tmp_path / "scheduler.json"
    try:
        start("scheduler", "scheduler", "--port", "0", "--scheduler-file", contact)
        wait_until(lambda: contact.exists() and contact.read_text().endswith("}"))
        address = json.loads(contact.read_text())["address"]
        for name in ("first", "second"):
            start(name, "worker", address, "--nthreads", "1", "--no-nanny")
        with Client(address) as client:
            client.wait_for_workers(2, timeout=120)
        outcome = sweep.sweep(
            jobs(4), tmp_path / "runs", scheduler=address, on_progress=lambda _: processes[1].kill()
        )
        own = benchmarks.run_suite(
            lambda department, seed: agents.heuristic("P2"),
            tmp_path / "suite",
            name="mine",
            departments=["one-scanner"],
            seeds=1,
            scheduler=address,
        )
        assert (len(own.runs), own.failures) == (1, [])
        # Ctrl-C once the worker that is left has begun a run that would take hours.
        worker = psutil.Process(processes[2].pid)

        def interrupt(futures):
            wait_until(worker.children)
            raise KeyboardInterrupt

        monkeypatch.setattr("benchmarks.runs.executors.as_completed", interrupt)
        assert sweep.sweep(jobs(2, 10**12), tmp_path / "runs", scheduler=address).interrupted
        wait_until(lambda: not worker.children())
    finally:
        for process in processes:
            process.kill()
            process.wait()
    assert (len(outcome.finished), outcome.failed) == (4, [])
    assert_as_trained_here(outcome.finished)
    assert not [*(tmp_path / "first").iterdir(), *(tmp_path / "second").iterdir()]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--seeds", "0"], "number of seeds"),
        (["--seeds", "1000000000"], "number of runs"),
        (["--learner", "pp0"], "Did you mean 'ppo'"),
        (["--workers", "0"], "workers"),
        (["--scheduler", "nowhere"], "no port"),
    ],
)
def test_bad_arguments_are_explained(command, arguments, message):
    assert message in command.error("sweep", *arguments)
