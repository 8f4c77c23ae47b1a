"""One run of a sweep: train an agent and then score it."""

import dataclasses
import hashlib
import json

import agents
from agents.saved import agent_file
from benchmarks.runs.learning_curve import LearningCurve
from benchmarks.runs.store import Record, RunStore
from benchmarks.scoring import score_after_training, to_document
from radiology_env.problems import Problem, problem_record
from radiology_env.support.arrays import Document
from radiology_env.support.errors import is_number

# Version 1 had no departments, and its seeding was SHARED. Version 2 had only exact scores.
FORMAT_VERSION = 3

# A run's seeding says whether neighbouring seeds trained on the same days.
INDEPENDENT = "independent"
SHARED = "shared"

_KEY_LENGTH = 16
# What every release has written beside the job's definition.
_REQUIRED_ENTRIES = ("key", "scenario_name", "steps", "seconds", "versions", "result", "curve")


@dataclasses.dataclass(frozen=True, eq=False)
class Job:
    """A run that is to be done.

    Attributes:
        scenario_name: What the problem is called in the results.
        scenario: The problem to train on, or None for varied days.
        learner: The algorithm's name.
        seed: The seed of the training.
        settings: All of the learner's settings.
        seeding: INDEPENDENT, or SHARED to look for a run of format version 1.
    """

    scenario_name: str
    scenario: Problem | None
    learner: str
    seed: int
    settings: Document
    seeding: str = INDEPENDENT

    def definition(self) -> Document:
        """Return everything that decides the run's result."""
        definition = problem_record(self.scenario)
        definition["learner"] = self.learner
        definition["seed"] = self.seed
        definition["settings"] = self.settings
        # The keys of format version 1 were made without this entry.
        if self.seeding != SHARED:
            definition["seeding"] = self.seeding
        return definition

    @property
    def key(self) -> str:
        """A hash of the definition, by which a stored run is recognised."""
        text = json.dumps(self.definition(), sort_keys=True)
        return hashlib.sha256(text.encode()).hexdigest()[:_KEY_LENGTH]

    @property
    def file_stem(self) -> str:
        return f"{self.learner}-seed{self.seed}-{self.key}"

    def run(self) -> tuple[Record, bytes]:
        """Train and score, and return the run's record and the bytes of its saved agent."""
        curve = LearningCurve(self.scenario, self.settings["steps"])
        agent = agents.train(
            self.learner, self.scenario, seed=self.seed, settings=self.settings, on_progress=curve.watch
        )
        seconds = curve.training_seconds()

        score = score_after_training(self.scenario, agent)
        record: Record = {
            "format_version": FORMAT_VERSION,
            "key": self.key,
            "scenario_name": self.scenario_name,
        }
        record |= self.definition() | {"steps": agent.steps, "seconds": seconds, "versions": agent.versions}
        if score.validation_gap is not None:
            record["validation_gap"] = score.validation_gap
        record["result"] = to_document(score.result)
        record["curve"] = [*curve.points(), (agent.steps, score.result.gap)]
        return record, agent_file.encode(vars(agent))

    def find_in(self, store: RunStore) -> Record | None:
        """Return the run's record, with its agent's path under "file". A run of shared seeding counts too."""
        for job in (self, dataclasses.replace(self, seeding=SHARED)):
            record = store.read(job, FORMAT_VERSION)
            if record is not None and job._is_whole(record) and store.has_agent(job):
                return record | {"seeding": job.seeding, "file": str(store.agent_path(job))}
        return None

    def _is_whole(self, record: Record) -> bool:
        """Return whether a record is this job's, with all that the first release wrote."""
        required = {*self.definition(), *_REQUIRED_ENTRIES} - {"seeding"}
        if not required <= record.keys() or record["key"] != self.key:
            return False
        result = record["result"]
        if not isinstance(result, dict):
            return False
        figures = [record["steps"], record["seconds"]]
        figures += [result.get(name) for name in ("gap", "expected_cost", "invalid_action_rate")]
        return all(is_number(figure) for figure in figures)
