"""Running kernels as plain Python, under `NUMBA_DISABLE_JIT=1`, so that a debugger can step in.

In numba a record's fields are attributes, and a sum of narrow integers is 64 bits wide. NumPy has
neither, so a kernel gets views of its arrays that have both.
"""

import functools
import threading
from collections.abc import Callable
from typing import Any

import numpy as np

_state = threading.local()


def stepped(function: Callable[..., Any]) -> Callable[..., Any]:
    @functools.wraps(function)
    def call(*arguments: Any, **named: Any) -> Any:
        if getattr(_state, "is_inside", False):
            return function(*arguments, **named)
        _state.is_inside = True
        try:
            with np.errstate(all="ignore"):
                return _viewed(function(*_viewed(arguments, _KernelArray), **named), np.ndarray)
        finally:
            _state.is_inside = False

    return call


def _viewed(value: Any, kind: type) -> Any:
    if isinstance(value, tuple):
        parts = [_viewed(each, kind) for each in value]
        return type(value)(*parts) if hasattr(value, "_fields") else tuple(parts)
    if isinstance(value, np.ndarray):
        return value.view(kind)
    if isinstance(value, _Record):
        return value if kind is _KernelArray else value.whole
    return _widened(value) if kind is _KernelArray else value


def _widened(value: Any) -> Any:
    if isinstance(value, np.void):
        return _Record(value)
    return np.int64(value) if isinstance(value, np.integer) and value.itemsize < 8 else value


class _KernelArray(np.ndarray):
    def __getitem__(self, index: Any) -> Any:
        return _widened(super().__getitem__(index))

    def __setitem__(self, index: Any, value: Any) -> None:
        super().__setitem__(index, value.whole if isinstance(value, _Record) else value)

    def __getattr__(self, name: str) -> Any:
        if name in (self.dtype.names or ()):
            return self[name]
        raise AttributeError(name)


class _Record:
    whole: np.void

    def __init__(self, whole: np.void) -> None:
        self.__dict__["whole"] = whole

    def __getattr__(self, name: str) -> Any:
        return _viewed(self.whole[name], _KernelArray)

    def __setattr__(self, name: str, value: Any) -> None:
        self.whole[name] = value.whole if isinstance(value, _Record) else value

    __getitem__, __setitem__ = __getattr__, __setattr__
