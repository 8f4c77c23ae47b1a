"""The gaps of an agent at even intervals of its training."""

import time
import warnings

import agents
from agents.scoring import score_all
from benchmarks.scoring import score_on_varied_days
from exact_dp.kinds import solver_of
from exact_dp.waiting_list.simulation import UnsettledWarning
from radiology_env import WaitingList, held_out_days
from radiology_env.problems import Problem

_POINTS = 20
_COSTLY_POINTS = 4  # where each scores all the held-out days, or long runs of a large waiting list
_ESTIMATE_DAYS = 500  # for each point of a slow problem's curve, which only has to show the trend


class LearningCurve:
    """Keeps an agent as it is at even intervals of its training, and scores them all once that has ended.

    Args:
        problem: The problem of the training, or None for varied days.
        total_steps: The length of the training.
    """

    def __init__(self, problem: Problem | None, total_steps: int) -> None:
        self._problem = problem
        self._point_count = _COSTLY_POINTS if _points_are_costly(problem) else _POINTS
        self._total_steps = total_steps
        self._kept: list[agents.Agent] = []
        self._started_at = time.process_time()

    def watch(self, so_far: agents.Agent) -> None:
        """Keep the agent if a point is due. The last point is left to the final score."""
        share_done = so_far.steps / self._total_steps
        next_point_at = len(self._kept) / self._point_count
        if next_point_at <= share_done < 1:
            self._kept.append(so_far)

    def training_seconds(self) -> float:
        """Return the processor time since the training began."""
        return time.process_time() - self._started_at

    def points(self) -> list[tuple[int, float]]:
        """Return the steps taken and the gap, for each agent that was kept."""
        steps = [agent.steps for agent in self._kept]
        return list(zip(steps, self._gaps(), strict=True))

    def _gaps(self) -> list[float]:
        if self._problem is None:
            return [score_on_varied_days(held_out_days(), agent).gap for agent in self._kept]
        policies = {str(number): agent for number, agent in enumerate(self._kept)}
        sampled = solver_of(self._problem).is_slow
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UnsettledWarning)
            scores = score_all(self._problem, policies, days=_ESTIMATE_DAYS, sampled=sampled)
        return [score.gap for score in scores.values()]


def _points_are_costly(problem: Problem | None) -> bool:
    if isinstance(problem, WaitingList):
        return not solver_of(problem).can_score_exactly(problem)
    return problem is None
