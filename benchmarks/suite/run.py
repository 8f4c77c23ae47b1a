"""One run of the protocol: train on a department, and score the final policy there at several loads."""

import dataclasses
import time
import warnings
from collections.abc import Callable, Mapping

import agents
from agents.saved import agent_file
from agents.saved.agent import OutsideTrainingWarning
from agents.scoring import score_all
from exact_dp import PolicyScore
from radiology_env import Department, Policy, department_suite
from radiology_env.support.arrays import Document

Learner = Callable[[Department, int], Policy]
"""Takes a department and a seed, and returns the policy that it has trained."""

MOST_MINUTES = 6
OWN_LOAD = 100
LOADS = (OWN_LOAD, 80, 120)  # in percent of the department's own demand
ESTIMATE_DAYS = 4_000
OTHER_LOAD_DAYS = 1_000

# One set of settings for the whole suite, as changes to each learner's own. They were tuned on seed 100,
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

    def __call__(self, department: Department, seed: int) -> agents.Agent:
        return agents.train(self.algorithm, department, demand=self.demand, seed=seed, settings=self.changes)


@dataclasses.dataclass(frozen=True)
class LoadScore:
    """A policy's score on a department at one load. The attributes are as in `exact_dp.PolicyScore`.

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
    """One finished run of a learner on a department of the suite.

    Attributes:
        learner: The learner's name.
        department: The department's name.
        seed: The run's seed.
        seconds: The processor time of its training.
        scores: The final policy's score at each load, in percent of the department's own demand.
    """

    learner: str
    department: str
    seed: int
    seconds: float
    scores: Mapping[int, LoadScore]

    @property
    def gap(self) -> float:
        """The gap at the department's own demand."""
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


def train_and_score(
    learner: Learner, name: str, department: str, seed: int, loads: tuple[int, ...]
) -> tuple[SuiteRun, bytes | None]:
    """Do one run. Return it, and the content of its agent's file if the policy is an `agents.Agent`."""
    started_at = time.process_time()
    policy = learner(department_suite()[department], seed)
    seconds = time.process_time() - started_at
    scores = score_at_loads(department, {name: policy}, loads)[name]
    saved = agent_file.encode(vars(policy)) if isinstance(policy, agents.Agent) else None
    return SuiteRun(name, department, seed, seconds, scores), saved


def score_at_loads(
    department: str, policies: Mapping[str, Policy], loads: tuple[int, ...]
) -> dict[str, dict[int, LoadScore]]:
    """Score each policy at each load: at the department's own as well as can be, elsewhere by an estimate."""
    day = department_suite()[department]
    results: dict[str, dict[int, LoadScore]] = {name: {} for name in policies}
    for load in loads:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", OutsideTrainingWarning)  # which is what the other loads are for
            if load == OWN_LOAD:
                scores = score_all(day, policies, days=ESTIMATE_DAYS, workers=1)
            else:
                scaled = day.with_demand(load / OWN_LOAD)
                scores = score_all(scaled, policies, days=OTHER_LOAD_DAYS, sampled=True, workers=1)
        for name, score in scores.items():
            results[name][load] = LoadScore.of(score)
    return results
