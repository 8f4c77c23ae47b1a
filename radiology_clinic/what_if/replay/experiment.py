"""Replay a log several times, with other draws of what it leaves open, and add up the results."""

from typing import NamedTuple

import numpy as np

from radiology_clinic.operation.operation import Operation
from radiology_clinic.what_if.changes import WhatIf
from radiology_clinic.what_if.replay import simulation
from radiology_clinic.what_if.replay.choosing import ByRule, Chooser
from radiology_clinic.what_if.replay.cohort import make_cohort
from radiology_clinic.what_if.replay.rooms import Room, make_rooms
from radiology_clinic.what_if.replay.simulation import Played
from radiology_clinic.what_if.replay.tally import Tally, find_blocks
from radiology_env.department.rules import OUTPATIENT

# A short log is played more often, up to about this many patients in all.
_PATIENTS_PLAYED = 60_000
_MOST_REPLICATIONS = 20
_NIGHT_MINUTES = 8 * 60


class Outcome(NamedTuple):
    """The totals of some replays."""

    tally: Tally
    backlog: float  # the mean number of patients who still waited a day after the log's last exam
    overnight: float  # the mean number of outpatients who had to wait for the next day


class Experiment:
    """A log that is ready to be replayed. Every call of `play` meets the same draws.

    Args:
        operation: The log.
        seed: The seed of the draws.

    Attributes:
        blocks: The weeks or days of the log.
        no_change: The what-if that changes nothing.
    """

    def __init__(self, operation: Operation, seed: int) -> None:
        self.operation = operation
        self.blocks = find_blocks(operation)
        self.no_change = WhatIf([scanner.name for scanner in operation.scanners])
        replications = int(np.clip(_PATIENTS_PLAYED // len(operation.patients), 1, _MOST_REPLICATIONS))
        self._seeds = [[seed, replication] for replication in range(replications)]

    def logged(self, practice: str) -> Tally:
        """Return the totals of the log itself, with the ready times that the practice implies."""
        operation = self.operation
        patients = operation.patients
        rooms = make_rooms(operation, self.no_change)
        begin = np.where(patients.scanned, patients.until, np.nan)
        as_it_was = Played(patients.scanner, begin, begin + patients.length + operation.turnaround)
        tally = Tally(self.blocks, rooms)
        for seed in self._seeds:
            tally.add(make_cohort(operation, practice, self.no_change, rooms, seed), as_it_was)
        return tally

    def play(self, practice: str, what_if: WhatIf, chooser: Chooser | None = None) -> Outcome:
        """Replay the log.

        Args:
            practice: The rule that the department follows today, from which the ready times are inferred.
            what_if: The changes.
            chooser: Who comes first in the replay. The default is the practice.
        """
        rooms = make_rooms(self.operation, what_if)
        chooser = chooser or self.rule(practice, rooms)
        tally = Tally(self.blocks, rooms)
        a_day_after = np.nanmax(self.operation.patients.until) + 24 * 60
        backlog = 0
        overnight = 0
        for seed in self._seeds:
            cohort = make_cohort(self.operation, practice, what_if, rooms, seed)
            played = simulation.play(cohort, rooms, chooser)
            tally.add(cohort, played)
            backlog += int(np.sum(np.fmin(played.begin, cohort.leaves_at) > a_day_after))
            waits = played.begin - cohort.called
            overnight += int(np.sum(waits[cohort.kind == OUTPATIENT] > _NIGHT_MINUTES))
        return Outcome(tally, backlog / len(self._seeds), overnight / len(self._seeds))

    def rule(self, name: str, rooms: list[Room] | list[str]) -> ByRule:
        """Return a rule as the chooser for these rooms."""
        return ByRule(name, self.operation.practice.setting, len(rooms))
