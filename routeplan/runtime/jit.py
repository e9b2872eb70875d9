"""The one way in which a function becomes a compiled kernel: lazy, cached, no fastmath."""

import logging
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from routeplan.runtime.cache import cache_folder
from routeplan.runtime.old_kernels import clear_daily
from routeplan.runtime.stepping import stepped

log = logging.getLogger(__name__)

Function = TypeVar("Function", bound=Callable[..., Any])

NEWEST_NUMBA = 0, 68
"""Whose private parts we have tested. `pyproject.toml` has the same bound."""
_USUAL_OPTIONS = {"nogil": True, "error_model": "numpy"}

KERNELS = cache_folder("kernels")
clear_daily(KERNELS)


def kernel(function: Function) -> Function:
    """Compile a function that allocates nothing: the caller passes in its scratch arrays.

    Without allocation numba need not count references, which otherwise takes most of the time
    of a small function that is handed a tuple of arrays.
    """
    return _compile(function, _nrt=False)


def inline_kernel(function: Function) -> Function:
    """A `kernel` that is small and hot enough to be copied into its callers."""
    return _compile(function, _nrt=False, forceinline=True)


def view_kernel(function: Function) -> Function:
    """A `kernel` that returns a slice of an array, which numba allows only if it is pasted in."""
    return _compile(function, _nrt=False, inline="always")


def allocating_kernel(function: Function) -> Function:
    """Compile a function that makes arrays of its own."""
    return _compile(function, _nrt=True)


def _compile(function: Function, **options: bool | str) -> Function:
    if numba.config.DISABLE_JIT:
        return cast(Function, stepped(function))
    if private := _private_parts():
        kernel_class, cache_class = private
        options |= {"nopython": True, "no_cfunc_wrapper": True}
        compiled = kernel_class(function, {}, _USUAL_OPTIONS | options)
        compiled._cache = cache_class(function, KERNELS)
        return cast(Function, compiled)
    # It compiles on every run, since numba's own cache does not mind who wrote it.
    return cast(Function, numba.njit(function, **_USUAL_OPTIONS))


@cache
def _private_parts() -> tuple[type, type] | None:
    """What makes compiling quick, and keeps its result. None for a numba that they may not fit."""
    try:
        if numba.version_info.short <= NEWEST_NUMBA:
            from routeplan.runtime.callees import Kernel
            from routeplan.runtime.kernel_cache import KernelCache

            return Kernel, KernelCache
    except (ImportError, AttributeError) as error:
        log.debug("numba lacks a part that we use: %s", error)
    log.warning(
        "numba %s is not one that routeplan knows, so every run compiles, and is slower. To mend "
        'that: pip install "numba<%d.%d"', numba.__version__, NEWEST_NUMBA[0], NEWEST_NUMBA[1] + 1,
    )  # fmt: skip
    return None


class _CompileNotice(event.Listener):  # type: ignore[misc]
    """Explains the pause, once."""

    told = False

    def on_start(self, compiling: Any) -> None:
        if not self.told and compiling.data["dispatcher"].__module__.startswith("routeplan"):
            self.told = True
            log.info("Compiling for this machine. Only the first run takes this extra time.")

    def on_end(self, compiling: Any) -> None:
        pass


event.register("numba:compile", _CompileNotice())
