"""A Dask cluster: reaching it, and sending it work with each large array once."""

import hashlib
import io
import pickle
import threading
import time
import uuid
from collections.abc import Callable
from concurrent.futures import CancelledError
from contextlib import suppress
from typing import Any

import numpy as np

from routeplan.errors import InputError, RouteplanError
from routeplan.runtime.cache import source_digest

PATIENCE_S = 10
_SMALLEST_SHIPPED = 2**18
"""In bytes. Smaller arrays travel inside the work that holds them."""
_ASK_EVERY_S = 0.5
_last_work: dict[bytes, Any] = {}
_unpacking = threading.Lock()


class Cluster:
    """`threads` is how many tasks it can run at a time."""

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError as error:
            raise InputError(
                "--scheduler needs Dask. Install the cluster extra, or: pip install distributed"
            ) from error
        self._address, self._halt_name = address, f"routeplan-{uuid.uuid4().hex}"
        self._arrays: dict[str, Any] = {}
        self._parcels: list[Any] = []
        try:
            self._client = Client(address, timeout=PATIENCE_S, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"No Dask scheduler answers at {address}. Write it as tcp://HOST:8786, and check "
                "that it is running."
            ) from error
        try:
            self.threads = self._checked_threads()
        except BaseException:
            self.close()
            raise

    def _checked_threads(self) -> int:
        with suppress(TimeoutError):
            self._client.wait_for_workers(1, timeout=PATIENCE_S)
        if not (threads := sum(self._client.nthreads().values())):
            raise InputError(f"The scheduler at {self._address} has no workers. Start some.")
        # A lambda is sent whole, so a worker without routeplan fails in it and not before.
        digests = self._client.run(
            lambda: __import__("routeplan.runtime.cache").runtime.cache.source_digest("."),
            on_error="return",
        )
        for worker, digest in digests.items():
            if digest != source_digest("."):
                raise InputError(f"The worker at {worker} lacks this version of routeplan.")
        return threads

    def shipped(self, work: Callable[..., Any]) -> tuple[Any, ...]:
        """A function and its first arguments, which on a worker call `work` with the rest and a
        watch. Every worker gets the arrays, but Dask may drop the copies that are not in use."""
        used: dict[str, Any] = {}

        def name_of(part: object) -> str | None:
            if type(part) is not np.ndarray or part.nbytes < _SMALLEST_SHIPPED:
                return None
            content = hashlib.sha256(f"{part.dtype} {part.shape}".encode())
            content.update(np.ascontiguousarray(part).view(np.uint8).data)
            if (name := content.hexdigest()) not in self._arrays:
                self._arrays[name] = self._sent(part)
            used[name] = self._arrays[name]
            return name

        class Packer(pickle.Pickler):
            persistent_id = staticmethod(name_of)

        Packer(parcel := io.BytesIO()).dump(work)
        self._parcels = [self._sent(parcel.getvalue())]
        return _on_worker, *self._parcels, used, self._halt_name

    def forget_lost(self) -> bool:
        """Whether a worker died with the last copy of something, which must then be sent again."""
        if self._client.status != "running":
            return False
        sent = [*self._parcels, *self._arrays.values()]
        holders = self._client.who_has([part for part in sent if part.status == "finished"])
        self._arrays = {name: part for name, part in self._arrays.items() if holders.get(part.key)}
        return not all(holders.get(part.key) for part in sent)

    def _sent(self, data: object) -> Any:
        return self._client.scatter([data], broadcast=True, hash=False)[0]

    def backend(self) -> Any:
        """joblib runs the work here when it counts one thread, so it never counts fewer than 2."""
        from joblib import parallel_config

        with parallel_config(backend="dask", client=self._client) as config:
            config["backend"].effective_n_jobs = lambda n_jobs: max(n_jobs, 2)
            return config["backend"]

    def halt(self) -> None:
        from distributed import Event

        if self._client.status == "running":
            Event(self._halt_name, self._client).set()

    def explained(self, error: Exception) -> Exception:
        """A failure of the cluster as a message, and any other as it is."""
        from distributed import KilledWorker

        if isinstance(error, KilledWorker | CancelledError | OSError):
            return RouteplanError(f"The cluster at {self._address} lost the work: {error}")
        return error

    def close(self) -> None:
        self._client.close()


def _on_worker(parcel: bytes, arrays: dict[str, Any], halt_name: str, *arguments: Any) -> Any:
    from distributed import Event

    asked, is_halted = 0.0, False

    def watch(share: float) -> bool:
        nonlocal asked, is_halted
        if not is_halted and time.monotonic() > asked + _ASK_EVERY_S:
            asked, is_halted = time.monotonic(), Event(halt_name).is_set()
        return is_halted

    return _unpacked(parcel, arrays)(*arguments, watch)


def _unpacked(parcel: bytes, arrays: dict[str, Any]) -> Any:
    """The last is kept, with whatever it has worked out, for the tasks that follow."""

    class Unpacker(pickle.Unpickler):
        persistent_load = staticmethod(arrays.__getitem__)

    with _unpacking:
        if parcel not in _last_work:
            _last_work.clear()
            _last_work[parcel] = Unpacker(io.BytesIO(parcel)).load()
        return _last_work[parcel]
