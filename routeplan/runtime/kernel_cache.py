"""Compiled kernels on disk, one checked file each.

numba's own files would stop a run if damaged or if the disk were full, and two runs that compile at
once can muddle its index. The content is still numba's, which only pickle can hold.
"""

import hashlib
import logging
import pickle
from pathlib import Path
from typing import Any

import numba
from numba.core.serialize import dumps

from routeplan.runtime.atomic import drafting

log = logging.getLogger(__name__)

_CHECKSUM_BYTES = 32


class KernelFiles:
    """Takes the place of numba's `IndexDataCacheFile`, for one kernel."""

    def __init__(self, folder: Path, name: str) -> None:
        self._folder, self._name = folder, name

    def load(self, key: Any) -> Any:
        """None if the kernel must be compiled."""
        try:
            stored = self._path(key).read_bytes()
        except OSError:
            return None
        checksum, content = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
        if hashlib.sha256(content).digest() != checksum:
            return None
        stored_key, compiled = pickle.loads(content)
        return compiled if stored_key == key else None

    def save(self, key: Any, compiled: Any) -> None:
        content = dumps((key, compiled))
        try:
            with drafting(self._path(key)) as draft:
                draft.write_bytes(hashlib.sha256(content).digest() + content)
        except OSError as error:
            log.debug("%s cannot be cached, and will be compiled again: %s", self._name, error)

    def _path(self, key: Any) -> Path:
        """A key holds the arguments' types, the processor and the function's code."""
        digest = hashlib.sha256(f"{numba.__version__} {key}".encode()).hexdigest()
        return self._folder / f"{self._name}-{digest[:16]}"
