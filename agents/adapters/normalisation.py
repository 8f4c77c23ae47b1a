"""The statistics of a Stable-Baselines3 model that was trained under `VecNormalize`."""

import pickle
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from gymnasium.spaces import flatdim

from radiology_env.department import layout
from radiology_env.support import files
from radiology_env.support.errors import InputError
from radiology_env.varied.layout import WIDTHS

if TYPE_CHECKING:
    from stable_baselines3.common.vec_env import VecNormalize

_MAX_MEGABYTES = 64


def saw_normalised_observations(model: Any) -> bool | None:
    """A zip does not say so, but it keeps the last observation that the model was given. None if not."""
    seen = model._last_obs
    if seen is None or model._last_original_obs is None:
        return None if seen is None else False
    if isinstance(seen, dict):
        seen = next((each for each in seen.values() if each.shape[1:] != (model.action_space.n,)), None)
    if seen is None:
        return True
    # Our observations have the queues, whole or in quarters, in entries 1-3; a department's in 8-10.
    width = np.shape(seen)[-1]
    first = layout.WAITING if width > layout.SCANNERS and width not in WIDTHS.values() else 1
    return bool((4 * np.asarray(seen)[:, first : first + 3] % 1).any())


def needs_statistics(model: Any) -> bool:
    """Loading with an environment drops that observation. An on-policy model still shows its wrapper."""
    seen = saw_normalised_observations(model)
    wrapped = model._last_original_obs is not None and not hasattr(model, "replay_buffer")
    return wrapped if seen is None else seen


def check_statistics(model: Any, statistics: "VecNormalize | None") -> None:
    if statistics is None:
        if needs_statistics(model):
            raise InputError(
                "This model was trained under VecNormalize, and has no score without those statistics. Give "
                "the file that VecNormalize.save wrote: --vec-normalize FILE, or vec_normalize= in Python."
            )
    elif flatdim(statistics.observation_space) != flatdim(model.observation_space):
        raise InputError("These VecNormalize statistics are of other observations. Give the model's own.")
    elif (seen := saw_normalised_observations(model)) is not None and seen != statistics.norm_obs:
        raise InputError(
            f"This model's observations were {'' if seen else 'not '}normalised, so these VecNormalize "
            f"statistics are another's. {'Give its own' if seen else 'Give it none'}."
        )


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
