"""Opening an agent: a shipped one, one of our files, or a Stable-Baselines3 zip."""

import io
import json
import zipfile
from importlib import resources
from pathlib import Path

from agents.adapters import normalisation
from agents.adapters.policies import from_sb3
from agents.saved import agent_file
from agents.saved.agent import Agent
from radiology_env import InputError, Policy
from radiology_env.support import files
from radiology_env.support.arrays import Document
from radiology_env.support.errors import naming, require_extra

MAX_MEGABYTES = 512
SHIPPED = ("maskable-ppo", "maskable-ppo-varied", "department")

# By the package of a saved model's policy class. PPO loads A2C's and TRPO's too.
_SB3_CLASSES = {
    "maskable": "MaskablePPO",
    "qrdqn": "QRDQN",
    "dqn": "DQN",
    "ars": "ARS",
    "recurrent": "RecurrentPPO",
}


def load(source: files.PathLike, *, vec_normalize: files.PathLike | None = None) -> Policy:
    """A shipped agent by name, a file that `Agent.save` wrote, or a Stable-Baselines3 zip.

    The first two come back as an `Agent` and run without torch. An SB3 zip holds pickles, which
    can run code as they load: open only those that you trust.

    Args:
        vec_normalize: For an SB3 zip, the file that `VecNormalize.save` wrote, which is a pickle too.
            By default it is looked for where the RL Zoo and SB3's checkpoints keep it.
    """
    if source in SHIPPED:
        content = resources.files("agents").joinpath(f"data/{source}.npz").read_bytes()
    else:
        content = files.read_bytes(source, "saved agent", MAX_MEGABYTES)
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > MAX_MEGABYTES * 2**20:
                raise InputError(
                    f"{source} unpacks to over the limit of {MAX_MEGABYTES} MB for a saved agent."
                )
            if "policy.pth" in archive.namelist():
                if str(source).endswith(".npz"):
                    raise InputError(
                        f"{source} is an SB3 zip, which can run code. If you trust it, rename it to .zip."
                    )
                return _load_sb3(Path(source), content, json.loads(archive.read("data")), vec_normalize)
        if vec_normalize is not None:
            raise InputError(
                f"{source} is not an SB3 zip, so it has no VecNormalize statistics. Leave them out."
            )
        return Agent(**agent_file.decode(source, content))
    except (InputError, ImportError):
        raise
    except Exception as error:  # zipfile, zlib, NumPy, JSON and torch each have errors of their own
        raise InputError(
            f"{source} is damaged or is not a saved agent ({error!r}). Copy it again, or train a new one."
        ) from error


def _load_sb3(path: Path, content: bytes, data: Document, statistics: files.PathLike | None) -> Policy:
    require_extra("rl", "Loading an SB3 zip")
    import sb3_contrib
    import stable_baselines3

    packages = data["policy_class"]["__module__"].split(".")
    name = next((name for package, name in _SB3_CLASSES.items() if package in packages), "PPO")
    algorithm = getattr(sb3_contrib, name, None) or getattr(stable_baselines3, name)
    model = algorithm.load(io.BytesIO(content), device="cpu")
    if statistics is None and normalisation.needs_statistics(model):
        statistics = normalisation.find_statistics(path)
    with naming(path):
        return from_sb3(model, vec_normalize=statistics)
