"""What the leaderboard runs, and the raw results and shipped agents that it leaves in the checkout."""

import json
import statistics
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import agents
import exact_dp
from agents.rules.heuristics import DEPARTMENT_HEURISTICS, HEURISTICS, priority, switch_at
from agents.saved.loading import SHIPPED
from benchmarks.comparison import score_record
from benchmarks.run import Job
from benchmarks.speed import processor
from benchmarks.sweep import VARIED, Record, case_studies, plan_jobs, sweep
from radiology_env import Policy, case_study_department, held_out_days
from radiology_env.support import files
from radiology_env.varied.layout import PERIODS

ROOT = Path(__file__).parents[2]
DOCS = ROOT / "docs"
RESULTS = DOCS / "data" / "leaderboard.jsonl"

(DEFAULT,) = case_studies()
SEEDS, VARIED_SEEDS = range(5), range(3)
LEARNERS = ("tabular", "rollouts", "maskable-ppo", "ppo", "masked-dqn", "dqn", "a2c", "maskable-ppo-stock")
TWELVE_SCENARIO_LEARNERS = ("rollouts",)
DEPARTMENT, DEPARTMENT_LEARNERS = "department", ("rollouts", "maskable-ppo")
VARIED_LEARNER = "maskable-ppo-varied"

_SURPLUS = 6  # the observation's entry for the inpatients beyond the room left for them
_THRESHOLDS = np.arange(-3, 1.01, 0.25).tolist()


def jobs() -> list[Job]:
    twelve = case_studies(("double", "flight"), (2, 1), ("baseline", "low", "high"))
    planned = (
        *plan_jobs(case_studies(), [VARIED_LEARNER], VARIED_SEEDS),
        *plan_jobs(case_studies(), LEARNERS, SEEDS),
        *plan_jobs(twelve, TWELVE_SCENARIO_LEARNERS, SEEDS),
        *plan_jobs({DEPARTMENT: case_study_department()}, DEPARTMENT_LEARNERS, SEEDS),
    )
    return list({job.key: job for job in planned}.values())


def train(folder: Path) -> str | None:
    """Do the runs that `folder` lacks, ship the median agents and write the results. Or say what is left."""
    planned = jobs()
    outcome = sweep(planned, folder, on_progress=lambda share: print(f"{share:.0%} done", flush=True))
    if missing := len(planned) - len(outcome.finished):
        errors = "".join(f"{job.learner}, seed {job.seed}: {error}\n" for job, error in outcome.failed)
        return f"{errors}{missing} runs are not done. The same command does them."
    for name in SHIPPED:
        agent = Path(shipped_run(outcome.finished, name)["file"]).read_bytes()
        files.write_atomically(ROOT / "agents" / "data" / f"{name}.npz", agent)
    runs = [
        {name: value for name, value in run.items() if name not in ("scenario", "file")}
        | {"processor": processor()}
        for run in outcome.finished
    ]
    files.write_atomically(
        RESULTS,
        "".join(json.dumps(each) + "\n" for each in (*runs, *_varied_baselines(), *_department_baselines())),
    )
    return None


def read_results() -> tuple[list[Record], dict[str, Record], dict[str, Record]]:
    """The runs; and by name, the baselines of the varied days and the department's rules."""
    records = list(map(json.loads, RESULTS.read_text().splitlines()))
    baselines = {each["baseline"]: each for each in records if "baseline" in each}
    rules = {each["department_rule"]: each["result"] for each in records if "department_rule" in each}
    return [each for each in records if "learner" in each], baselines, rules


def runs_of(runs: list[Record], learner: str, day: str = DEFAULT) -> list[Record]:
    """On that day, or on varied days for their learner."""
    return [run for run in runs if run["learner"] == learner and run["scenario_name"] in (day, VARIED)]


def shipped_run(runs: list[Record], name: str) -> Record:
    """The median seed of the learner with that name, or of the department's best."""
    seeds = runs_of(runs, DEPARTMENT_LEARNERS[0], DEPARTMENT) if name == DEPARTMENT else runs_of(runs, name)
    by_gap = {run["result"]["gap"]: run for run in seeds}
    return by_gap[statistics.median_low(by_gap)]


def _department_baselines() -> Iterator[Record]:
    for name, rule in DEPARTMENT_HEURISTICS.items():
        yield {"department_rule": name, "result": vars(exact_dp.evaluate(case_study_department(), rule))}


def _varied_baselines() -> Iterator[Record]:
    """Of a family of fixed rules, the best on the test days themselves: the most that one can claim."""
    families: dict[str, dict[float | None, Policy]] = {
        **{name: {None: policy} for name, policy in HEURISTICS.items()},
        "fixed switch": {period: switch_at(period) for period in range(1, PERIODS + 2)},
        "fixed threshold": {threshold: _inpatients_above(threshold) for threshold in _THRESHOLDS},
        "maskable-ppo": {None: agents.load("maskable-ppo")},
    }
    for name, family in families.items():
        scores = {each: exact_dp.evaluate_many(held_out_days(), policy) for each, policy in family.items()}
        best = min(scores, key=lambda each: scores[each].total_gap)
        yield {"baseline": name, "parameter": best, "result": score_record(scores[best])}


def _inpatients_above(threshold: float) -> Policy:
    return lambda states: priority(states, states.observations()[:, _SURPLUS] > threshold)
