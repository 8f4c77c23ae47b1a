"""Turn other libraries' models into policies."""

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
from radiology_env.fixed.observations import OBSERVATIONS
from radiology_env.problems import Problem, action_count, observations_of, spaces_of
from radiology_env.support.arrays import Array, Masks
from radiology_env.support.errors import InputError, one_of
from radiology_env.support.files import PathLike
from radiology_env.varied.layout import WIDTHS

if TYPE_CHECKING:
    import torch
    from stable_baselines3.common.base_class import BaseAlgorithm
    from stable_baselines3.common.vec_env import VecNormalize

_ROWS_AT_ONCE = 2**16  # bounds the memory that the caller's model takes, whatever the size of a batch


def from_function(function: Callable[[Array, Masks], ArrayLike], *, observation: str = "features") -> Policy:
    """Make a policy from any `function(observations, masks)` on batches.

    Args:
        function: Takes NumPy arrays (n, features) and (n, actions). Returns actions (n,) or action
            probabilities (n, actions), as a NumPy, JAX or torch array.
        observation: The name of the observation that it was trained on.

    Returns:
        A policy, which takes a `StateBatch`, for `exact_dp.evaluate` and the like.

    Raises:
        InputError: If no observation has this name.

    Example:
        The first feasible action scans the fewest inpatients, which is the rule P2:

        >>> import agents, exact_dp, radiology_env
        >>> day = radiology_env.case_study()
        >>> policy = agents.from_function(lambda observations, masks: masks.argmax(axis=1))
        >>> exact_dp.evaluate(day, policy) == exact_dp.evaluate(day, agents.heuristic("P2"))
        True
    """
    one_of("observation", observation, OBSERVATIONS)

    def policy(states: StateBatch) -> Array:
        # The varied environment's action space can be wider than a day needs.
        day_actions = action_count(states.scenario)
        env_actions = action_count(states.scenario, observation)
        answers = []
        for part in in_parts(states, _ROWS_AT_ONCE):
            masks = np.zeros((len(part), env_actions), np.int8)
            masks[:, :day_actions] = part.action_masks()
            answer = function(part.observations(observation), masks)
            answers.append(_to_numpy(answer))
        return _fold_extra_actions(np.concatenate(answers), day_actions, env_actions)

    return policy


def _to_numpy(answer: Any) -> Array:
    """Return a NumPy, JAX or torch array as a NumPy array of at least one dimension."""
    if hasattr(answer, "detach"):
        answer = answer.detach().cpu().numpy()
    return np.atleast_1d(answer)


def _fold_extra_actions(answers: Array, day_actions: int, env_actions: int) -> Array:
    """Count the actions that the environment has and the day lacks as the day's last action."""
    if env_actions == day_actions:
        return answers
    if answers.ndim == 2:
        # The last sum runs from the day's last action to the end of the row.
        return np.add.reduceat(answers, range(day_actions), axis=1)
    is_extra = (day_actions <= answers) & (answers < env_actions)
    return np.where(is_extra, day_actions - 1, answers)


def from_sb3(
    model: "BaseAlgorithm",
    *,
    deterministic: bool = True,
    vec_normalize: "VecNormalize | PathLike | None" = None,
) -> Policy:
    """Make a policy from a Stable-Baselines3 or sb3-contrib model with a feed-forward policy.

    Args:
        model: The model. It is given the action masks if it takes them.
        deterministic: Whether to score its most likely action, or else its whole distribution.
        vec_normalize: The statistics that it was trained with, or their file. They are found unaided
            while the model still has its environment.

    Returns:
        A policy, which takes a `StateBatch`. It raises `InputError` if the model's spaces do not fit the
        day, or if its weights or outputs are not finite.

    Raises:
        InputError: If `model` is not an SB3 model, is recurrent, or lacks the distribution that was asked
            for; or if its `VecNormalize` statistics are missing or belong to another model.

    Example:
        >>> import agents, exact_dp, radiology_env
        >>> from sb3_contrib import MaskablePPO
        >>> model = MaskablePPO("MlpPolicy", agents.make_vec_env(n_envs=4), seed=0)
        >>> exact_dp.evaluate(radiology_env.case_study(), agents.from_sb3(model)).invalid_action_rate
        0.0
    """
    _check_model(model, deterministic)
    statistics = _statistics_of(model, vec_normalize)
    observation_space, dict_keys = _without_mask(model.observation_space)
    takes_masks = "action_masks" in inspect.signature(model.predict).parameters

    def predict(observations: Array, masks: Masks) -> ArrayLike:
        inputs: Any = observations
        if dict_keys:
            observation_key, mask_key = dict_keys
            inputs = {observation_key: observations, mask_key: masks}
        if statistics is not None:
            inputs = statistics.normalize_obs(inputs)
        keywords: dict[str, Any] = {"action_masks": masks} if takes_masks else {}
        network: Any = model.policy
        with _finite_only(network):
            if deterministic:
                actions, _ = model.predict(inputs, deterministic=True, **keywords)
                return actions
            network.set_training_mode(False)
            tensor, _ = network.obs_to_tensor(inputs)
            return network.get_distribution(tensor, **keywords).distribution.probs

    def policy(states: StateBatch) -> ArrayLike:
        observation = _observation_name(observation_space, model.action_space, states.scenario)
        return from_function(predict, observation=observation)(states)

    return policy


