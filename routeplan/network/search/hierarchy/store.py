"""Hierarchies in the cache, under a digest of the arcs that they were made from."""

import hashlib
import logging
import zipfile
from contextlib import suppress
from pathlib import Path

import numpy as np

from routeplan.network.search.dijkstra import Arcs
from routeplan.network.search.hierarchy.contraction import Hierarchy
from routeplan.runtime.archives import DAMAGE, read_array
from routeplan.runtime.atomic import drafting
from routeplan.runtime.cache import cache_folder, source_digest

log = logging.getLogger(__name__)

MAX_KEPT = 8


def place_of(arcs: Arcs) -> Path:
    digest = hashlib.sha256(source_digest("network/search/hierarchy").encode())
    for array in arcs:
        digest.update(array.view(np.uint8).data)
    return cache_folder("hierarchies") / f"{digest.hexdigest()[:32]}.npz"


def load(path: Path) -> Hierarchy | None:
    """None if there is none, or if it fails the archive's checksums."""
    try:
        with zipfile.ZipFile(path) as archive:
            found = Hierarchy(*(read_array(archive, name) for name in Hierarchy._fields))
    except DAMAGE:
        return None
    with suppress(OSError):
        path.touch()
    return found


def save(hierarchy: Hierarchy, path: Path) -> None:
    """Those that have gone unused for longest make room."""
    try:
        with drafting(path) as draft:
            np.savez(draft, **hierarchy._asdict())
        for old in sorted(path.parent.glob("*.npz"), key=lambda p: p.stat().st_mtime)[:-MAX_KEPT]:
            old.unlink()
    except OSError as error:
        log.debug("The prepared map cannot be cached: %s", error)
