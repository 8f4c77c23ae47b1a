"""One run of a sweep: train an agent and then score it."""

import dataclasses
import hashlib
import json

import agents
from agents.saved import agent_file
from benchmarks.runs.learning_curve import LearningCurve
from benchmarks.scoring import score_after_training
from radiology_env.problems import Day, problem_record
from radiology_env.support.arrays import Document

# A run's JSON document, as it is stored.
Record = Document

# Version 1 had no departments, and its seeding was SHARED. Version 2 had only exact scores.
FORMAT_VERSION = 3

# A run's seeding says whether neighbouring seeds trained on the same days.
INDEPENDENT = "independent"
SHARED = "shared"

_KEY_LENGTH = 16


@dataclasses.dataclass(frozen=True, eq=False)
class Job:
    """A run that is to be done.

    Attributes:
        scenario_name: What the day is called in the results.
        scenario: The day to train on, or None for varied days.
        learner: The algorithm's name.
        seed: The seed of the training.
        settings: All of the learner's settings.
        seeding: INDEPENDENT, or SHARED to look for a run of format version 1.
    """

    scenario_name: str
    scenario: Day | None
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


def run(job: Job) -> tuple[Record, bytes]:
    """Do the job. A sweep calls this in a process of its own.

    Returns:
        The run's record and the bytes of its saved agent. They are values and not files, so that a
        worker needs no disk in common with the sweep.
    """
    curve = LearningCurve(job.scenario, job.settings["steps"])
    agent = agents.train(
        job.learner, job.scenario, seed=job.seed, settings=job.settings, on_progress=curve.watch
    )
    seconds = curve.training_seconds()

    score = score_after_training(job.scenario, agent)
    record: Record = {"format_version": FORMAT_VERSION, "key": job.key, "scenario_name": job.scenario_name}
    record |= job.definition() | {"steps": agent.steps, "seconds": seconds, "versions": agent.versions}
    if score.validation_gap is not None:
        record["validation_gap"] = score.validation_gap
    record["result"] = score.result.to_document()
    record["curve"] = [*curve.points(), (agent.steps, score.result.gap)]
    as_stored = json.loads(json.dumps(record))
    return as_stored, agent_file.encode(vars(agent))
