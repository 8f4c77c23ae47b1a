"""Training with Stable-Baselines3, from the environment to a network that runs without it."""

import contextlib
from collections.abc import Iterator, Mapping
from typing import Any

import torch
from gymnasium.spaces import flatdim
from sb3_contrib import MaskablePPO
from stable_baselines3 import A2C, DQN, PPO
from stable_baselines3.common.base_class import BaseAlgorithm
from stable_baselines3.common.callbacks import BaseCallback
from stable_baselines3.common.logger import Logger
from stable_baselines3.common.vec_env import VecEnv, VecEnvWrapper
from stable_baselines3.common.vec_env.base_vec_env import VecEnvObs, VecEnvStepReturn

from agents.masked_dqn import MaskedDQN
from agents.models import Network
from agents.rewards import avoidable_costs, avoidable_prices, cost_unit
from agents.settings import Report
from agents.vec_env import NativeVecEnv
from radiology_env import Scenario, case_study
from radiology_env.base.streams import Streams
from radiology_env.fixed.tables import DayTable
from radiology_env.fixed.vector_env import RadiologyCTVectorEnv, Slots
from radiology_env.varied.layout import WIDTHS
from radiology_env.varied.vector_env import RadiologyCTVariedVectorEnv

CLASSES = {"MaskablePPO": MaskablePPO, "PPO": PPO, "A2C": A2C, "DQN": DQN, "MaskedDQN": MaskedDQN}
_OWN_SETTINGS = ("learner", "steps", "num_envs", "reward", "falling_rate", "hidden_layers", "observation")


class _ScaledReward(VecEnvWrapper):
    def __init__(self, venv: VecEnv, unit: float) -> None:
        super().__init__(venv)
        self._unit = unit

    def reset(self) -> VecEnvObs:
        return self.venv.reset()

    def step_wait(self) -> VecEnvStepReturn:
        observations, rewards, ended, infos = self.venv.step_wait()
        return observations, rewards / self._unit, ended, infos


class _Reporter(BaseCallback):
    def __init__(self, report: Report) -> None:
        super().__init__()
        self._report = report

    def _on_step(self) -> bool:
        return self._report(self.num_timesteps, lambda: export(self.model))


class _AvoidableVariedDays(RadiologyCTVariedVectorEnv):
    def _draw_days(self, slots: Slots, streams: Streams) -> DayTable:
        days = super()._draw_days(slots, streams)
        self._table.prices[:, slots] = avoidable_prices(days.prices)
        return days


def training_env(scenario: Scenario | None, settings: Mapping[str, Any]) -> VecEnv:
    """The scenario's environment, or with None the varied days', with the settings' reward."""
    avoidable, size = settings["reward"] == "avoidable", settings["num_envs"]
    day = scenario or case_study()
    day = avoidable_costs(day) if avoidable else day
    if scenario is None:
        varied = _AvoidableVariedDays if avoidable else RadiologyCTVariedVectorEnv
        envs = NativeVecEnv(varied(size, observation=settings["observation"]))
    else:
        envs = NativeVecEnv(RadiologyCTVectorEnv(size, day))
    return _ScaledReward(envs, cost_unit(day)) if avoidable else envs


def build_model(envs: VecEnv, settings: Mapping[str, Any], seed: int) -> BaseAlgorithm:
    arguments = {name: value for name, value in settings.items() if name not in _OWN_SETTINGS}
    if settings["falling_rate"]:
        arguments["learning_rate"] = lambda remaining: max(remaining, 0.0) * settings["learning_rate"]
    policy = {"net_arch": list(settings["hidden_layers"])}
    model = CLASSES[settings["learner"]](
        "MlpPolicy", envs, policy_kwargs=policy, seed=seed, device="cpu", **arguments
    )
    # SB3's default logger leaves a folder behind for every run.
    model.set_logger(Logger(None, []))
    return model


def learn(
    scenario: Scenario | None, settings: Mapping[str, Any], seed: int, report: Report
) -> tuple[Network, int]:
    with one_fast_thread():
        model = build_model(training_env(scenario, settings), settings, seed)
        model.learn(settings["steps"], callback=_Reporter(report), log_interval=None)  # type: ignore[arg-type]
    return export(model), model.num_timesteps


def export(model: BaseAlgorithm) -> Network:
    policy: Any = model.policy
    modules = (
        policy.q_net.q_net
        if isinstance(model, DQN)
        else [*policy.mlp_extractor.policy_net, policy.action_net]
    )
    return Network(
        layers=tuple(
            (module.weight.detach().numpy().T.copy(), module.bias.detach().numpy().copy())
            for module in modules
            if isinstance(module, torch.nn.Linear)
        ),
        activation=policy.activation_fn.__name__.lower(),
        masked=isinstance(model, MaskablePPO | MaskedDQN),
        observation={width: name for name, width in WIDTHS.items()}.get(
            flatdim(model.observation_space), "features"
        ),
    )


@contextlib.contextmanager
def one_fast_thread() -> Iterator[None]:
    """Networks this small gain nothing from threads, and a seed then repeats on any number of cores.

    Torch's argument checks go too: they cost time, and their float32 test of a masked distribution
    can fail by rounding alone.
    """
    threads, checks = torch.get_num_threads(), torch.distributions.Distribution._validate_args
    torch.set_num_threads(1)
    torch.distributions.Distribution.set_default_validate_args(False)
    try:
        yield
    finally:
        torch.set_num_threads(threads)
        torch.distributions.Distribution.set_default_validate_args(checks)
