"""Does a learner need the entries on when a scanner stops? Run: python -m benchmarks.department_trials"""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor

import agents
import exact_dp
from radiology_env import case_study_department
from radiology_env.department.features import feature_table

STEPS, SEEDS, DAYS = 30_000_000, (100, 101, 102), 3000
CANDIDATES = {"All entries": True, "Without entries 4-7": False}


def trial(shows_stopping: bool, seed: int) -> float:
    day = case_study_department()
    feature_table(day).stopping[:] *= shows_stopping  # the table is shared, so each trial has a process
    return exact_dp.estimate_gap(
        day, agents.train("rollouts", day, seed=seed, steps=STEPS), DAYS
    ).estimated_gap


def main() -> None:
    with ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
        runs = {
            name: [pool.submit(trial, shown, seed) for seed in SEEDS] for name, shown in CANDIDATES.items()
        }
        print("| Observation | Estimated gaps |\n|---|---|")
        for name, seeds in runs.items():
            print(f"| {name} | {', '.join(f'{each.result():.2%}' for each in seeds)} |", flush=True)


if __name__ == "__main__":
    main()
