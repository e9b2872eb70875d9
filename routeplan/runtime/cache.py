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
    texts = _sources(_PACKAGE)
    waiting = list({_PACKAGE.joinpath(*module.split(".")[1:]).with_suffix(".py")} & texts.keys())
    used = set(waiting)
    while waiting:
        waiting += (new := _imports(waiting.pop()) - used)
        used |= new
    return _digest(texts[path] for path in sorted(used))


@cache
def kernel_digests() -> frozenset[str]:
    """Of every module that holds kernels."""
    paths = (path for path, text in _sources(_PACKAGE).items() if _JIT in text)
    names = (path.relative_to(_PACKAGE.parent).with_suffix("").parts for path in paths)
    return frozenset(kernel_digest(".".join(parts)) for parts in names)


@cache
def _imports(path: Path) -> set[Path]:
    texts, files = _sources(_PACKAGE), set()
    for module, names in _IMPORT.findall(texts[path].decode()):
        folder = _PACKAGE.joinpath(*module.split("."))
        files |= {folder.with_suffix(".py"), *(folder / f"{n}.py" for n in names.split(", "))}
    return files & texts.keys()


@cache
def _sources(package: Path) -> dict[Path, bytes]:
    return {path: path.read_bytes() for path in package.rglob("*.py")}


def _digest(texts: Iterable[bytes]) -> str:
    return hashlib.sha256(b"".join(texts)).hexdigest()[:16]
