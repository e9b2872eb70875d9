"""Where routeplan keeps what it can make again: built graphs, compiled kernels, look-ups."""

import hashlib
import os
from functools import cache
from pathlib import Path

import platformdirs


def cache_folder(name: str) -> Path:
    """A folder of the user's cache, which `ROUTEPLAN_CACHE` moves. It may not exist yet."""
    root = os.environ.get("ROUTEPLAN_CACHE") or platformdirs.user_cache_dir("routeplan", False)
    return Path(root) / name


@cache
def source_digest(*packages: str, containing: bytes = b"") -> str:
    """A fingerprint of our own code, so that an upgrade never meets an older one's cache."""
    digest = hashlib.sha256()
    for package in packages:
        for path in sorted((Path(__file__).parents[1] / package).rglob("*.py")):
            if containing in (text := path.read_bytes()):
                digest.update(text)
    return digest.hexdigest()[:16]
