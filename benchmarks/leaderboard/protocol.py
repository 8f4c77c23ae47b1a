"""The leaderboard's runs on the paper's day, on varied days and at length on the case study."""

import json
import statistics
from pathlib import Path
from typing import NamedTuple

import numpy as np

import agents
from agents.rules.heuristics import HEURISTICS, priority, switch_at
from benchmarks.runs.run import Job
from benchmarks.runs.store import Record
from benchmarks.runs.sweep import VARIED, Outcome, case_studies, plan_jobs, sweep, without_repeats
from benchmarks.scoring import score_on_varied_days, to_document
from benchmarks.speed.table import processor
from radiology_env import Policy, case_study_department, held_out_days
from radiology_env.support import files
from radiology_env.support.arrays import Document
from radiology_env.varied.layout import PERIODS

ROOT = Path(__file__).parents[2]
DOCS = ROOT / "docs"
RESULTS = DOCS / "data" / "leaderboard.jsonl"

# The names of the paper's day and of the case-study department in the results.
(DEFAULT,) = case_studies()
DEPARTMENT = "department"

SEEDS = range(5)
VARIED_SEEDS = range(3)

LEARNERS = ("tabular", "rollouts", "maskable-ppo", "ppo", "masked-dqn", "dqn", "a2c", "maskable-ppo-stock")
TWELVE_SCENARIO_LEARNERS = ("rollouts",)
DEPARTMENT_LEARNERS = ("rollouts", "maskable-ppo")  # the best comes first, and is shipped
VARIED_LEARNER = "maskable-ppo-varied"

# The observation's entry for the inpatients beyond the room left for them, and the thresholds tried on it.
_SURPLUS_ENTRY = 6
_SURPLUS_THRESHOLDS = np.arange(-3, 1.01, 0.25).tolist()

# The raw results leave out the whole day, which its name stands for, and the agent's local path.
_UNPUBLISHED_ENTRIES = ("scenario", "file")


class RawResults(NamedTuple):
    """The lines of the committed results, by their kind.

    Attributes:
        runs: The record of every training run.
        varied_baselines: The record of each baseline on the varied days, by its name.
    """

    runs: list[Record]
    varied_baselines: dict[str, Document]


def jobs() -> list[Job]:
    """Return every run of the leaderboard, in the order of the results."""
    papers_day = case_studies()
    twelve_scenarios = case_studies(
        overbooking=("double", "flight"), overtime_capacity=(2, 1), arrivals=("baseline", "low", "high")
    )
    department = {DEPARTMENT: case_study_department()}
    return without_repeats(
        [
            *plan_jobs(papers_day, [VARIED_LEARNER], VARIED_SEEDS),
            *plan_jobs(papers_day, LEARNERS, SEEDS),
            *plan_jobs(twelve_scenarios, TWELVE_SCENARIO_LEARNERS, SEEDS),
            *plan_jobs(department, DEPARTMENT_LEARNERS, SEEDS),
        ]
    )


def train(folder: Path) -> Outcome:
    """Do the runs that `folder` lacks. If all are then done, ship the median agents and write the results."""
    outcome = sweep(jobs(), folder, on_progress=lambda share: print(f"{share:.0%} done", flush=True))
    if not outcome.missing:
        _ship_agents(outcome.finished)
        _write_results(outcome.finished)
    return outcome


def read_results() -> RawResults:
    """Read the committed results."""
    results = RawResults(runs=[], varied_baselines={})
    for line in RESULTS.read_text().splitlines():
        record = json.loads(line)
        if "learner" in record:
            results.runs.append(record)
        elif "baseline" in record:
            results.varied_baselines[record["baseline"]] = record
    return results


def runs_of(runs: list[Record], learner: str, day: str = DEFAULT) -> list[Record]:
    """Return a learner's runs on the named day, or on varied days if it is their learner."""
    return [run for run in runs if run["learner"] == learner and run["scenario_name"] in (day, VARIED)]


def shipped_run(runs: list[Record], name: str) -> Record:
    """Return the run behind a shipped agent: the seed with the median gap.

    The agent's name is that of its learner, or DEPARTMENT for the department's best learner.
    """
    if name == DEPARTMENT:
        candidates = runs_of(runs, DEPARTMENT_LEARNERS[0], DEPARTMENT)
    else:
        candidates = runs_of(runs, name)
    run_by_gap = {run["result"]["gap"]: run for run in candidates}
    return run_by_gap[statistics.median_low(run_by_gap)]


def ship_agent(name: str, agent_file: Path) -> None:
    """Copy an agent into the `agents` package, where `agents.load` finds it by this name."""
    files.write_atomically(ROOT / "agents" / "data" / f"{name}.npz", agent_file.read_bytes())


def _ship_agents(runs: list[Record]) -> None:
    """Copy the agents of the median runs into the `agents` package."""
    for name in ("maskable-ppo", VARIED_LEARNER, DEPARTMENT):
        ship_agent(name, Path(shipped_run(runs, name)["file"]))


def _write_results(runs: list[Record]) -> None:
    """Score the baselines, and write them after the runs with a JSON document on each line."""
    records = []
    for run in runs:
        record = {name: value for name, value in run.items() if name not in _UNPUBLISHED_ENTRIES}
        record["processor"] = processor()
        records.append(record)
    records.extend(_varied_baselines())
    files.write_atomically(RESULTS, "".join(json.dumps(record) + "\n" for record in records))


def _varied_baselines() -> list[Document]:
    """Score each baseline on the test days.

    Of a family of fixed rules, the best on the test days themselves is kept: that is the most that one
    can claim for the family.
    """
    records = []
    for name, family in _baseline_families().items():
        scores = {
            parameter: score_on_varied_days(held_out_days(), policy) for parameter, policy in family.items()
        }
        best = min(scores, key=lambda parameter: scores[parameter].gap)
        records.append({"baseline": name, "parameter": best, "result": to_document(scores[best])})
    return records


def _baseline_families() -> dict[str, dict[float | None, Policy]]:
    """Return each baseline's policies by their parameter. A baseline without one has only the key None."""
    families: dict[str, dict[float | None, Policy]] = {}
    for name, policy in HEURISTICS.items():
        families[name] = {None: policy}
    families["fixed switch"] = {period: switch_at(period) for period in range(1, PERIODS + 2)}
    families["fixed threshold"] = {
        threshold: _inpatients_first_above(threshold) for threshold in _SURPLUS_THRESHOLDS
    }
    families["maskable-ppo"] = {None: agents.load("maskable-ppo")}
    return families


def _inpatients_first_above(threshold: float) -> Policy:
    """Return the rule that serves inpatients first while their surplus is over the threshold."""
    return lambda states: priority(states, states.observations()[:, _SURPLUS_ENTRY] > threshold)
