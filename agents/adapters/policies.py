"""Other people's agents as policies."""

import contextlib
import inspect
import os
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
from gymnasium import spaces
from numpy.typing import ArrayLike

from agents.adapters.normalisation import check_statistics, read_statistics
from agents.models import NotFiniteError
from radiology_env import Policy, StateBatch
from radiology_env.base.states import in_parts
from radiology_env.days import Day, action_count, observations_of, spaces_of
from radiology_env.fixed.observations import OBSERVATIONS
from radiology_env.support.arrays import Array, Document, Masks
from radiology_env.support.errors import InputError, one_of
from radiology_env.support.files import PathLike
from radiology_env.varied.layout import WIDTHS

if TYPE_CHECKING:
    import torch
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
    model: "BaseAlgorithm",
    *,
    deterministic: bool = True,
    vec_normalize: "VecNormalize | PathLike | None" = None,
) -> Policy:
    """A policy from a Stable-Baselines3 or sb3-contrib model with a feed-forward policy.

    Args:
        model: Gets the masks if it takes them.
        deterministic: Score its most likely action, or else its whole distribution.
        vec_normalize: The statistics that it was trained with, or their file. Found unaided while
            the model still has its environment.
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
    if isinstance(vec_normalize, str | os.PathLike):
        vec_normalize = read_statistics(vec_normalize)
    statistics = vec_normalize or model.get_vec_normalize_env()
    if statistics is None or vec_normalize is not None:
        check_statistics(model, statistics)
    space, keys = _without_mask(model.observation_space)
    takes_masks = "action_masks" in inspect.signature(model.predict).parameters

    def answer(observations: Array, masks: Masks) -> ArrayLike:
        seen: Any = dict(zip(keys, (observations, masks), strict=True)) if keys else observations
        if statistics is not None:
            seen = statistics.normalize_obs(seen)
        keywords: Document = {"action_masks": masks} if takes_masks else {}
        network: Any = model.policy
        with _finite_only(network):
            if deterministic:
                return model.predict(seen, deterministic=True, **keywords)[0]
            network.set_training_mode(False)
            return network.get_distribution(network.obs_to_tensor(seen)[0], **keywords).distribution.probs

    def policy(states: StateBatch) -> ArrayLike:
        observation = _observation_of(space, model.action_space, states.scenario)
        return from_function(answer, observation=observation)(states)

    return policy


@contextlib.contextmanager
def _finite_only(network: "torch.nn.Module") -> Iterator[None]:
    """The greatest of NaNs is the first, so a broken network would pass for one that chooses action 0."""
    import torch

    def check(values: torch.Tensor) -> None:
        if not values.sum().isfinite():
            raise NotFiniteError

    for weights in network.parameters():
        check(weights)
    with contextlib.ExitStack() as hooks:
        for layer in network.modules():
            if isinstance(layer, torch.nn.Linear):
                hooks.enter_context(layer.register_forward_hook(lambda _, given, outputs: check(outputs)))
        yield


def _without_mask(space: spaces.Space[Any]) -> tuple[spaces.Space[Any], list[str]]:
    """Of a `dict_observation`: the observation's own space, and its key and the mask's."""
    if not (isinstance(space, spaces.Dict) and len(space) == 2):
        return space, []
    keys = sorted(space, key=lambda key: space[key].dtype == np.int8)
    return space[keys[0]], keys


def _observation_of(space: spaces.Space[Any], actions: spaces.Space[Any], scenario: Day) -> str:
    for observation in observations_of(scenario):
        if observation in WIDTHS and space.shape != (WIDTHS[observation],):
            continue
        if (space, actions) == spaces_of(scenario, observation):
            return observation
    raise InputError(
        f"The model's spaces, {space} and {actions}, do not fit this "
        f"scenario's, {' and '.join(map(str, spaces_of(scenario, 'features')))}. "
        "Train it on this scenario, or use agents.from_function if a wrapper changed the observation."
    )
