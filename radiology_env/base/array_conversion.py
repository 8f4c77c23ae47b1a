"""Let Gymnasium's `NumpyToTorch` and `NumpyToJax` convert `info["state"]` of sync and async environments.

Those vector environments gather our states, which are tuples, in an array of objects, and no other array
library has such a type. Gymnasium's converter dispatches on type, so this registers a handler for that case.
"""

import functools
from typing import Any

import numpy as np
from gymnasium.error import DependencyNotInstalled

from radiology_env.support.arrays import Array

_state_types: set[type] = set()


def make_convertible(state_type: type) -> None:
    """Have an array of states of this type converted as an array of whole numbers, with a row for each."""
    _state_types.add(state_type)
    _extend_conversion()


@functools.cache
def _extend_conversion() -> None:
    """Wrap Gymnasium's converter of NumPy arrays, once for the whole process."""
    try:
        from gymnasium.wrappers.array_conversion import array_conversion
    except (ImportError, DependencyNotInstalled):  # then there is no such wrapper to use either
        return
    convert_numbers = array_conversion.dispatch(np.ndarray)

    @array_conversion.register(np.ndarray)
    def convert(value: Array, *arguments: Any, **keywords: Any) -> Any:
        return convert_numbers(_as_numbers(value), *arguments, **keywords)


def _as_numbers(value: Array) -> Array:
    """Return an array of our states as rows of numbers, with zeros for None. Any other stays as it is."""
    if value.dtype != object or value.ndim != 1:
        return value
    states = [entry for entry in value if entry is not None]
    if not states or any(type(state) not in _state_types for state in states):
        return value
    missing = (0,) * len(states[0])
    return np.array([missing if entry is None else entry for entry in value], np.int32)
