"""Opening OSM files: the format is told from the content, and an editor's deletions are found."""

import bz2
import gzip
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from io import BufferedIOBase
from pathlib import Path
from xml.parsers import expat

import numpy as np

from routeplan.errors import InputError

_CHUNK_BYTES = 1 << 22
_SIGNS = {
    b"action=": "action",
    b"<remark>": "remark",
    b"<osmChange": "change",
    b'visible="false"': "history",
}
_VERSIONED = re.compile(rb"""<([nwr])\w+ id=["'](\d{1,15})["'][^<>]*? version=["'](\d{1,9})""")


def osm_format(path: Path) -> str | None:
    """The format's name for osmium, or None if this is not an OSM file."""
    with path.open("rb") as file:
        start = file.read(64)
    if b"OSMHeader" in start:
        return "pbf"
    packing = ".gz" if start[:2] == b"\x1f\x8b" else ".bz2" if start[:3] == b"BZh" else ""
    with reading(path), unpacked(path, f"osm{packing}") as file:
        text = file.read(4096).replace(b"\0", b"")
    return f"osm{packing}" if b"<osm" in text else None


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turn a parser's failure into an error that names the file."""
    try:
        yield
    except (RuntimeError, ValueError, EOFError, OSError, zlib.error, expat.ExpatError) as error:
        raise InputError(
            f"{path}: is damaged or cut short ({error}). Download or export it again."
        ) from error


def deleted_objects(path: Path, file_format: str) -> set[tuple[str, int]]:
    """What an editor marked `action="delete"`, which osmium reads as if it were still there."""
    deleted: set[tuple[str, int]] = set()

    def note(element: str, attributes: dict[str, str]) -> None:
        if attributes.get("action") == "delete" and "id" in attributes:
            deleted.add((element[0], int(attributes["id"])))

    parser = expat.ParserCreate()
    parser.StartElementHandler = note
    with unpacked(path, file_format) as file:
        parser.ParseFile(file)
    return deleted


def signs_in(path: Path, file_format: str) -> set[str]:
    """Which of the things in `_SIGNS` an XML file holds."""
    found, tail = set[str](), b""
    if file_format != "pbf":
        with unpacked(path, file_format) as file:
            while chunk := file.read(_CHUNK_BYTES).replace(b"\0", b""):
                found |= {
                    name
                    for text, name in _SIGNS.items()
                    if text in tail + chunk[:32] or text in chunk
                }
                tail = chunk[-32:]
    return found


def has_versions(path: Path, file_format: str) -> bool:
    """Whether an XML file holds an object in two versions, though nothing calls it a history."""
    if file_format == "pbf":
        return False
    found = [np.empty((0, 2), np.int64)]
    with unpacked(path, file_format) as file:
        while chunk := file.read(_CHUNK_BYTES) + file.readline(_CHUNK_BYTES):
            rows = [(int(ref) << 8 | kind[0], int(v)) for kind, ref, v in _VERSIONED.findall(chunk)]
            found.append(np.array(rows, np.int64).reshape(-1, 2))
    objects, versions = np.concatenate(found).T
    order = np.argsort(objects, kind="stable")
    return bool(np.any((np.diff(objects[order]) == 0) & (np.diff(versions[order]) != 0)))


def unpacked(path: Path, file_format: str) -> BufferedIOBase:
    if file_format.endswith(".gz"):
        return gzip.open(path)
    return bz2.open(path) if file_format.endswith(".bz2") else path.open("rb")
