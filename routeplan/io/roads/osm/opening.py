"""OSM files as osmium can read them, with only the newest version of each object."""

import os
import re
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import osmium

from routeplan.errors import InputError
from routeplan.io.roads.osm.files import (
    deleted_objects,
    has_versions,
    osm_format,
    reading,
    signs_in,
    unpacked,
)

_OTHER_VERSION = re.compile(rb"""(<osm\b[^>]*?\sversion=["'])(?!0\.6["'])[^"']*""")


class Opened(NamedTuple):
    """`deleted` holds what an editor marked so, by type and id."""

    path: Path
    file: Any
    deleted: set[tuple[str, int]]


@contextmanager
def opened(paths: Sequence[Path]) -> Iterator[Opened]:
    """Several files, or one with a history, are merged into a temporary one."""
    formats, deleted, needs_merging = {}, set[tuple[str, int]](), len(paths) > 1
    changes = set()
    for path in paths:
        if (file_format := osm_format(path)) is None:
            raise InputError(f"{path}: is not an OSM file.")
        with reading(path):
            signs = signs_in(path, file_format)
            deleted |= deleted_objects(path, file_format) if "action" in signs else set()
            file, formats[path] = _file(path, file_format), file_format
            needs_merging |= "history" in signs or ".osh" in path.suffixes or _has_history(file)
            needs_merging = needs_merging or has_versions(path, file_format)
        changes |= {path} if "change" in signs else set()
        if "remark" in signs:
            raise InputError(
                f"{path}: holds only a part of its area: the server that wrote it added a remark, "
                "as it does when it runs out of time. Download it again, or a smaller area."
            )
        if "change" in signs and len(paths) == 1:
            raise InputError(f"{path}: holds only changes. Give the map that they are for too.")
    if not needs_merging:
        yield Opened(paths[0], file, deleted)
        return
    merger = osmium.MergeInputReader()
    # Of equal versions the first added wins: a change, or else the later file's.
    for path in sorted(formats, key=changes.__contains__)[::-1]:
        with reading(path):
            merger.add_buffer(*_content(path, formats[path]))
    with tempfile.TemporaryDirectory() as folder:
        merged = Path(folder, "merged.osh.pbf")
        with osmium.SimpleWriter(str(merged)) as writer:
            merger.apply(writer, simplify=True)
        yield Opened(paths[0], _file(merged, "pbf"), deleted)


def _file(path: Path, file_format: str) -> Any:
    """osmium cannot open a path of other letters than ASCII's on Windows."""
    name = str(path.resolve())
    if (os.name == "nt" and not name.isascii()) or _has_other_version(path, file_format):
        return osmium.io.FileBuffer(*_content(path, file_format))
    return osmium.io.File(name, file_format)


def _has_other_version(path: Path, file_format: str) -> bool:
    """OSMnx writes 1 for the version of the format, which osmium refuses."""
    if file_format == "pbf":
        return False
    with unpacked(path, file_format) as file:
        return bool(_OTHER_VERSION.search(file.read(4096)))


def _content(path: Path, file_format: str) -> tuple[bytes, str]:
    with unpacked(path, file_format) as file:
        start, rest = file.read(4096), file.read()
    if file_format == "pbf":
        return start + rest, "pbf"
    return _OTHER_VERSION.sub(rb"\g<1>0.6", start, count=1) + rest, "osm"


def _has_history(file: Any) -> bool:
    with osmium.io.Reader(file, osmium.osm.NOTHING) as reader:
        return bool(reader.header().has_multiple_object_versions)
