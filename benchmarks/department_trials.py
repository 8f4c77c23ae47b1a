"""Test whether a learner needs the observation's entries on when a scanner stops.

Run it with `python -m benchmarks.department_trials`. It prints a Markdown table.
"""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor

import agents
import exact_dp
from radiology_env import case_study_department
from radiology_env.department.features import feature_table

STEPS = 30_000_000
SEEDS = (100, 101, 102)
ESTIMATE_DAYS = 3000

# Whether each candidate shows when the scanner on offer stops.
CANDIDATES = {"All entries": True, "Without entries 4-7": False}


def trial(shows_stopping: bool, seed: int) -> float:
    """Train on the case-study department, and return the agent's estimated gap.

    This may change the feature table that the whole process shares, so each trial needs its own process.
    """
    day = case_study_department()
    if not shows_stopping:
        feature_table(day).stopping[:] = 0
    agent = agents.train("rollouts", day, seed=seed, steps=STEPS)
    return exact_dp.estimate_gap(day, agent, ESTIMATE_DAYS).estimated_gap


def main() -> None:
    """Run every candidate with every seed, and print a row for each candidate."""
    with ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
        trials = {}
        for name, shows_stopping in CANDIDATES.items():
            trials[name] = [pool.submit(trial, shows_stopping, seed) for seed in SEEDS]

        print("| Observation | Estimated gaps |")
        print("|---|---|")
        for name, futures in trials.items():
            gaps = ", ".join(f"{future.result():.2%}" for future in futures)
            print(f"| {name} | {gaps} |", flush=True)


if __name__ == "__main__":
    main()
