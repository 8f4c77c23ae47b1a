"""How kernels are compiled and cached. Importing this module loads numba."""

import contextlib
import functools
import hashlib
import inspect
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import Generic, ParamSpec, TypeVar, cast

import numba
from numba.extending import register_jitable

from radiology_env.support.kernel_cache import KernelCache

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

_OPTIONS: dict[str, object] = {"nogil": True, "error_model": "numpy"}


class Compiler:
    """The decorator for functions that Python calls. It keeps their code on disk where that is possible.

    Args:
        shared: The modules whose plain functions, named tuples or constants the kernels use.
        allocates: False for kernels that make no array. They then count no references, which
            otherwise takes most of the time of a loop that passes named tuples on.
    """

    def __init__(self, *shared: ModuleType, allocates: bool = True) -> None:
        self._options = _OPTIONS if allocates else _OPTIONS | {"_nrt": False}
        for module in shared:
            _let_kernels_call(module)
        sources = [Path(str(path)).read_bytes() for path in (__file__, *(each.__file__ for each in shared))]
        self._fingerprint = hashlib.sha256(b"".join(sources)).hexdigest()[:12]

    def __call__(self, function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
        # Numba's cache watches only the kernel's own file. Its file names come from __qualname__,
        # so this makes an edit to a shared module compile afresh.
        function.__qualname__ += f"_{self._fingerprint}"
        compiled = numba.njit(**self._options)(function)
        with contextlib.suppress(RuntimeError):  # nowhere to write: a read-only install, and no home
            compiled._cache = KernelCache(function)
        return compiled


def inline(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Compile a helper into the kernels of the same file."""
    return numba.njit(forceinline=True, **_OPTIONS)(function)


class Pinned(Generic[Arguments, Result]):
    """A kernel for one caller, who always gives it the same types and contiguous arrays.

    Numba takes 4 µs to work out the types of a step's named tuples, which is as long as a whole
    step of 64 environments. `call` works them out once.
    """

    def __init__(self, kernel: Callable[Arguments, Result]) -> None:
        def first_call(*arguments: object) -> Result:
            self.call = kernel
            if hasattr(kernel, "compile"):  # not under NUMBA_DISABLE_JIT
                self.call = kernel.compile(tuple(map(numba.typeof, arguments)))
            return cast(Callable[..., Result], self.call)(*arguments)

        self.call = cast(Callable[Arguments, Result], first_call)


@functools.cache
def _let_kernels_call(module: ModuleType) -> None:
    for _, function in inspect.getmembers(module, inspect.isfunction):
        if function.__module__ == module.__name__:
            register_jitable(error_model="numpy", forceinline=True)(function)
