"""`department replay`: from an exam log and a what-if to the figures, and the report."""

import dataclasses
from typing import Unpack

import numpy as np

from exact_dp.progress import Progress, ignore_progress
from radiology_clinic.log.exam_log import read_log
from radiology_clinic.log.usual_days import require_enough_exams
from radiology_clinic.log.visits import Visits, find_visits
from radiology_clinic.operation import findings
from radiology_clinic.operation.operation import Operation, infer
from radiology_clinic.operation.practice import IN_TURN, MIXED, RULES
from radiology_clinic.output import reports
from radiology_clinic.reader import dates
from radiology_clinic.reader.answers import Reading
from radiology_clinic.reader.formats import Source, path_of
from radiology_clinic.what_if.changes import Demand, Names, NewHours, Share, WhatIf, read_what_if
from radiology_clinic.what_if.replay import cautions, report, tally
from radiology_clinic.what_if.replay.choosing import Chooser, load_plan
from radiology_clinic.what_if.replay.experiment import Experiment
from radiology_clinic.what_if.replay.headroom import WaitTarget, find_headroom, read_target
from radiology_clinic.what_if.replay.results import Replay, ReplayFigures
from radiology_env import InputError
from radiology_env.department.rules import KINDS, OUTPATIENT, PLURALS
from radiology_env.support.clock import MINUTES_A_DAY
from radiology_env.support.errors import suggestion, whole_number
from radiology_env.support.files import PathLike

_RULE_OF_WORD = {rule.casefold(): rule for rule in (*RULES, MIXED)} | {
    "outpatients-first": "P2",
    "inpatients-first": "P3",
}
_MOST_OTHER_PRACTICES = 3


def replay(
    log: Source,
    *,
    add_scanner: Names = None,
    remove_scanner: Names = None,
    hours: NewHours = None,
    demand: Demand = None,
    exam_length: Share = None,
    policy: PathLike | None = None,
    practice: str | None = None,
    wait_target: Names = None,
    out: PathLike | None = None,
    seed: int = 0,
    on_progress: Progress = ignore_progress,
    **reading: Unpack[Reading],
) -> Replay:
    """Play the patients of an exam log again, as they were and with a change.

    The scanners' hours, their changeover, whom they take, who comes first and when each patient was ready
    are all found in the log. Any of the changes can be combined.

    Args:
        log: A file or a data frame with a row for each exam.
        add_scanner: The name of a scanner to add another like, or a list of names.
        remove_scanner: The name of a scanner to remove, or a list of names.
        hours: New hours, like "CT1=08:00-12:00,12:45-21:00", or a list of such texts. They hold on the days
            when the scanner now runs, unless days are named, as in "CT1=sat,sun 08:00-14:00".
        demand: The demand as a share of today's, like "110%" or "outpatients=110%", or a list of those.
        exam_length: The exams' length as a share of today's, like "90%".
        policy: Who is to come first: a rule as for `practice`, or the folder that `plan` wrote.
        practice: Who comes first today: "P2" (outpatients), "P3" (inpatients), "in-turn", "by-scanner", "P4",
            "P5", or "mixed" for either kind as often as in the log. The default is the rule that fits the log
            best.
        wait_target: A target like "90% of inpatients within 2 hours", or a list of them. The result then
            says how many more or fewer outpatients can be booked while they hold.
        out: A folder for the report, which is one offline page and a workbook; or the page's .html file.
        seed: The seed of the ready times and of any added patients.
        on_progress: A function that is given the share of the work done, from 0 to 1.
        **reading: The command's flags for columns, words and dates, as keywords.

    Returns:
        The figures of the log, of its replay and of the change, with what was found and any warnings.

    Raises:
        InputError: If the log cannot be read, leaves a question open or has fewer than 30 usable exams; if a
            change is not valid or leaves patients with no scanner; or if a file cannot be written.

    Example:
        >>> import radiology_clinic
        >>> log = radiology_clinic.simulate_department(days=10).rows
        >>> result = radiology_clinic.replay(log, add_scanner="CT 1")
        >>> result.changed.inpatient_wait_minutes < result.replayed.inpatient_wait_minutes
        True
    """
    seed = whole_number("seed", seed, 0)
    given_practice = None if practice is None else _read_rule(practice)
    targets = [
        read_target(text) for text in ([wait_target] if isinstance(wait_target, str) else wait_target or [])
    ]
    paths = reports.check_paths(out, [path_of(log), reading.get("profile")])

    exam_log = read_log(log, reading)
    require_enough_exams(exam_log.rows, exam_log.table)
    visit_log = find_visits(exam_log)
    what_if = read_what_if(visit_log.scanners, add_scanner, remove_scanner, hours, demand, exam_length)
    on_progress(0.2)
    study = _Study(infer(visit_log.visits, visit_log.scanners), given_practice, what_if, policy, seed)
    on_progress(0.4)

    table = visit_log.table
    result = study.result(visit_log.exam_types, on_progress)
    if targets:
        _check_targets(targets, result.logged)
        headroom = find_headroom(targets, study.what_if, study.play, _bookings_a_day(visit_log.visits))
        result = dataclasses.replace(result, headroom=headroom)
    result = dataclasses.replace(result, doubts=visit_log.doubts, files=paths)
    if paths:
        report.write(result, *paths)
    table.keep_answers()
    on_progress(1)
    return dataclasses.replace(result, notes=[table.describe_columns(), *table.account()])


