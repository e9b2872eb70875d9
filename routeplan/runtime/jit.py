"""The one way in which a function becomes a compiled kernel: lazy, cached, no fastmath."""

import logging
import sys
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from routeplan.runtime.cache import cache_folder, kernel_digest
from routeplan.runtime.callees import Kernel
from routeplan.runtime.kernel_cache import KernelFiles
from routeplan.runtime.old_kernels import clear_daily

log = logging.getLogger(__name__)

Function = TypeVar("Function", bound=Callable[..., Any])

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
        return function
    usual_options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    compiled = Kernel(function, {}, {"nopython": True, **usual_options, **options})
    # numba notices a change only in a kernel's own file, not in the kernels that it calls. A
    # folder for each state of that file and its imports keeps stale machine code from being loaded.
    folder = KERNELS / kernel_digest(function.__module__)
    usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        compiled.enable_caching()
        name = f"{function.__module__}.{function.__name__}-{sys.implementation.cache_tag}"
        compiled._cache._cache_file = KernelFiles(folder, name.removeprefix("routeplan."))
    except RuntimeError:
        log.debug("No folder can be written, so %s is compiled on every run.", function.__name__)
    finally:
        numba.config.CACHE_DIR = usual
    return cast(Function, compiled)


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
