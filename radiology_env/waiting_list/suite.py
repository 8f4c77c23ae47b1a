"""The waiting lists that ship with the package."""

import functools
import tomllib
from importlib import resources

from radiology_env.waiting_list.description import WaitingList, waiting_list_from

DEFAULT_NAME = "small"
SUITE_NAMES = ("tiny", DEFAULT_NAME, "weekly", "long-exams", "paper", "six-slots", "ten-slots", "hospital")


def waiting_list_suite() -> dict[str, WaitingList]:
    """Return eight waiting lists to benchmark on. None of them is a real hospital's.

    Their names work wherever a list's file does: in `gym.make` and after `--waiting-list`. The first five
    have a proven optimum. docs/waiting-list.md describes them.

    Returns:
        The lists by name.

    Example:
        >>> from radiology_env import waiting_list_suite
        >>> suite = waiting_list_suite()
        >>> list(suite)[:3], suite["hospital"].horizon
        (['tiny', 'small', 'weekly'], 49)
    """
    return {name: _shipped(name) for name in SUITE_NAMES}


def default_list() -> WaitingList:
    """Return the list that `RadiologyCTWaitingList-v0` uses by default."""
    return _shipped(DEFAULT_NAME)


@functools.cache
def _shipped(name: str) -> WaitingList:
    file = resources.files("radiology_env").joinpath(f"data/waiting_lists/{name}.toml")
    document = tomllib.loads(file.read_text(encoding="utf-8"))
    del document["format_version"]
    return waiting_list_from(document)
