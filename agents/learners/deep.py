"""Train with Stable-Baselines3, and export a network that runs without it."""

import contextlib
from collections.abc import Iterator, Sequence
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
from agents.learners.settings import Report, Settings
from agents.learners.training_days import cost_unit, vector_env
from agents.models import Network
from radiology_env.problems import Problem

CLASSES = {"MaskablePPO": MaskablePPO, "PPO": PPO, "A2C": A2C, "DQN": DQN, "MaskedDQN": MaskedDQN}

# Every other setting goes to the SB3 class as a keyword.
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
    """Divides every reward by a unit of cost."""

    def __init__(self, venv: VecEnv, unit: float) -> None:
        super().__init__(venv)
        self._unit = unit

    def reset(self) -> VecEnvObs:
        return self.venv.reset()

    def step_wait(self) -> VecEnvStepReturn:
        observations, rewards, ended, infos = self.venv.step_wait()
        return observations, rewards / self._unit, ended, infos


class _Reporter(BaseCallback):
    """Calls `report` after every step, and stops training when it says so."""

    def __init__(self, report: Report, observation: str) -> None:
        super().__init__()
        self._report = report
        self._observation = observation

    def _on_step(self) -> bool:
        return self._report(self.num_timesteps, lambda: export(self.model, self._observation))


def learn(problems: Sequence[Problem], settings: Settings, seed: int, report: Report) -> tuple[Network, int]:
    """Train on the problems, or with none on the varied days. Return the network and the steps taken."""
    observation = settings.get("observation", "features")
    with one_fast_thread():
        envs = training_env(problems, settings)
        model = build_model(envs, settings, seed)
        reporter = _Reporter(report, observation)
        model.learn(settings["steps"], callback=reporter, log_interval=None)  # type: ignore[arg-type]
    return export(model, observation), model.num_timesteps


def training_env(problems: Sequence[Problem], settings: Settings) -> VecEnv:
    """Return the environment to train in. The avoidable reward is scaled, and money is left as it is."""
    envs = NativeVecEnv(vector_env(problems, settings))
    if settings["reward"] == "avoidable":
        return _ScaledReward(envs, cost_unit(problems))
    return envs


def build_model(envs: VecEnv, settings: Settings, seed: int) -> BaseAlgorithm:
    """Return the untrained SB3 model that the settings describe."""

    def falling_rate(share_remaining: float) -> float:
        # The last rollout can run past the end, where the share is negative.
        return max(share_remaining, 0.0) * settings["learning_rate"]

    keywords = {name: value for name, value in settings.items() if name not in _OWN_SETTINGS}
    if settings["falling_rate"]:
        keywords["learning_rate"] = falling_rate
    policy_keywords: dict[str, object] = {"net_arch": list(settings["hidden_layers"])}
    if settings.get("rectified"):
        policy_keywords["activation_fn"] = torch.nn.ReLU
    algorithm = CLASSES[settings["learner"]]
    model = algorithm("MlpPolicy", envs, policy_kwargs=policy_keywords, seed=seed, device="cpu", **keywords)
    # SB3's default logger leaves a folder behind for every run.
    model.set_logger(Logger(None, []))
    return model


def export(model: BaseAlgorithm, observation: str = "features") -> Network:
    """Copy the layers that choose the model's actions into a NumPy network."""
    policy: Any = model.policy
    if isinstance(model, DQN):
        modules = list(policy.q_net.q_net)
    else:
        modules = [*policy.mlp_extractor.policy_net, policy.action_net]
    layers = []
    for module in modules:
        if isinstance(module, torch.nn.Linear):
            weights = module.weight.detach().numpy().T.copy()  # torch keeps (outputs, inputs)
            biases = module.bias.detach().numpy().copy()
            layers.append((weights, biases))
    return Network(
        layers=tuple(layers),
        activation=policy.activation_fn.__name__.lower(),
        masked=isinstance(model, MaskablePPO | MaskedDQN),
        observation=observation,
    )


@contextlib.contextmanager
def one_fast_thread() -> Iterator[None]:
    """Run torch on one thread and without its argument checks, within the block.

    Networks this small gain nothing from threads, and a seed then repeats on any number of cores.
    The checks cost time, and their float32 test of a masked distribution can fail by rounding alone.
    """
    threads = torch.get_num_threads()
    checks = torch.distributions.Distribution._validate_args
    torch.set_num_threads(1)
    torch.distributions.Distribution.set_default_validate_args(False)
    try:
        yield
    finally:
        torch.set_num_threads(threads)
        torch.distributions.Distribution.set_default_validate_args(checks)
