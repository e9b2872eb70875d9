"""Where routeplan keeps what it can make again: built graphs, compiled kernels, look-ups."""

import hashlib
import os
import re
from collections.abc import Iterable
from functools import cache
from pathlib import Path

import platformdirs

_PACKAGE = Path(__file__).parents[1]
_JIT = b"\nfrom routeplan.runtime.jit import "
_IMPORT = re.compile(r"^from routeplan\.([\w.]+) import ([\w, ]*)", re.MULTILINE)


def cache_folder(name: str) -> Path:
    """A folder of the user's cache, which `ROUTEPLAN_CACHE` moves. It may not exist yet."""
    root = os.environ.get("ROUTEPLAN_CACHE") or platformdirs.user_cache_dir("routeplan", False)
    return Path(root) / name


@cache
def source_digest(*packages: str) -> str:
    """A fingerprint of our own code, so that an upgrade never meets an older one's cache."""
    paths = (path for name in packages for path in sorted((_PACKAGE / name).rglob("*")))
    return _digest(path.read_bytes() for path in paths if path.suffix in (".py", ".toml"))


@cache
def kernel_digest(module: str) -> str:
    """A fingerprint of a module that holds kernels, and of all that it imports: a kernel, a
    constant or a formula from any of them may be compiled in."""
    own = _PACKAGE.joinpath(*module.split(".")[1:]).with_suffix(".py")
    waiting = [own] if _source(own) is not None else []
    used = set(waiting)
    while waiting:
        waiting += (new := _imports(waiting.pop()) - used)
        used |= new
    return _digest(_source(path) or b"" for path in sorted(used))


@cache
def kernel_digests() -> frozenset[str]:
    """Of every module that holds kernels."""
    paths = (path for path in _PACKAGE.rglob("*.py") if _JIT in (_source(path) or b""))
    names = (path.relative_to(_PACKAGE.parent).with_suffix("").parts for path in paths)
    return frozenset(kernel_digest(".".join(parts)) for parts in names)


@cache
def _imports(path: Path) -> set[Path]:
    files = set()
    for module, names in _IMPORT.findall((_source(path) or b"").decode()):
        folder = _PACKAGE.joinpath(*module.split("."))
        is_module = _source(file := folder.with_suffix(".py")) is not None
        inner = {folder / f"{name}.py" for name in ("__init__", *names.split(", "))}
        files |= {file} if is_module else inner
    return {file for file in files if _source(file) is not None}


@cache
def _source(path: Path) -> bytes | None:
    try:
        return path.read_bytes()
    except OSError:
        return None


def _digest(texts: Iterable[bytes]) -> str:
    return hashlib.sha256(b"".join(texts)).hexdigest()[:16]
