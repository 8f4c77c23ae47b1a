"""How kernels are compiled and cached. Importing this module loads numba.

A kernel is a function that Numba compiles and Python calls. Some of the speed here comes from
private parts of Numba, which any release may drop, so each has a public fallback that gives the
same results.
"""

import functools
import hashlib
import inspect
from collections.abc import Callable, Iterable
from pathlib import Path
from types import ModuleType
from typing import Generic, ParamSpec, TypeVar, cast

import numba
from numba.extending import register_jitable

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

# Kernels let other threads run, and divide as NumPy does, with no check for zero.
_OPTIONS: dict[str, object] = {"nogil": True, "error_model": "numpy"}
_FINGERPRINT_DIGITS = 12


def _if_known(option: str, value: bool) -> dict[str, object]:
    """Return a private option of Numba's, or none if it has gone. An unknown option fails the first call."""
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return {}
    if not hasattr(CPUTargetOptions, option):
        return {}
    return {option: value}


# Entry points that nobody uses, from C or from Python to a helper, took a third of the time to compile.
_NO_ENTRY_FROM_C = _if_known("no_cfunc_wrapper", True)


class Compiler:
    """The decorator for kernels. It keeps their code on disk where that is possible.

    Args:
        shared: The modules whose plain functions, named tuples or constants the kernels use.
        allocates: False for kernels that make no array. They then count no references, which
            otherwise takes most of the time of a loop that passes named tuples on.
    """

    def __init__(self, *shared: ModuleType, allocates: bool = True) -> None:
        self._options = _OPTIONS | _NO_ENTRY_FROM_C
        if not allocates:
            self._options |= _if_known("_nrt", False)
        for module in shared:
            _let_kernels_call(module)
        self._fingerprint = _fingerprint(shared)

    def __call__(self, function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
        # Numba's cache watches only the kernel's own file. Its file names come from __qualname__,
        # so this makes an edit to a shared module compile afresh.
        function.__qualname__ += f"_{self._fingerprint}"
        compiled = numba.njit(**self._options)(function)
        try:
            if _attach_checked_cache(compiled, function):
                return compiled
            return numba.njit(cache=True, **self._options)(function)
        except RuntimeError:  # nowhere to write: a read-only install, and no home
            return compiled


def inline(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Compile a helper into the kernels that call it. Python still calls it uncompiled."""
    _register(function)
    return function


def subroutine(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Compile a helper once, for kernels that call it in several places. That is quicker than inlining it."""
    return numba.njit(**_OPTIONS, **_NO_ENTRY_FROM_C)(function)


class Pinned(Generic[Arguments, Result]):
    """A kernel for one caller, who always gives it the same types and contiguous arrays.

    Numba takes 4 µs to work out the types of a step's named tuples, which is as long as a whole
    step of 64 environments. `call` works them out once.

    Attributes:
        call: Runs the kernel. The first call replaces it with the code for that call's types.
    """

    def __init__(self, kernel: Callable[Arguments, Result]) -> None:
        def first_call(*arguments: object) -> Result:
            specialised = _specialise(kernel, arguments)
            self.call = specialised
            return specialised(*arguments)

        self.call = cast(Callable[Arguments, Result], first_call)


def _specialise(kernel: Callable[..., Result], arguments: Iterable[object]) -> Callable[..., Result]:
    """Return the kernel's code for the types of `arguments`, or else the kernel itself."""
    if not hasattr(kernel, "compile"):  # as under NUMBA_DISABLE_JIT
        return kernel
    argument_types = tuple(numba.typeof(argument) for argument in arguments)
    entry_point = kernel.compile(argument_types)
    if not callable(entry_point):  # Numba does not promise what `compile` returns
        return kernel
    return entry_point


def _attach_checked_cache(compiled: object, function: Callable[..., object]) -> bool:
    """Give a kernel the cache that survives damage, and return whether Numba allowed it."""
    try:
        from radiology_env.support import kernel_cache
    except ImportError:
        return False
    return kernel_cache.attach(compiled, function)


def _fingerprint(shared: Iterable[ModuleType]) -> str:
    """Return a short hash of the source of this module and of the shared ones."""
    digest = hashlib.sha256(Path(__file__).read_bytes())
    for module in shared:
        digest.update(Path(str(module.__file__)).read_bytes())
    return digest.hexdigest()[:_FINGERPRINT_DIGITS]


def _let_kernels_call(module: ModuleType) -> None:
    """Let kernels call the plain functions that a module defines. Python still calls them uncompiled."""
    for _, function in inspect.getmembers(module, inspect.isfunction):
        if function.__module__ == module.__name__:
            _register(function)


@functools.cache
def _register(function: Callable[..., object]) -> None:
    """Tell Numba, once only, to compile a plain function into each kernel that calls it."""
    register_jitable(error_model="numpy", forceinline=True, **_NO_ENTRY_FROM_C)(function)


def _count_trailing_zeros(bits: int) -> int:
    """Return the position of the lowest set bit of a 64-bit integer, or 64 if none is set."""
    for position in range(64):
        if (bits >> position) & 1:
            return position
    return 64


def _choose_trailing_zeros() -> Callable[[int], int]:
    """Return Numba's private `trailing_zeros`, which is one machine instruction, or else a loop."""
    try:
        from numba.cpython.unsafe import numbers

        return numbers.trailing_zeros
    except (ImportError, AttributeError):
        return inline(_count_trailing_zeros)


trailing_zeros = _choose_trailing_zeros()
"""For kernels only: the position of the lowest set bit of a 64-bit integer, or 64 if none is set."""
