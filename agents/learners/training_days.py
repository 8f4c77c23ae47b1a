"""The environments that our learners train in, and the scale of their rewards.

In this module, a day of None stands for the varied days.
"""

from agents.kinds import kind_of
from agents.learners.settings import Settings
from radiology_env import case_study
from radiology_env.base.vector_env import DayVectorEnv
from radiology_env.days import Day
from radiology_env.varied.vector_env import RadiologyCTVariedVectorEnv


def vector_env(day: Day | None, settings: Settings) -> DayVectorEnv:
    """Return the day's native vector environment, with the size and the reward that the settings name."""
    if day is None:
        return RadiologyCTVariedVectorEnv(
            settings["num_envs"], observation=settings["observation"], reward=settings["reward"]
        )
    return kind_of(day).training_env(settings["num_envs"], settings["reward"])


def cost_unit(day: Day | None) -> float:
    """Return about what one patient can cost avoidably.

    Learners divide rewards by it, so that the same settings serve any currency.
    """
    if day is None:
        day = case_study()
    unit = kind_of(day).cost_unit()
    return unit if unit > 0 else 1.0
