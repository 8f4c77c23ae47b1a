"""Keep a user's own `agents` or `benchmarks` from hiding our packages of those names."""

import sys
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path

_ROOT = str(Path(__file__).parents[2])  # the folder that holds all our packages
_COMMON_NAMES = ("agents", "benchmarks")


class _OwnPackages:
    """An import finder for just those two packages. Every other import keeps its usual order."""

    @staticmethod
    def find_spec(name: str, *_: object) -> ModuleSpec | None:
        if name in _COMMON_NAMES:
            return PathFinder.find_spec(name, [_ROOT])
        return None


def put_own_packages_first() -> None:
    """Make this process import our packages, whatever else is on its path. Call it before importing them."""
    sys.meta_path.insert(0, _OwnPackages())


def python_command(module: str) -> list[str]:
    """Return the command that runs one of our modules as `python -m` does, with our packages first."""
    start = f"import runpy, {__name__} as own; own.put_own_packages_first(); "
    return [sys.executable, "-P", "-c", f"{start}runpy.run_module({module!r}, run_name='__main__')"]
