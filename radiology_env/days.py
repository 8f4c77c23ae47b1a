"""The kinds of problem that are one finite day."""

from radiology_env.problems import Day
from radiology_env.problems import for_problem as for_day

__all__ = ["Day", "for_day"]
