"""Training with Stable-Baselines3, from the environment to a network that runs without it."""

import contextlib
from collections.abc import Iterator, Mapping
from typing import Any

import torch
from sb3_contrib import MaskablePPO
from stable_baselines3 import A2C, DQN, PPO
from stable_baselines3.common.base_class import BaseAlgorithm
from stable_baselines3.common.callbacks import BaseCallback
from stable_baselines3.common.logger import Logger
from stable_baselines3.common.vec_env import VecEnv, VecEnvWrapper
from stable_baselines3.common.vec_env.base_vec_env import VecEnvObs, VecEnvStepReturn

from agents.adapters.vec_env import NativeVecEnv
from agents.learners.masked_dqn import MaskedDQN
from agents.learners.settings import Report
from agents.learners.training_days import cost_unit, vector_env
from agents.models import Network
from radiology_env.days import Day

CLASSES = {"MaskablePPO": MaskablePPO, "PPO": PPO, "A2C": A2C, "DQN": DQN, "MaskedDQN": MaskedDQN}
_OWN_SETTINGS = (
    "learner",
    "steps",
    "num_envs",
    "reward",
    "falling_rate",
    "rectified",
    "hidden_layers",
    "observation",
)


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
    def __init__(self, report: Report, observation: str) -> None:
        super().__init__()
        self._report, self._observation = report, observation

    def _on_step(self) -> bool:
        return self._report(self.num_timesteps, lambda: export(self.model, self._observation))


def training_env(scenario: Day | None, settings: Mapping[str, Any], **keywords: Any) -> VecEnv:
    envs = NativeVecEnv(vector_env(scenario, settings, **keywords))
    return _ScaledReward(envs, cost_unit(scenario)) if settings["reward"] == "avoidable" else envs


def build_model(envs: VecEnv, settings: Mapping[str, Any], seed: int) -> BaseAlgorithm:
    arguments = {name: value for name, value in settings.items() if name not in _OWN_SETTINGS}
    if settings["falling_rate"]:
        arguments["learning_rate"] = lambda remaining: max(remaining, 0.0) * settings["learning_rate"]
    policy: dict[str, object] = {"net_arch": list(settings["hidden_layers"])}
    if settings.get("rectified"):
        policy["activation_fn"] = torch.nn.ReLU
    model = CLASSES[settings["learner"]](
        "MlpPolicy", envs, policy_kwargs=policy, seed=seed, device="cpu", **arguments
    )
    # SB3's default logger leaves a folder behind for every run.
    model.set_logger(Logger(None, []))
    return model


def learn(
    scenario: Day | None, settings: Mapping[str, Any], seed: int, report: Report
) -> tuple[Network, int]:
    observation = settings.get("observation", "features")
    with one_fast_thread():
        model = build_model(training_env(scenario, settings), settings, seed)
        model.learn(settings["steps"], callback=_Reporter(report, observation), log_interval=None)  # type: ignore[arg-type]
    return export(model, observation), model.num_timesteps


def export(model: BaseAlgorithm, observation: str = "features") -> Network:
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
        observation=observation,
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