def _check_model(model: "BaseAlgorithm", deterministic: bool) -> None:
    """Raise `InputError` for a model that cannot be scored in this way."""
    if not hasattr(model, "policy") or not hasattr(model, "get_vec_normalize_env"):
        raise InputError(
            f"from_sb3 takes an SB3 model, not {type(model).__name__}. For a file use agents.load."
        )
    if hasattr(model.policy, "lstm_actor"):
        raise InputError(
            "A recurrent policy depends on more than the state. Score it with agents.score_by_playing."
        )
    if not deterministic and not hasattr(model.policy, "get_distribution"):
        raise InputError(f"{type(model).__name__} has no distribution over actions. Use deterministic=True.")


def _statistics_of(model: "BaseAlgorithm", given: "VecNormalize | PathLike | None") -> "VecNormalize | None":
    """Return the statistics to normalise with: those given, or else those of the model's environment."""
    if isinstance(given, str | os.PathLike):
        given = read_statistics(given)
    if given is None and model.get_vec_normalize_env() is not None:
        return model.get_vec_normalize_env()
    check_statistics(model, given)
    return given


@contextlib.contextmanager
def _finite_only(network: "torch.nn.Module") -> Iterator[None]:
    """Raise `NotFiniteError` if a weight is not finite, or a layer's output within the block.

    The argmax of NaNs is the first, so a broken network would pass for one that chooses action 0.
    """
    import torch

    def check(values: torch.Tensor) -> None:
        if not values.sum().isfinite():
            raise NotFiniteError

    def check_outputs(layer: torch.nn.Module, inputs: object, outputs: torch.Tensor) -> None:
        check(outputs)

    for weights in network.parameters():
        check(weights)
    with contextlib.ExitStack() as hooks:
        for layer in network.modules():
            if isinstance(layer, torch.nn.Linear):
                hooks.enter_context(layer.register_forward_hook(check_outputs))
        yield


def _without_mask(space: spaces.Space[Any]) -> tuple[spaces.Space[Any], list[str]]:
    """Return the observation's own space and, for a `dict_observation`, its key and then the mask's."""
    if not (isinstance(space, spaces.Dict) and len(space) == 2):
        return space, []
    keys = sorted(space, key=lambda key: space[key].dtype == np.int8)  # the mask is the one of int8
    return space[keys[0]], keys


def _observation_name(
    observation_space: spaces.Space[Any], action_space: spaces.Space[Any], day: Problem
) -> str:
    """Return the name of the observation under which the day has a model's spaces."""
    for name in observations_of(day):
        # The varied days' observations refuse a day outside their limits, so rule them out by width first.
        if name in WIDTHS and observation_space.shape != (WIDTHS[name],):
            continue
        if (observation_space, action_space) == spaces_of(day, name):
            return name
    usual_observations, usual_actions = spaces_of(day, "features")
    raise InputError(
        f"The model's spaces, {observation_space} and {action_space}, do not fit this "
        f"scenario's, {usual_observations} and {usual_actions}. "
        "Train it on this scenario, or use agents.score_by_playing if a wrapper changed the observation."
    )
