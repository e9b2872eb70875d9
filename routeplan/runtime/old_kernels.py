"""Clearing away the kernels of other versions of our code."""

import re
import shutil
import time
from contextlib import suppress
from pathlib import Path

from routeplan.clock import DAY_S
from routeplan.runtime.cache import kernel_digest, kernel_digests

UNUSED_S = 7 * DAY_S
"""Another version may be installed beside this one. It keeps its kernels while it is in use."""
_SEARCH = "routeplan.planners.vrp.search.annealing"
"""It imports so much that its digest stands for a version."""


def clear_daily(kernels: Path) -> None:
    """Once a day for each version, which thereby marks its own as in use."""
    with suppress(OSError):
        stamp = kernels / kernel_digest(_SEARCH) / "cleared"
        if not (stamp.exists() and time.time() - stamp.stat().st_mtime < DAY_S):
            stamp.parent.mkdir(parents=True, exist_ok=True)
            stamp.touch()
            clear(kernels, UNUSED_S)


def clear(kernels: Path, unused_s: float) -> None:
    for folder in kernels.iterdir():
        with suppress(OSError):
            if folder.name in kernel_digests():
                folder.touch()
            elif (
                re.fullmatch("[0-9a-f]{16}", folder.name)
                and time.time() - folder.stat().st_mtime >= unused_s
            ):
                shutil.rmtree(folder)
