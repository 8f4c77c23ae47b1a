"""Open an agent: a shipped one, one of our files, or a Stable-Baselines3 zip."""

import io
import json
import zipfile
from importlib import resources
from pathlib import Path
from typing import TYPE_CHECKING, Literal, get_args, overload

from agents.adapters import normalisation
from agents.adapters.policies import from_sb3
from agents.saved import agent_file
from agents.saved.agent import Agent
from radiology_env import InputError, Policy
from radiology_env.support import files
from radiology_env.support.arrays import Document
from radiology_env.support.errors import naming, require_extra

if TYPE_CHECKING:
    from stable_baselines3.common.base_class import BaseAlgorithm

MAX_MEGABYTES = 512

ShippedName = Literal[
    "maskable-ppo",
    "maskable-ppo-varied",
    "department",
    "department-varied",
    "best-regional",
    "best-campus",
    "best-tiny",
    "best-small",
    "best-weekly",
    "best-long-exams",
    "best-paper",
    "best-six-slots",
    "best-ten-slots",
    "best-hospital",
]
SHIPPED: tuple[str, ...] = get_args(ShippedName)

# By the package of a saved model's policy class. PPO loads the rest, A2C's and TRPO's too.
_SB3_CLASSES = {
    "maskable": "MaskablePPO",
    "qrdqn": "QRDQN",
    "dqn": "DQN",
    "ars": "ARS",
    "recurrent": "RecurrentPPO",
}


@overload
def load(source: ShippedName, *, vec_normalize: None = None) -> Agent: ...
@overload
def load(source: files.PathLike, *, vec_normalize: files.PathLike) -> Policy: ...
@overload
def load(source: files.PathLike, *, vec_normalize: files.PathLike | None = None) -> Agent | Policy: ...
def load(source: files.PathLike, *, vec_normalize: files.PathLike | None = None) -> Agent | Policy:
    """Open a shipped agent by name, a file that `Agent.save` wrote, or a Stable-Baselines3 zip.

    An SB3 zip holds pickles, which can run code as they load: open only those that you trust.

    Args:
        source: The path of a file, or one of these names.

            - "maskable-ppo" is for the paper's day, and "maskable-ppo-varied" for the varied days.
            - "department" is for the case-study department as it stands, and "department-varied" for
              that department with any book, at 70% to 130% of its demand.
            - "best-regional" and "best-campus" are the best known policies of those two departments.
            - "best-tiny", "best-hospital" and so on are the best learned policies of the eight waiting lists.
        vec_normalize: For an SB3 zip, the file that `VecNormalize.save` wrote, which is a pickle too.
            By default it is looked for where the RL Zoo and SB3's checkpoints keep it.

    Returns:
        An `Agent`, which runs without torch, for a shipped name or one of our files. For an SB3 zip, a
        plain policy with no fields. Only its content shows what a file is, so a type checker needs
        `isinstance(agent, agents.Agent)` before it accepts the fields of an agent from a path.

    Raises:
        InputError: If the file is missing, damaged, too large or of a later format, or if the
            `VecNormalize` statistics are missing or belong to another model.
        ImportError: For an SB3 zip, if the `rl` extra is not installed.

    Example:
        >>> import agents, exact_dp
        >>> agent = agents.load("maskable-ppo")
        >>> agent.algorithm
        'maskable-ppo'
        >>> exact_dp.evaluate(agent.scenario, agent).gap < 0.002
        True
    """
    if source in SHIPPED:
        content = resources.files("agents").joinpath(f"data/{source}.npz").read_bytes()
    else:
        content = files.read_bytes(source, "saved agent", MAX_MEGABYTES)
    try:
        return _open_archive(source, content, vec_normalize)
    except (InputError, ImportError):
        raise
    except Exception as error:  # zipfile, zlib, NumPy, JSON and torch each have errors of their own
        raise InputError(
            f"{source} is damaged or is not a saved agent ({error!r}). Copy it again, or train a new one."
        ) from error


def _open_archive(
    source: files.PathLike, content: bytes, vec_normalize: files.PathLike | None
) -> Agent | Policy:
    """Return the policy in a zip archive. Our `.npz` files are zip archives too."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        unpacked_bytes = sum(entry.file_size for entry in archive.infolist())
        if unpacked_bytes > MAX_MEGABYTES * 2**20:
            raise InputError(f"{source} unpacks to over the limit of {MAX_MEGABYTES} MB for a saved agent.")
        is_sb3 = "policy.pth" in archive.namelist()
        if is_sb3 and str(source).endswith(".npz"):
            raise InputError(
                f"{source} is an SB3 zip, which can run code. If you trust it, rename it to .zip."
            )
        if is_sb3:
            record = json.loads(archive.read("data"))
            return _load_sb3(Path(source), content, record, vec_normalize)
    if vec_normalize is not None:
        raise InputError(f"{source} is not an SB3 zip, so it has no VecNormalize statistics. Leave them out.")
    return Agent(**agent_file.decode(source, content))


def _load_sb3(path: Path, content: bytes, record: Document, statistics: files.PathLike | None) -> Policy:
    """Return the model in an SB3 zip as a policy. `record` is the zip's JSON entry `data`."""
    require_extra("rl", "Loading an SB3 zip")
    model = _sb3_class(record).load(io.BytesIO(content), device="cpu")
    if statistics is None and normalisation.needs_statistics(model):
        statistics = normalisation.find_statistics(path)
    with naming(path):
        return from_sb3(model, vec_normalize=statistics)


def _sb3_class(record: Document) -> "type[BaseAlgorithm]":
    """Return the algorithm that can load a zip. The zip names only the module of its policy class."""
    import sb3_contrib
    import stable_baselines3

    packages = record["policy_class"]["__module__"].split(".")
    for package, name in _SB3_CLASSES.items():
        if package in packages:
            return getattr(sb3_contrib, name, None) or getattr(stable_baselines3, name)
    return stable_baselines3.PPO
