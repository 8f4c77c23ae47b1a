"""What the leaderboard runs on the waiting lists, and the results and agents that it leaves behind."""

import dataclasses
import json
from pathlib import Path

import agents
import exact_dp
from agents.best_known import best_known
from agents.kinds import BOOKING_RULES
from agents.scoring import score_all
from benchmarks.leaderboard.protocol import DOCS, ship_agent
from benchmarks.runs.store import RunStore
from benchmarks.scoring import to_document
from benchmarks.suite.protocol import SEEDS, run_jobs
from benchmarks.suite.run import BuiltIn, SuiteJob, SuiteRun
from exact_dp.kinds import solver_of
from radiology_env import Policy, waiting_list_suite
from radiology_env.support import files
from radiology_env.support.arrays import Document
from radiology_env.waiting_list.suite import SUITE_NAMES

RESULTS = DOCS / "data" / "waiting-lists.jsonl"
LEARNERS = ("bid-prices", "maskable-ppo")

# The days of each run of an estimate. A list with more referrals in a day takes longer, and needs fewer.
SCORING_DAYS = {"paper": 2_000, "six-slots": 20_000, "ten-slots": 10_000, "hospital": 5_000}
BOUND_RUNS = 30

_CHOOSING_DAYS = 2_000
_CHOOSING_SEED = 2**36  # runs of its own, so that no shipped agent is scored on those that chose it


def train(folder: Path) -> list[str]:
    """Do the runs that `folder` lacks. Return any failures, or else ship the agents and write the results."""
    runs: list[SuiteRun] = []
    for learner in LEARNERS:
        results = run_jobs(
            [job(learner, name, seed) for name in SUITE_NAMES for seed in range(SEEDS)], folder
        )
        if results.failures:
            return list(results.failures)
        runs += results.runs
    records = [
        score_list(name, [run for run in runs if run.department == name], folder) for name in SUITE_NAMES
    ]
    files.write_atomically(RESULTS, "".join(json.dumps(record) + "\n" for record in records))
    return []


def read_results() -> dict[str, Document]:
    """Return the committed record of each list, by its name."""
    records = map(json.loads, RESULTS.read_text().splitlines())
    return {record["list"]: record for record in records}


def job(learner: str, name: str, seed: int) -> SuiteJob:
    """Return a run that only trains, since all of a list's policies are scored together afterwards."""
    return SuiteJob(BuiltIn(learner, {}), learner, waiting_list_suite()[name], name, seed, loads=())


def score_list(name: str, runs: list[SuiteRun], folder: Path) -> Document:
    """Ship the run that is cheapest on simulated days, and score the rules and every run on one list."""
    waiting_list = waiting_list_suite()[name]
    agent_files = [RunStore(folder).agent_path(job(run.learner, name, run.seed)) for run in runs]
    trained = [agents.load(file) for file in agent_files]
    solver = solver_of(waiting_list)
    costs = [solver.simulated_cost(waiting_list, agent, _CHOOSING_DAYS, _CHOOSING_SEED) for agent in trained]
    best = costs.index(min(costs))
    ship_agent(f"best-{name}", agent_files[best])
    best_known.cache_clear()

    policies: dict[str, Policy] = {rule: agents.heuristic(rule) for rule in BOOKING_RULES}
    policies |= {f"{run.learner} {run.seed}": agent for run, agent in zip(runs, trained, strict=True)}
    scores = score_all(waiting_list, policies, days=SCORING_DAYS.get(name, 2))
    documents = {policy: to_document(score) for policy, score in scores.items()}
    bounds = {
        kind: dataclasses.asdict(exact_dp.lower_bound(waiting_list, runs=BOUND_RUNS, penalty=penalty))
        for kind, penalty in (("plain", False), ("with_penalty", True))
    }
    return {
        "list": name,
        "shipped": {"learner": runs[best].learner, "seed": runs[best].seed},
        "bounds": bounds,
        "rules": {rule: documents[rule] for rule in BOOKING_RULES},
        "runs": [
            {"learner": run.learner, "seed": run.seed, "seconds": run.seconds}
            | documents[f"{run.learner} {run.seed}"]
            for run in runs
        ],
    }
