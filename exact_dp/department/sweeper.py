"""A department, set up for any number of sweeps of backward induction."""

import weakref

from exact_dp.department import backward_induction, limits, offers, twins
from exact_dp.department.backward_induction import Recorder
from exact_dp.progress import Progress
from exact_dp.threads import working
from radiology_env import Department
from radiology_env.department.rules import INPATIENT
from radiology_env.department.tables import tabulate

_optimal_costs: weakref.WeakKeyDictionary[Department, float] = weakref.WeakKeyDictionary()


class Sweeper:
    """Grows a department's forest of offers once, and sweeps it when asked.

    Args:
        day: The department. One that is too large is refused here.
        most_inpatients: While more are waiting, a scanner that can take an inpatient must.
        workers: The number of threads, or None for one for each core.

    Attributes:
        finder: Finds the forest's node for a state.
    """

    def __init__(self, day: Department, most_inpatients: int | None, workers: int | None) -> None:
        limits.check_size(day, most_inpatients=most_inpatients)
        self.table = tabulate(day)
        self._day = day
        self._workers = workers
        room = int(self.table.room[INPATIENT])
        self._most_inpatients = room if most_inpatients is None else min(most_inpatients, room)
        self._limits_inpatients = self._most_inpatients < room
        groups = twins.find_twins(self.table, self._limits_inpatients)
        self.forest = offers.grow(self.table, groups)
        self.finder = offers.NodeFinder(self.table, groups, self.forest)

    def sweep(self, recorder: Recorder, on_progress: Progress) -> float:
        """Run backward induction, and return the lowest expected cost of the day."""
        with working(self._workers) as workers:
            cost = backward_induction.sweep(
                self.table, self.forest, self._most_inpatients, recorder, workers, on_progress
            )
        if not self._limits_inpatients:
            _optimal_costs[self._day] = cost
        return cost


def known_optimum(day: Department) -> float | None:
    """Return the day's optimal cost if a sweep has found it before."""
    return _optimal_costs.get(day)
