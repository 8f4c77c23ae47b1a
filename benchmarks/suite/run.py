"""One run of the protocol: train on a problem, and score the final policy there at several loads."""

import dataclasses
import json
import time
import warnings
from collections.abc import Callable, Mapping
from typing import Any
from urllib.parse import quote

import agents
from agents.saved import agent_file
from agents.saved.agent import OutsideTrainingWarning
from agents.scoring import score_all
from benchmarks.runs.store import Record, RunStore
from exact_dp import PolicyScore
from radiology_env import Policy
from radiology_env.department.kind import DEPARTMENT
from radiology_env.problems import Problem, problem_record
from radiology_env.support.arrays import Document

Learner = Callable[[Any, int], Policy]
"""Takes a problem and a seed, and returns the policy that it has trained."""

FORMAT_VERSION = 2  # version 1 did not hold its problem, which was one of the nine departments

MOST_MINUTES = 6
OWN_LOAD = 100
LOADS = (OWN_LOAD, 80, 120)  # in percent of the problem's own demand
ESTIMATE_DAYS = 4_000
OTHER_LOAD_DAYS = 1_000

# One set of settings for all departments, as changes to each learner's own. They were tuned on seed 100,
# except for the steps of rollouts, as the leaderboard's method explains.
SETTINGS: dict[str, Document] = {
    "rollouts": {"steps": 100_000_000, "legs": 3, "learning_rate": 5e-3},
    "maskable-ppo": {
        "steps": 10_000_000,
        "n_epochs": 1,
        "learning_rate": 5e-3,
        "gae_lambda": 0.85,
        "ent_coef": 0.04,
    },
    "rollouts-from-index": {},
}


@dataclasses.dataclass(frozen=True)
class BuiltIn:
    """One of our algorithms as a `Learner`.

    Attributes:
        algorithm: Its name, as `agents.train` takes it.
        changes: Changes to its settings.
        demand: The range of demand to train on, if any.
    """

    algorithm: str
    changes: Mapping[str, object]
    demand: tuple[float, float] | None = None

    def __call__(self, problem: Problem, seed: int) -> agents.Agent:
        return agents.train(self.algorithm, problem, demand=self.demand, seed=seed, settings=self.changes)


@dataclasses.dataclass(frozen=True)
class LoadScore:
    """A policy's score on a problem at one load. The attributes are as in `exact_dp.PolicyScore`.

    Attributes:
        kind: Whether it is exact, or what it is an estimate against.
        reference: "optimal", or the name of the best known policy.
        expected_cost: The expected cost of a day.
        gap: How far that is above the reference's.
        margin: Half the width of the gap's 95% interval, which is 0 for an exact score.
    """

    kind: str
    reference: str
    expected_cost: float
    gap: float
    margin: float

    @staticmethod
    def of(score: PolicyScore) -> "LoadScore":
        """Return the part of a score that the leaderboard keeps."""
        _, high = score.intervals.get("gap", (score.gap, score.gap))
        return LoadScore(score.kind, score.reference, score.expected_cost, score.gap, high - score.gap)


@dataclasses.dataclass(frozen=True)
class SuiteRun:
    """One finished run of a learner on a problem of a suite.

    Attributes:
        learner: The learner's name.
        department: The problem's name in the suite.
        seed: The run's seed.
        seconds: The processor time of its training.
        scores: The final policy's score at each load, in percent of the problem's own demand.
    """

    learner: str
    department: str
    seed: int
    seconds: float
    scores: Mapping[int, LoadScore]

    @property
    def gap(self) -> float:
        """The gap at the problem's own demand."""
        return self.scores[OWN_LOAD].gap

    def to_document(self) -> Document:
        """Return the run as plain data."""
        return dataclasses.asdict(self)

    @staticmethod
    def from_document(document: Document) -> "SuiteRun":
        """Return the run that `to_document` described, after its way through JSON."""
        scores = {int(load): LoadScore(**score) for load, score in document["scores"].items()}
        return SuiteRun(
            document["learner"], document["department"], document["seed"], document["seconds"], scores
        )


@dataclasses.dataclass(frozen=True, eq=False)
class SuiteJob:
    """A run on a suite that is to be done.

    Attributes:
        learner: The learner. For one of ours, a stored run with other settings does not count as done.
        learner_name: What the learner's runs are saved under.
        problem: The problem to train on.
        problem_name: Its name in the suite.
        seed: The seed of the training.
        loads: Where the final policy is scored, in percent of the problem's own demand.
    """

    learner: Learner
    learner_name: str
    problem: Problem
    problem_name: str
    seed: int
    loads: tuple[int, ...]

    @property
    def file_stem(self) -> str:
        return quote(f"{self.learner_name}-{self.problem_name}-seed{self.seed}", safe="")

    def run(self) -> tuple[Record, bytes | None]:
        """Train and score. Return the run's record, and its agent's file if the policy is an `Agent`."""
        started_at = time.process_time()
        policy = self.learner(self.problem, self.seed)
        seconds = time.process_time() - started_at
        scores = score_at_loads(self.problem, {"policy": policy}, self.loads)["policy"]
        run = SuiteRun(self.learner_name, self.problem_name, self.seed, seconds, scores)
        record = {"format_version": FORMAT_VERSION, **self._definition(), **run.to_document()}
        if isinstance(policy, agents.Agent):
            return record, agent_file.encode(vars(policy))
        return record, None

    def find_in(self, store: RunStore) -> Record | None:
        """Return the run's record, or None if it is missing, damaged, or of other settings."""
        record = store.read(self, FORMAT_VERSION)
        if record is None or any(record.get(key) != entry for key, entry in self._definition().items()):
            return None
        try:
            SuiteRun.from_document(record)
        except (AttributeError, ValueError, KeyError, TypeError):
            return None
        return record

    def _definition(self) -> Document:
        """Return what a stored run must agree with: our learner's settings, and the problem."""
        definition: Document = {"definition": None, "problem": None}
        if isinstance(self.learner, BuiltIn):
            definition["definition"] = dataclasses.asdict(self.learner)
        if DEPARTMENT.name_of(self.problem) != self.problem_name:  # the nine are known by their names
            definition["problem"] = problem_record(self.problem)
        return json.loads(json.dumps(definition))


def score_at_loads(
    problem: Any, policies: Mapping[str, Policy], loads: tuple[int, ...]
) -> dict[str, dict[int, LoadScore]]:
    """Score each policy at each load: at the problem's own as well as can be, elsewhere by an estimate."""
    results: dict[str, dict[int, LoadScore]] = {name: {} for name in policies}
    for load in loads:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", OutsideTrainingWarning)  # which is what the other loads are for
            if load == OWN_LOAD:
                scores = score_all(problem, policies, days=ESTIMATE_DAYS, workers=1)
            else:
                scaled = problem.with_demand(load / OWN_LOAD)
                scores = score_all(scaled, policies, days=OTHER_LOAD_DAYS, sampled=True, workers=1)
        for name, score in scores.items():
            results[name][load] = LoadScore.of(score)
    return results
