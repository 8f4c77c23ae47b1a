"""The statistics of a Stable-Baselines3 model that was trained under `VecNormalize`."""

import pickle
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from radiology_env.base import files
from radiology_env.base.errors import InputError

if TYPE_CHECKING:
    from stable_baselines3.common.vec_env import VecNormalize

_MAX_MEGABYTES = 64


def saw_normalised_observations(model: Any) -> bool:
    """A zip does not say so, but it keeps the last observation that the model was given."""
    seen = model._last_obs
    if seen is None or model._last_original_obs is None:
        return False
    if isinstance(seen, dict):
        seen = next((each for each in seen.values() if each.shape[1:] != (model.action_space.n,)), None)
    if seen is None:
        return True
    # Our observations have the queues, whole or in quarters, in entries 1-3; a department's in 8-10.
    counts = 4 * np.asarray(seen) % 1 == 0
    return not (counts[:, 1:4].all() or (counts.shape[1] > 10 and counts[:, 8:11].all()))


def find_statistics(model_file: Path) -> Path | None:
    """Where SB3's `CheckpointCallback` or the RL Zoo keeps them."""
    checkpoint = model_file.with_name(re.sub(r"(_\d+_steps)$", r"_vecnormalize\1", model_file.stem) + ".pkl")
    if "_vecnormalize_" in checkpoint.name and checkpoint.is_file():
        return checkpoint
    # The Zoo names a run's folder <id>_<number>, and keeps its statistics in a folder <id> inside it.
    folder = model_file.absolute().parent
    places = (folder / name / "vecnormalize.pkl" for name in (model_file.stem, folder.name.split("_")[0]))
    return next((place for place in places if place.is_file()), None)


def read_statistics(path: files.PathLike) -> "VecNormalize":
    from stable_baselines3.common.vec_env import VecNormalize

    content = files.read_bytes(path, "VecNormalize file", _MAX_MEGABYTES)
    try:
        statistics = pickle.loads(content)
    except Exception:  # a pickle can fail in any way
        statistics = None
    if not isinstance(statistics, VecNormalize):
        raise InputError(f"{path} is damaged, or VecNormalize.save did not write it. Give that file.")
    return statistics
