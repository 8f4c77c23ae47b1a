"""Other people's agents as policies."""

import inspect
import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from radiology_env import Policy, StateBatch
from radiology_env.base.arrays import Array, Document, Masks
from radiology_env.base.errors import InputError, one_of
from radiology_env.base.states import in_parts
from radiology_env.days import Day, action_count, observations_of, spaces_of
from radiology_env.fixed.observations import OBSERVATIONS
from radiology_env.varied.layout import WIDTHS

if TYPE_CHECKING:
    from stable_baselines3.common.base_class import BaseAlgorithm
    from stable_baselines3.common.vec_env import VecNormalize

_ROWS_AT_ONCE = 2**16


def from_function(function: Callable[[Array, Masks], ArrayLike], *, observation: str = "features") -> Policy:
    """A policy from any `function(observations, masks)` on batches.

    Args:
        function: Takes NumPy arrays (n, features) and (n, actions). Returns actions (n,) or action
            probabilities (n, actions), as a NumPy, JAX or torch array.
        observation: The observation that it was trained on.
    """
    one_of("observation", observation, OBSERVATIONS)

    def policy(states: StateBatch) -> Array:
        # The varied environment's action space can be wider than a day needs.
        own, offered = action_count(states.scenario), action_count(states.scenario, observation)
        answers = []
        for part in in_parts(states, _ROWS_AT_ONCE):
            masks = np.zeros((len(part), offered), np.int8)
            masks[:, :own] = part.action_masks()
            answer: Any = function(part.observations(observation), masks)
            answers.append(
                np.atleast_1d(answer.detach().cpu().numpy() if hasattr(answer, "detach") else answer)
            )
        whole = np.concatenate(answers)
        if offered == own:
            return whole
        if whole.ndim == 2:
            return np.add.reduceat(whole, range(own), axis=1)
        return np.where((own <= whole) & (whole < offered), own - 1, whole)

    return policy


def from_sb3(
    model: "BaseAlgorithm", *, deterministic: bool = True, vec_normalize: "VecNormalize | None" = None
) -> Policy:
    """A policy from a Stable-Baselines3 or sb3-contrib model with a feed-forward policy.

    Args:
        model: Gets the masks if it takes them.
        deterministic: Score its most likely action, or else its whole distribution.
        vec_normalize: The statistics that it was trained with. Found unaided while the
            model still has its environment.
    """
    if not hasattr(model, "policy") or not hasattr(model, "get_vec_normalize_env"):
        raise InputError(
            f"from_sb3 takes an SB3 model, not {type(model).__name__}. For a file use agents.load."
        )
    if hasattr(model.policy, "lstm_actor"):
        raise InputError(
            "A recurrent policy depends on more than the state. Use a feed-forward one, such as MlpPolicy."
        )
    if not deterministic and not hasattr(model.policy, "get_distribution"):
        raise InputError(f"{type(model).__name__} has no distribution over actions. Use deterministic=True.")
    statistics = vec_normalize or model.get_vec_normalize_env()
    if statistics is None and _was_normalised(model):
        warnings.warn(
            "This model was trained under VecNormalize, whose statistics are not here. If it normalised "
            "observations, the score is wrong: pass vec_normalize=VecNormalize.load(...) to from_sb3.",
            stacklevel=2,
        )
    takes_masks = "action_masks" in inspect.signature(model.predict).parameters

    def answer(observations: Array, masks: Masks) -> ArrayLike:
        if statistics is not None:
            observations = np.asarray(statistics.normalize_obs(observations))
        keywords: Document = {"action_masks": masks} if takes_masks else {}
        if deterministic:
            return model.predict(observations, deterministic=True, **keywords)[0]
        network: Any = model.policy
        network.set_training_mode(False)
        return network.get_distribution(network.obs_to_tensor(observations)[0], **keywords).distribution.probs

    return lambda states: from_function(answer, observation=_observation_of(model, states.scenario))(states)


def _was_normalised(model: Any) -> bool:
    original = model._last_original_obs
    if hasattr(model, "replay_buffer") and original is not None and model._last_obs is not None:
        # Off-policy models keep the previous raw observation here in any case. The entry for
        # emergencies tells whether the current one is raw too.
        return not np.isin(model._last_obs[:, 3:4], (0, 1)).all()
    return original is not None


def _observation_of(model: "BaseAlgorithm", scenario: Day) -> str:
    for observation in observations_of(scenario):
        if observation in WIDTHS and model.observation_space.shape != (WIDTHS[observation],):
            continue
        if (model.observation_space, model.action_space) == spaces_of(scenario, observation):
            return observation
    raise InputError(
        f"The model's spaces, {model.observation_space} and {model.action_space}, do not fit this "
        f"scenario's, {' and '.join(map(str, spaces_of(scenario, 'features')))}. "
        "Train it on this scenario, or use agents.from_function if a wrapper changed the observation."
    )