class _Study:
    """A log, today's practice, and the change to try."""

    def __init__(
        self,
        operation: Operation,
        practice: str | None,
        what_if: WhatIf | None,
        policy: PathLike | None,
        seed: int,
    ) -> None:
        self._operation = operation
        self._experiment = Experiment(operation, seed)
        self._was_told_practice = practice is not None
        self._practice = practice or operation.practice.best_description
        self._has_change = what_if is not None or policy is not None
        self.what_if = what_if or self._experiment.no_change
        self._change = self.what_if.describe()
        self._chooser = None
        if policy is not None:
            self._chooser = self._read_policy(policy)

    def play(self, what_if: WhatIf) -> tally.Tally:
        """Replay the log with these changes, and with any change of policy."""
        return self._experiment.play(self._practice, what_if, self._chooser).tally

    def result(self, exam_types: list[str], on_progress: Progress) -> Replay:
        """Replay the log as it was and with the change. The result says nothing yet of the file."""
        experiment = self._experiment
        patients = self._operation.patients
        days = (
            np.unique(patients.until[patients.scanned] // MINUTES_A_DAY) + self._operation.timeline.first_day
        )
        logged = experiment.logged(self._practice).figures()
        today = experiment.play(self._practice, experiment.no_change)
        replayed = today.tally.figures()
        result = Replay(
            first_day=dates.iso_date(days[0]),
            last_day=dates.iso_date(days[-1]),
            days=len(days),
            logged=logged,
            replayed=replayed,
            change=self._change,
            changed=None,
            difference=None,
            intervals={},
            practice=self._practice,
            other_practices={},
            headroom=None,
            findings=[*findings.describe_operation(self._operation, exam_types), *self._describe_practice()],
            warnings=cautions.on_fidelity(logged, replayed, len(days)),
            doubts=[],
            notes=[],
            files=[],
        )
        on_progress(0.6)
        if not self._has_change:
            return result

        changed = experiment.play(self._practice, self.what_if, self._chooser)
        difference = tally.difference(today.tally, changed.tally, experiment.blocks)
        on_progress(0.8)
        others = {rule: self._difference_under(rule) for rule in self._other_practices()}
        warnings = [
            *result.warnings,
            *cautions.on_backlog(today.backlog, changed.backlog, len(patients) / len(days)),
            *cautions.on_overnight(today.overnight, changed.overnight),
            *cautions.on_practice(self._practice, difference.figures, others),
        ]
        return dataclasses.replace(
            result,
            changed=changed.tally.figures(),
            difference=difference.figures,
            intervals=difference.intervals,
            other_practices=others,
            warnings=warnings,
        )

    def _read_policy(self, policy: PathLike) -> Chooser:
        """Return the chooser for a rule's name or a plan's folder, and add it to the change's description."""
        rule = _RULE_OF_WORD.get(str(policy).casefold())
        if rule in RULES:
            self._change.append(f"After emergencies, the rule is {RULES[rule]} ({rule}).")
            return self._experiment.rule(rule, self.what_if.names)
        self._change.append("Staff follow the day plan in its hours, and today's practice at other times.")
        otherwise = self._experiment.rule(self._practice, self.what_if.names)
        return load_plan(policy, self.what_if, otherwise)

    def _describe_practice(self) -> list[str]:
        if not findings.has_both_kinds(self._operation):
            return []
        lines = [findings.describe_practice(self._operation.practice)]
        if self._was_told_practice:
            lines.append(f"As you said, the replay takes {self._practice} for today's practice.")
        elif self._practice == MIXED:
            share = self._operation.practice.setting.inpatient_share
            lines.append(
                f"So the replay takes an inpatient first in {share:.0%} of the choices, as the log does."
            )
        return lines

    def _other_practices(self) -> list[str]:
        """Return the other rules that the log cannot rule out, unless the user has said which holds."""
        found = self._operation.practice
        if self._was_told_practice or not findings.has_both_kinds(self._operation):
            return []
        if not found.is_followed:
            return list(dict.fromkeys([found.rule, IN_TURN]))
        return found.rivals[:_MOST_OTHER_PRACTICES]

    def _difference_under(self, practice: str) -> ReplayFigures:
        """Return what the change would do, if this were today's practice."""
        experiment = self._experiment
        today = experiment.play(practice, experiment.no_change)
        changed = experiment.play(practice, self.what_if, self._chooser)
        return tally.difference(today.tally, changed.tally, experiment.blocks).figures


def _read_rule(word: str) -> str:
    """Return the name of the rule that a user's word stands for."""
    rule = _RULE_OF_WORD.get(str(word).casefold().replace(" ", "-"))
    if rule is None:
        raise InputError(f"--practice {word} is not a rule. {suggestion(word, [*RULES, MIXED])}")
    return rule


def _check_targets(targets: list[WaitTarget], logged: ReplayFigures) -> None:
    """Refuse a target that the log cannot answer."""
    if logged.outpatients_a_day == 0:
        raise InputError(
            "--wait-target asks how many outpatients can be booked, and the log has none to copy."
        )
    for target in targets:
        if np.isnan(getattr(logged, f"{KINDS[target.kind]}_wait_minutes")):
            raise InputError(
                f"The log gives no waits for {PLURALS[target.kind]}. Leave out their --wait-target."
            )


def _bookings_a_day(visits: Visits) -> float:
    """Return the mean number of outpatients, no-shows included, on the dates that have any."""
    outpatients = visits.due[visits.kind == OUTPATIENT]
    return len(outpatients) / len(np.unique(outpatients // MINUTES_A_DAY))
