"""Running native code that is deaf to Ctrl-C in a process of its own, which can be ended."""

import signal
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, wait
from typing import TypeVar

from routeplan.errors import RouteplanError

Result = TypeVar("Result")


def run_apart(work: Callable[[], Result]) -> Result:
    """Ctrl-C ends the process at once, and is raised here."""
    # Unlike multiprocessing, loky does not run the caller's script again in the new process.
    from joblib.externals.loky import ProcessPoolExecutor

    deaf = signal.SIGINT, signal.SIG_IGN
    pool = ProcessPoolExecutor(1, initializer=signal.signal, initargs=deaf)
    try:
        future = pool.submit(work)
        while not future.done():
            wait([future], 0.1)
        return future.result()
    except BrokenExecutor as error:
        raise RouteplanError("The solver's process died, perhaps for lack of memory.") from error
    finally:
        pool.shutdown(kill_workers=True)
