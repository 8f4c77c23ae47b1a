"""What the leaderboard runs on the suite, and the results and agents that it leaves in the checkout."""

import dataclasses
import json
import statistics
from pathlib import Path
from typing import NamedTuple

import agents
import exact_dp
from agents.best_known import best_known
from agents.rules.best_rule import best_rule
from agents.rules.heuristics import DEPARTMENT_HEURISTICS
from benchmarks.leaderboard.protocol import DOCS, ship_agent
from benchmarks.runs.store import RunStore
from benchmarks.suite.protocol import SEEDS, run_jobs
from benchmarks.suite.results import SOLVED, SuiteResults
from benchmarks.suite.run import LOADS, OWN_LOAD, SETTINGS, BuiltIn, SuiteJob, SuiteRun, score_at_loads
from radiology_env import department_suite
from radiology_env.department.suite import CASE_STUDY, SUITE_NAMES
from radiology_env.support import files

RESULTS = DOCS / "data" / "suite.jsonl"

UNSOLVED = SUITE_NAMES[len(SOLVED) :]
SIMPLE_RULE = "best simple rule"
VARIED = "department-varied"
VARIED_LOADS = (OWN_LOAD, 70, 80, 90, 110, 120, 130)

_CHOOSING_DAYS = 4_000
_CHOOSING_SEED = 2**36  # days of its own, so that no shipped agent is scored on those that chose it


class Entry(NamedTuple):
    """One learner of the leaderboard, with where it trains and at which loads it is scored."""

    learner: BuiltIn
    departments: tuple[str, ...]
    loads: tuple[int, ...] = LOADS


ENTRIES = {
    "rollouts": Entry(BuiltIn("rollouts", SETTINGS["rollouts"]), SUITE_NAMES),
    "maskable-ppo": Entry(BuiltIn("maskable-ppo", SETTINGS["maskable-ppo"]), SUITE_NAMES),
    "rollouts-from-index": Entry(BuiltIn("rollouts-from-index", SETTINGS["rollouts-from-index"]), UNSOLVED),
    VARIED: Entry(
        BuiltIn("rollouts", {"steps": 120_000_000, "num_envs": 256}, demand=(0.7, 1.3)),
        (CASE_STUDY,),
        VARIED_LOADS,
    ),
}


class RawResults(NamedTuple):
    """The committed results.

    Attributes:
        learners: Each learner's runs, by its name.
        rules: Each rule's scores by its name, as one run on each department.
        shipped: The learner and the seed of each shipped agent, by the agent's name.
    """

    learners: dict[str, SuiteResults]
    rules: dict[str, SuiteResults]
    shipped: dict[str, tuple[str, int]]


def train(folder: Path) -> list[str]:
    """Do the runs that `folder` lacks. Return any failures, or else ship the agents and write the results."""
    runs: list[SuiteRun] = []
    for name, entry in ENTRIES.items():
        jobs = [_job(name, department, seed) for department in entry.departments for seed in range(SEEDS)]
        results = run_jobs(jobs, folder)
        if results.failures:
            return list(results.failures)
        runs += results.runs

    shipped = ship_agents(folder, runs)
    records: list[object] = [{"shipped": shipped}]
    records += [_against_shipped(folder, run).to_document() for run in runs]
    records += [rule.to_document() | {"is_rule": True} for name in SUITE_NAMES for rule in score_rules(name)]
    files.write_atomically(RESULTS, "".join(json.dumps(record) + "\n" for record in records))
    return []


def read_results() -> RawResults:
    """Read the committed results."""
    first, *records = map(json.loads, RESULTS.read_text().splitlines())
    learners: dict[str, list[SuiteRun]] = {}
    rules: dict[str, list[SuiteRun]] = {}
    for record in records:
        group = rules if record.get("is_rule") else learners
        group.setdefault(record["learner"], []).append(SuiteRun.from_document(record))
    return RawResults(
        learners={name: SuiteResults(name, runs) for name, runs in learners.items()},
        rules={name: SuiteResults(name, runs) for name, runs in rules.items()},
        shipped={name: (learner, seed) for name, (learner, seed) in first["shipped"].items()},
    )


def ship_agents(folder: Path, runs: list[SuiteRun]) -> dict[str, tuple[str, int]]:
    """Copy the runs that are cheapest on simulated days into the `agents` package, and say which they are."""
    candidates = {f"best-{name}": [run for run in runs if run.department == name] for name in UNSOLVED}
    candidates[VARIED] = [run for run in runs if run.learner == VARIED]
    shipped = {}
    for name, own_runs in candidates.items():
        loads = VARIED_LOADS if name == VARIED else (OWN_LOAD,)
        costs = [_simulated_cost(folder, run, loads) for run in own_runs]
        best = own_runs[costs.index(min(costs))]
        ship_agent(name, _agent_file(folder, best))
        shipped[name] = (best.learner, best.seed)
    best_known.cache_clear()
    return shipped


def score_rules(department: str) -> list[SuiteRun]:
    """Score every rule on a department, at its own load."""
    rules = DEPARTMENT_HEURISTICS | {SIMPLE_RULE: best_rule(department_suite()[department]).look_up}
    scores = score_at_loads(department_suite()[department], rules, (OWN_LOAD,))
    return [SuiteRun(name, department, 0, 0.0, scores[name]) for name in rules]


def _simulated_cost(folder: Path, run: SuiteRun, loads: tuple[int, ...]) -> float:
    """Return the geometric mean of a run's cost over the loads, so that each load counts alike."""
    agent = agents.load(_agent_file(folder, run))
    costs = []
    for load in loads:
        day = department_suite()[run.department].with_demand(load / OWN_LOAD)
        costs.append(exact_dp.simulate(day, agent, _CHOOSING_DAYS, seed=_CHOOSING_SEED).cost.mean())
    return statistics.geometric_mean(costs)


def _against_shipped(folder: Path, run: SuiteRun) -> SuiteRun:
    """Score a run anew if it has no optimum, since the best known policy may have changed after it ended."""
    if run.department in SOLVED:
        return run
    policies = {run.learner: agents.load(_agent_file(folder, run))}
    scores = score_at_loads(department_suite()[run.department], policies, (OWN_LOAD,))[run.learner]
    return dataclasses.replace(run, scores={**run.scores, **scores})


def _agent_file(folder: Path, run: SuiteRun) -> Path:
    return RunStore(folder).agent_path(_job(run.learner, run.department, run.seed))


def _job(learner: str, department: str, seed: int) -> SuiteJob:
    entry = ENTRIES[learner]
    return SuiteJob(entry.learner, learner, department_suite()[department], department, seed, entry.loads)
