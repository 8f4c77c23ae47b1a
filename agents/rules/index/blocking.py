"""What an exam is expected to cost those who arrive while it runs. This is why a scanner may be held free."""

import numpy as np

from agents.rules.index.exams import Exams, ahead
from agents.rules.index.savings import emergency_share
from radiology_env.department.rules import EMERGENCY, FREE, INPATIENT, OUTPATIENT
from radiology_env.department.tables import DepartmentTable, expected_arrivals
from radiology_env.support.arrays import Booleans, Floats, Integers, Singles

# A delayed emergency delays those behind it, by the factor 1 / (1 - share). Within the length of one exam
# the queue does not settle, so the factor is held to 2.
_MOST_KNOCK_ON_SHARE = 0.5


class Blocking:
    """The costs of starting an exam that fall on patients who have not yet come.

    Attributes:
        booked_cost: Of shape (ticks, scanners): the cost of an inpatient's exam to the outpatients who
            are due during it.
    """

    def __init__(self, table: DepartmentTable, exams: Exams) -> None:
        self._covers = table.is_open & exams.takes[:, EMERGENCY]
        self._still_busy = _still_busy(table, steps=exams.running.shape[2])

        knock_on = 1 / (1 - emergency_share(table, exams).clip(max=_MOST_KNOCK_ON_SHARE))
        emergency_costs = _waiting_costs(table, exams, EMERGENCY) * knock_on[:, None, None, None]
        self._emergency_costs = emergency_costs.astype(np.float32)

        sharing = np.maximum((table.is_open & exams.takes[:, OUTPATIENT]).sum(axis=1), 1)
        outpatient_costs = _waiting_costs(table, exams, OUTPATIENT)[:, :, INPATIENT]
        self.booked_cost = outpatient_costs.sum(axis=2) / sharing[:, None]

    def emergency_cost(self, tick: Integers, scanner: Integers, statuses: Integers) -> Singles:
        """Return the cost to emergencies of taking an inpatient and an outpatient, with shape (n, 2).

        An emergency waits for this exam only while every other scanner that could take it is busy too.

        Args:
            tick: Each state's tick, with shape (n,).
            scanner: The scanner on offer, with shape (n,).
            statuses: Of shape (scanners, n).
        """
        all_busy = np.ones((len(tick), self._still_busy.shape[2]), np.float32)
        for other, status in enumerate(statuses):
            can_step_in: Booleans = self._covers[:, other].take(tick) & (scanner != other)
            row = np.where(can_step_in, status, -1)
            all_busy *= self._still_busy[other].take(row, axis=0)
        return np.einsum("nkt,nt->nk", self._emergency_costs[tick, scanner], all_busy)


def _waiting_costs(table: DepartmentTable, exams: Exams, arriving: int) -> Floats:
    """Return the cost of keeping one kind of newcomer waiting, in each step of an exam.

    The shape is (ticks, scanners, 2, steps), where the third axis is the kind on the scanner.
    """
    arrivals = ahead(expected_arrivals(table)[arriving], exams.running.shape[2], after_the_day=0)
    newcomers = arrivals.cumsum(axis=1) - arrivals[:, :1]
    cost = newcomers * table.wait_cost[:, arriving, None]
    could_take_them = exams.open_at_step & exams.takes[:, arriving, None]
    running = exams.running[:, [INPATIENT, OUTPATIENT]]
    return np.einsum("tn,tsn,skn->tskn", cost, could_take_them, running)


def _still_busy(table: DepartmentTable, steps: int) -> Singles:
    """Return the probability that a scanner in each status is still busy after so many steps.

    The shape is (scanners, statuses + 1, steps). The extra row is all 1, for a scanner that cannot help.
    """
    scanners, statuses = table.ends.shape
    # An exam that goes on has the next status, and its last status always ends it.
    goes_on = ahead(1 - table.ends.T, steps, after_the_day=0).transpose(1, 0, 2)
    still_busy = np.ones((scanners, statuses + 1, steps), np.float32)
    still_busy[:, :statuses, 1:] = goes_on[..., :-1].cumprod(axis=2)
    still_busy[:, FREE] = 0
    return still_busy
