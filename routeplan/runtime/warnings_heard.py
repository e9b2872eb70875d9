"""Keeping the warnings that one piece of work logs, for its answer to carry."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager

MAX_KEPT = 50


class _Listener(logging.Handler):
    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.own = threading.local()

    def emit(self, record: logging.LogRecord) -> None:
        heard = getattr(self.own, "heard", None)
        if heard is not None and len(heard) < MAX_KEPT:
            heard.append(record.getMessage())


_LISTENER = _Listener()


@contextmanager
def warnings_heard() -> Iterator[list[str]]:
    """Those of this thread."""
    logging.getLogger("routeplan").addHandler(_LISTENER)
    _LISTENER.own.heard = heard = list[str]()
    try:
        yield heard
    finally:
        _LISTENER.own.heard = None
