"""How kernels are compiled and cached. Importing this module loads numba."""

import hashlib
import inspect
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

from radiology_env.fixed import features, rules, tables
from radiology_env.varied import layout

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"nogil": True, "error_model": "numpy"}


def share(*modules: ModuleType) -> None:
    """Let kernels call the plain Python functions of these modules."""
    for module in modules:
        for _, function in inspect.getmembers(module, inspect.isfunction):
            if function.__module__ == module.__name__:
                register_jitable(error_model="numpy", forceinline=True)(function)


def _fingerprint(*modules: ModuleType) -> str:
    sources = [Path(str(module.__file__)).read_bytes() for module in modules]
    return hashlib.sha256(b"".join([Path(__file__).read_bytes(), *sources])).hexdigest()[:12]


share(rules, features)
_SHARED_SOURCE = _fingerprint(rules, features, tables, layout)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep the result on disk where that is possible."""
    # Numba's cache watches only the kernel's own file. Its file names come from __qualname__,
    # so this makes an edit to the shared rules compile afresh.
    function.__qualname__ += f"_{_SHARED_SOURCE}"
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # Nowhere to write: a read-only install, and no home.
        return cast(Function, numba.njit(**_OPTIONS)(function))


def inline(function: Function) -> Function:
    """Compile a helper into the kernels of the same file."""
    return cast(Function, numba.njit(forceinline=True, **_OPTIONS)(function))
