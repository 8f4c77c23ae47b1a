"""Numba's cache on disk, made to survive damage: a file that fails its checksum counts as absent.

This builds on private parts of Numba. If the installed release lacks one of them, importing this
module raises ImportError or `attach` returns False, and `compiling` uses Numba's own cache.
"""

import contextlib
import hashlib
import pickle
from collections.abc import Callable
from pathlib import Path
from typing import Any

from numba.core.caching import FunctionCache, IndexDataCacheFile

from radiology_env.support.interrupts import holding_back_signals

_CHECKSUM_BYTES = hashlib.sha256().digest_size
# What `_CheckedFiles` overrides or calls.
_FILE_METHODS = ("_load_index", "_load_data", "_save_data", "_data_path", "_dump")


def attach(dispatcher: Any, function: Callable[..., object]) -> bool:
    """Give the compiled form of `function` a checked cache, and return whether Numba allowed it.

    Raises:
        RuntimeError: If Numba finds no folder that it can write to.
    """
    if not hasattr(dispatcher, "_cache"):
        return False
    if not all(hasattr(IndexDataCacheFile, method) for method in _FILE_METHODS):
        return False
    cache = _ForgivingCache(function)
    if not hasattr(cache, "_cache_file"):
        return False
    cache._cache_file.__class__ = _CheckedFiles
    dispatcher._cache = cache
    return True


class _CheckedFiles(IndexDataCacheFile):
    """One kernel's index and machine code on disk, each file ending in its checksum."""

    def _load_index(self) -> object:
        """Read the index of compiled signatures, which is empty if it is damaged."""
        try:
            return super()._load_index()
        except Exception:  # a damaged pickle can raise anything
            return {}

    def _load_data(self, name: str) -> object:
        """Read machine code, or return None if it fails its checksum.

        Damaged machine code can still unpickle, and would then crash the process.
        """
        content = Path(self._data_path(name)).read_bytes()
        data = content[:-_CHECKSUM_BYTES]
        checksum = content[-_CHECKSUM_BYTES:]
        if hashlib.sha256(data).digest() != checksum:
            return None
        return pickle.loads(data)

    def _save_data(self, name: str, entry: object) -> None:
        """Write machine code. If that fails, the index must not lead to older code of the same name."""
        Path(self._data_path(name)).unlink(missing_ok=True)
        super()._save_data(name, entry)

    def _dump(self, entry: object) -> bytes:
        """Pickle an entry and append its checksum, which pickle ignores when it loads."""
        data: bytes = super()._dump(entry)
        return data + hashlib.sha256(data).digest()


class _ForgivingCache(FunctionCache):
    """A cache whose failures, such as a full disk, only mean that the kernel is compiled again."""

    def load_overload(self, signature: object, context: object) -> object:
        """Return the stored code for a signature, or None if it cannot be read."""
        try:
            return super().load_overload(signature, context)
        except Exception:
            return None

    def save_overload(self, signature: object, compiled: object) -> None:
        """Store the code for a signature if it can be. Ctrl-C would leave Numba's temporary file behind."""
        with holding_back_signals(), contextlib.suppress(Exception):
            super().save_overload(signature, compiled)
