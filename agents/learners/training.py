"""One entry point for every learner."""

import importlib
from collections.abc import Callable, Mapping, Sequence
from importlib import metadata
from typing import Any, cast

from agents.learners.settings import OWN_LEARNERS, Settings, needs_torch, settings_for, trains_on_varied_days
from agents.learners.training_days import DemandRange, days_over_demand
from agents.models import Model, Network, NotFiniteError
from agents.saved.agent import Agent
from radiology_env.department.day import Department
from radiology_env.problems import Problem, choose_problem
from radiology_env.support.errors import InputError, is_number, require_extra, whole_number
from radiology_env.support.files import PathLike
from radiology_env.support.interrupts import catching_ctrl_c

MAX_SEED = 2**32 - 1  # the greatest that NumPy's global generator takes, which SB3 seeds
_REPORTS = 100  # calls of on_progress in a run


def train(
    algorithm: str = "maskable-ppo",
    scenario: Problem | PathLike | None = None,
    *,
    demand: DemandRange | None = None,
    seed: int = 0,
    steps: int | None = None,
    settings: Mapping[str, Any] | None = None,
    on_progress: Callable[[Agent], object] | None = None,
) -> Agent:
    """Train an agent on one core.

    Args:
        algorithm: "maskable-ppo", "maskable-ppo-stock", "ppo", "a2c", "dqn", "masked-dqn", "tabular" or
            "rollouts"; "rollouts-from-index", which starts from a department's index rule;
            "maskable-ppo-varied", which learns `RadiologyCTVaried-v0`; or "bid-prices", for a waiting list.
        scenario: The problem to learn, its file, or its name in a suite. The default is the paper's day.
        demand: For a department, the lowest and the highest demand to train on, such as `(0.7, 1.3)`.
            Each day then has a demand from that range, and half of the days have a book drawn at random.
        seed: Fixes the days, the initial weights and the exploration. No two seeds share a day.
        steps: Environment steps, rounded up to a whole rollout; by default the tuned number.
        settings: Changes to the tuned settings, which agents/data/settings.toml lists.
        on_progress: Is given the agent so far, about a hundred times. It has no effect on the run.

    Returns:
        The final policy. After Ctrl-C it is the policy so far, marked `interrupted`.

    Raises:
        InputError: If the algorithm or a setting is unknown, a value is out of range, the algorithm cannot
            learn this problem, or training diverges.
        ImportError: If the `rl` extra is not installed. Only Stable-Baselines3's learners need it.

    Example:
        >>> import agents, exact_dp, radiology_env
        >>> day = radiology_env.case_study()
        >>> agent = agents.train("tabular", day, seed=0, steps=500_000)
        >>> exact_dp.evaluate(day, agent).gap < 0.1
        True
    """
    seed = whole_number("seed", seed, 0, MAX_SEED)
    problem = _problem_to_learn(algorithm, scenario)
    run_settings = settings_for(algorithm, steps, settings, problem)
    problems: Sequence[Problem] = [] if problem is None else [problem]
    if demand is not None:
        demand = _checked_demand(demand, problem)
        problems = days_over_demand(cast(Department, problem), demand, seed)
    learn = _learn_function(run_settings)
    versions = _library_versions(run_settings)
    report_interval = run_settings["steps"] / _REPORTS
    next_report = 0.0

    def make_agent(model: Model, steps_taken: int) -> Agent:
        if isinstance(model, Network):
            model.check_finite()
        return Agent(
            algorithm=algorithm,
            scenario=problem,
            demand=demand,
            seed=seed,
            steps=steps_taken,
            settings=run_settings,
            versions=versions,
            interrupted=interrupted.is_set(),
            _decide=model,
        )

    def report(steps_taken: int, model_so_far: Callable[[], Model]) -> bool:
        nonlocal next_report
        if on_progress is not None and steps_taken >= next_report:
            next_report = (steps_taken // report_interval + 1) * report_interval
            on_progress(make_agent(model_so_far(), steps_taken))
        return not interrupted.is_set()

    with catching_ctrl_c() as interrupted:
        try:
            model, steps_taken = learn(problems, run_settings, seed, report)
            return make_agent(model, steps_taken)
        # The first two are how SB3 and torch meet settings that cannot work.
        except (AssertionError, RuntimeError, NotFiniteError) as error:
            changes = _describe_changes(algorithm, run_settings, problem)
            if not changes:
                raise
            raise InputError(
                f"Training failed with {changes} ({_first_sentence(error)}). Try nearer the tuned values."
            ) from error


def _problem_to_learn(algorithm: str, scenario: Problem | PathLike | None) -> Problem | None:
    """Return the problem that `train` was given, or None for the varied days."""
    if trains_on_varied_days(settings_for(algorithm, problem=scenario)):
        if scenario is not None:
            raise InputError(f"{algorithm} draws a new day for every episode. Give it no scenario.")
        return None
    return choose_problem(scenario)


def _checked_demand(demand: object, problem: Problem | None) -> DemandRange:
    """Return the range of demand as two floats, or raise `InputError`."""
    if not isinstance(problem, Department):
        raise InputError("A range of demand is for a department. Give one, or leave out the range.")
    if isinstance(demand, tuple | list) and len(demand) == 2 and all(map(is_number, demand)):
        lowest, highest = demand
        if 0 < lowest <= highest:
            return float(lowest), float(highest)
    raise InputError(
        f"demand must be the lowest and then the highest demand, such as (0.7, 1.3), not {demand!r}."
    )


def _learn_function(settings: Settings) -> Callable[..., tuple[Model, int]]:
    """Import the learner, and return its `learn(problems, settings, seed, report)`."""
    if needs_torch(settings):
        require_extra("rl", "Training a network")
    module = OWN_LEARNERS.get(settings["learner"], "deep")
    return importlib.import_module(f"agents.learners.{module}").learn


def _library_versions(settings: Settings) -> dict[str, str]:
    """Return the version of each library that the run depends on."""
    libraries = ["radiology-ct", "gymnasium", "numpy", "numba"]
    if needs_torch(settings):
        libraries += ["torch", "stable-baselines3", "sb3-contrib"]
    return {library: metadata.version(library) for library in libraries}


def _describe_changes(algorithm: str, settings: Settings, problem: Problem | None) -> str:
    """List the settings, besides `steps`, that differ from the tuned ones. The text is empty if none does."""
    tuned = settings_for(algorithm, settings["steps"], problem=problem)
    return ", ".join(f"{name}={value}" for name, value in settings.items() if value != tuned[name])


def _first_sentence(error: Exception) -> str:
    first_line = str(error).partition("\n")[0]
    return first_line.partition(". ")[0]
