"""Numba's cache on disk, made to survive damage: a file that fails its checksum counts as absent."""

import contextlib
import hashlib
import pickle
from collections.abc import Callable
from pathlib import Path

from numba.core.caching import FunctionCache, IndexDataCacheFile


class _CheckedFiles(IndexDataCacheFile):
    def _load_index(self) -> object:
        try:
            return super()._load_index()
        except Exception:  # a damaged pickle can raise anything
            return {}

    def _load_data(self, name: str) -> object:
        """Damaged machine code can still unpickle, and would then crash the process."""
        content = Path(self._data_path(name)).read_bytes()
        data, checksum = content[:-32], content[-32:]
        return pickle.loads(data) if hashlib.sha256(data).digest() == checksum else None

    def _dump(self, entry: object) -> bytes:
        data: bytes = super()._dump(entry)
        return data + hashlib.sha256(data).digest()  # which pickle ignores


class KernelCache(FunctionCache):
    def __init__(self, function: Callable[..., object]) -> None:
        super().__init__(function)
        self._cache_file.__class__ = _CheckedFiles

    def load_overload(self, signature: object, context: object) -> object:
        with contextlib.suppress(Exception):
            return super().load_overload(signature, context)
        return None

    def save_overload(self, signature: object, compiled: object) -> None:
        with contextlib.suppress(Exception):  # such as a full disk: it is compiled again next time
            super().save_overload(signature, compiled)
