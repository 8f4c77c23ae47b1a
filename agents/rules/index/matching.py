"""When a patient is better left to another free scanner, which is offered later in the same tick."""

import numpy as np

from agents.rules.index.exams import Exams
from radiology_env.department.rules import EMERGENCY, FREE, INPATIENT, OUTPATIENT
from radiology_env.department.tables import DepartmentTable, expected_arrivals
from radiology_env.support.arrays import Booleans, Integers

_ROUNDING = 1e-9  # keeps alike scanners from counting as better than each other


class Matching:
    """Which of the later scanners suit each kind of patient better than the one on offer.

    A scanner suits a patient better if the exam takes less from everyone else: it is shorter there, or
    that scanner is of less use to the others who come.

    Attributes:
        suits_better: Of shape (other scanner, scanner on offer, inpatient or outpatient).
    """

    def __init__(self, table: DepartmentTable, exams: Exams) -> None:
        self._is_open = table.is_open
        # Weighting by the cost itself would count emergencies twice, since `Blocking` prices them too.
        urgency = np.sqrt(table.wait_cost[0])
        demand = expected_arrivals(table).sum(axis=1) * urgency
        worth_of_a_tick = (exams.takes / exams.mean_ticks) @ demand
        exam_worth = np.where(exams.takes, exams.mean_ticks * worth_of_a_tick[:, None], np.inf)
        exam_worth = exam_worth[:, [INPATIENT, OUTPATIENT]]

        scanners = np.arange(len(exam_worth))
        is_later = scanners[:, None] > scanners
        takes_less = exam_worth[:, None] < exam_worth * (1 - _ROUNDING)
        self.suits_better = takes_less & is_later[..., None]

    def left_to_others(
        self, tick: Integers, scanner: Integers, statuses: Integers, queues: Integers
    ) -> Booleans:
        """Return whether better scanners are free for all the inpatients, and for all the outpatients.

        Args:
            tick: Each state's tick, with shape (n,).
            scanner: The scanner on offer, with shape (n,).
            statuses: Of shape (scanners, n).
            queues: Of shape (kinds, n), with 0 for a kind that the scanner on offer never takes.

        Returns:
            An array of shape (2, n).
        """
        # Emergencies who are still waiting take the first of those scanners.
        for_inpatients = -queues[EMERGENCY]
        for_outpatients = -queues[EMERGENCY]
        for_either = -queues[EMERGENCY]
        for other, status in enumerate(statuses):
            if not self.suits_better[other].any():
                continue
            is_ready = (status == FREE) & self._is_open[:, other].take(tick)
            suits_inpatient = is_ready & self.suits_better[other, :, INPATIENT].take(scanner)
            suits_outpatient = is_ready & self.suits_better[other, :, OUTPATIENT].take(scanner)
            for_inpatients += suits_inpatient
            for_outpatients += suits_outpatient
            for_either += suits_inpatient | suits_outpatient

        waiting = queues[[INPATIENT, OUTPATIENT]]
        is_covered = np.stack([for_inpatients, for_outpatients]) >= waiting
        # Each kind may seem covered by the same scanners, which cannot take both.
        is_counted_twice = is_covered.all(axis=0) & (for_either < waiting.sum(axis=0))
        return is_covered & ~is_counted_twice
