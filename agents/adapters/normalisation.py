"""Find and check the statistics of a Stable-Baselines3 model that was trained under `VecNormalize`.

Without its own statistics such a model still acts, but badly, and its score would be wrong with no
sign of it. A zip does not say whether it needs them, so we infer that from what it does keep.
"""

import pickle
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from gymnasium.spaces import flatdim

from radiology_env.department import features, layout
from radiology_env.support import files
from radiology_env.support.errors import InputError
from radiology_env.waiting_list import features as list_features

if TYPE_CHECKING:
    from stable_baselines3.common.vec_env import VecNormalize

_MAX_MEGABYTES = 64
_QUEUE_STEP = 0.25  # our observations show a queue whole or in quarters
_QUEUES = slice(1, 4)
_DEPARTMENT_QUEUES = slice(layout.WAITING, layout.WAITING + 3)
_FIRST_DAY_OF_CYCLE = slice(0, 1)  # a waiting list's entry that is 0 or 1


def saw_normalised_observations(model: Any) -> bool | None:
    """Return whether the model's last observation was normalised, or None if it kept none."""
    observations = model._last_obs
    if observations is None:
        return None
    if model._last_original_obs is None:  # SB3 keeps this only under VecNormalize
        return False
    space = model.observation_space
    if isinstance(observations, dict):
        mask_shape = (model.action_space.n,)
        besides_mask = [key for key, part in observations.items() if part.shape[1:] != mask_shape]
        if not besides_mask:
            return True
        observations = observations[besides_mask[0]]
        space = space[besides_mask[0]]
    # A zip is not a file of ours, and names no kind of problem. Its space's bounds show the kind.
    entries = _QUEUES
    if (space.low == -features.CLIP).all():
        entries = _DEPARTMENT_QUEUES
    elif (space.low == -list_features.LIMIT).all():
        entries = _FIRST_DAY_OF_CYCLE
    queues = np.asarray(observations)[:, entries]
    return bool((queues % _QUEUE_STEP).any())


def needs_statistics(model: Any) -> bool:
    """Return whether the model can be scored only with the statistics that it was trained with."""
    normalised = saw_normalised_observations(model)
    if normalised is not None:
        return normalised
    # Loading with an environment drops the last observation. An on-policy model still shows its wrapper.
    on_policy = not hasattr(model, "replay_buffer")
    return on_policy and model._last_original_obs is not None


def check_statistics(model: Any, statistics: "VecNormalize | None") -> None:
    """Raise `InputError` if the model needs statistics and has none, or if these are another model's."""
    if statistics is None:
        if needs_statistics(model):
            raise InputError(
                "This model was trained under VecNormalize, and has no score without those statistics. Give "
                "the file that VecNormalize.save wrote: --vec-normalize FILE, or vec_normalize= in Python."
            )
        return
    if flatdim(statistics.observation_space) != flatdim(model.observation_space):
        raise InputError("These VecNormalize statistics are of other observations. Give the model's own.")
    normalised = saw_normalised_observations(model)
    if normalised is None or normalised == statistics.norm_obs:
        return
    if normalised:
        raise InputError(
            "This model's observations were normalised, so these VecNormalize statistics are another's. "
            "Give its own."
        )
    raise InputError(
        "This model's observations were not normalised, so these VecNormalize statistics are another's. "
        "Give it none."
    )


def find_statistics(model_file: Path) -> Path | None:
    """Return the model's file of statistics, if it is where `CheckpointCallback` or the RL Zoo keeps it."""
    # Beside model_100_steps.zip, SB3's CheckpointCallback writes model_vecnormalize_100_steps.pkl.
    checkpoint_stem = re.sub(r"(_\d+_steps)$", r"_vecnormalize\1", model_file.stem)
    checkpoint = model_file.with_name(f"{checkpoint_stem}.pkl")
    if "_vecnormalize_" in checkpoint.name and checkpoint.is_file():
        return checkpoint
    # The Zoo names a run's folder <id>_<number>, and keeps its statistics in a folder <id> inside it.
    run_folder = model_file.absolute().parent
    for env_id in (model_file.stem, run_folder.name.split("_")[0]):
        candidate = run_folder / env_id / "vecnormalize.pkl"
        if candidate.is_file():
            return candidate
    return None


def read_statistics(path: files.PathLike) -> "VecNormalize":
    """Read the pickle that `VecNormalize.save` wrote."""
    from stable_baselines3.common.vec_env import VecNormalize

    content = files.read_bytes(path, "VecNormalize file", _MAX_MEGABYTES)
    try:
        statistics = pickle.loads(content)
    except Exception:  # a pickle can fail in any way
        statistics = None
    if not isinstance(statistics, VecNormalize):
        raise InputError(f"{path} is damaged, or VecNormalize.save did not write it. Give that file.")
    return statistics
