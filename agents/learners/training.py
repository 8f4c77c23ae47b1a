"""One entry point for every learner."""

from collections.abc import Callable, Mapping
from importlib import metadata
from typing import Any

from agents.learners.settings import settings_for, trains_on_varied_days
from agents.models import Model, Network, NotFiniteError
from agents.saved.agent import Agent
from radiology_env import Department
from radiology_env.days import Day
from radiology_env.fixed.case_study import choose_scenario
from radiology_env.support.errors import InputError, require_extra, whole_number
from radiology_env.support.files import PathLike
from radiology_env.support.interrupts import catching_ctrl_c

MAX_SEED = 2**32 - 1
_REPORTS = 100


def train(
    algorithm: str = "maskable-ppo",
    scenario: Day | PathLike | None = None,
    *,
    seed: int = 0,
    steps: int | None = None,
    settings: Mapping[str, Any] | None = None,
    on_progress: Callable[[Agent], object] | None = None,
) -> Agent:
    """Train on one core and return the final policy. Ctrl-C returns the agent so far, marked `interrupted`.

    Args:
        algorithm: "maskable-ppo", "maskable-ppo-stock", "ppo", "a2c", "dqn", "masked-dqn", "tabular" or
            "rollouts"; or "maskable-ppo-varied", which learns `RadiologyCTVaried-v0`.
        scenario: The day to learn: a `Scenario`, its file or a `Department`. By default the paper's.
        seed: Fixes the days, the initial weights and the exploration. No two seeds share a day.
        steps: Environment steps, rounded up to a whole rollout; by default the tuned number.
        settings: Changes to the tuned settings.
        on_progress: Is given the agent so far, about a hundred times. It has no effect on the run.
    """
    seed, chosen = whole_number("seed", seed, 0, MAX_SEED), settings_for(algorithm, steps, settings, scenario)
    if trains_on_varied_days(chosen) and scenario is not None:
        raise InputError(f"{algorithm} draws a new day for every episode. Give it no scenario.")
    day: Day | None = None
    if not trains_on_varied_days(chosen):
        day = scenario if isinstance(scenario, Department) else choose_scenario(scenario)
    learn, libraries = _learner(chosen["learner"])
    versions = {library: metadata.version(library) for library in libraries}
    next_report = 0.0

    def agent(decide: Model, steps_taken: int) -> Agent:
        if isinstance(decide, Network):
            decide.check_finite()
        return Agent(
            algorithm=algorithm,
            scenario=day,
            seed=seed,
            steps=steps_taken,
            settings=chosen,
            versions=versions,
            interrupted=interrupted.is_set(),
            _decide=decide,
        )

    def report(steps_taken: int, policy_so_far: Callable[[], Model]) -> bool:
        nonlocal next_report
        if on_progress is not None and steps_taken >= next_report:
            interval = chosen["steps"] / _REPORTS
            next_report = (steps_taken // interval + 1) * interval
            on_progress(agent(policy_so_far(), steps_taken))
        return not interrupted.is_set()

    with catching_ctrl_c() as interrupted:
        try:
            return agent(*learn(day, chosen, seed, report))
        # The first two are how SB3 and torch meet settings that cannot work.
        except (AssertionError, RuntimeError, NotFiniteError) as error:
            tuned = settings_for(algorithm, chosen["steps"], day=day)
            if changed := ", ".join(
                f"{name}={value}" for name, value in chosen.items() if value != tuned[name]
            ):
                cause = str(error).partition("\n")[0].partition(". ")[0]
                raise InputError(
                    f"Training failed with {changed} ({cause}). Try nearer the tuned values."
                ) from error
            raise


def _learner(name: str) -> tuple[Callable[..., tuple[Model, int]], list[str]]:
    libraries = ["radiology-ct", "gymnasium", "numpy", "numba"]
    if name == "tabular":
        from agents.learners import tabular

        return tabular.learn, libraries
    if name == "rollouts":
        from agents.learners import rollouts

        return rollouts.learn, libraries
    require_extra("rl", "Training a network")
    from agents.learners import deep

    return deep.learn, [*libraries, "torch", "stable-baselines3", "sb3-contrib"]
