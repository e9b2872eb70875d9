"""Layers that are several files: whether all are there and whole, and how the text is encoded."""

import struct
import zipfile
from pathlib import Path

from routeplan.errors import InputError
from routeplan.io.files.decoding import guess_encoding, python_name
from routeplan.io.files.inputs import first_bytes

SHAPEFILE_START = b"\x00\x00\x27\x0a"
_NO_CODE_PAGE = (0, 0x57, 0x03)
"""In a table's header: none; "the system's"; and Western, which many programs write regardless."""
_DBF_SAMPLE_BYTES = 4_000_000


def check_siblings(path: Path, member: str, names: list[str]) -> None:
    stem, suffix = member[:-4], member[-4:].lower()
    needed = {".shp": (".shx", ".dbf"), ".mif": (".mid",)}.get(suffix, ())
    present = {name.lower() for name in names}
    if missing := [stem + end for end in needed if (stem + end).lower() not in present]:
        raise InputError(
            f"{path}: {' and '.join(missing)} must be beside it, and cannot be found. "
            "A layer is several files: copy them all."
        )


def _sibling(path: Path, layer: str, suffix: str, max_bytes: int) -> tuple[bytes, int] | None:
    """The start of one of a shapefile's files, and its size."""
    if path.is_dir():
        return None
    wanted = (layer + suffix).lower()
    if first_bytes(path, 2) != b"PK":
        is_shapefile = first_bytes(path, 4) == SHAPEFILE_START
        found = [each for each in path.parent.iterdir() if each.name.lower() == wanted]
        if not (found and is_shapefile):
            return None
        return first_bytes(found[0], max_bytes), found[0].stat().st_size
    with zipfile.ZipFile(path) as archive:
        for entry in archive.infolist():
            if Path(entry.filename).name.lower() == wanted:
                with archive.open(entry) as member:
                    return member.read(max_bytes), entry.file_size
    return None


def check_whole(path: Path, layer: str) -> None:
    """GDAL would drop the geometry or the fields that it cannot read, and say nothing."""
    shapes, index, table = (_sibling(path, layer, end, 32) for end in (".shp", ".shx", ".dbf"))
    if not (shapes and index and table):
        return
    rows, header_size, row_size = struct.unpack_from("<IHH", table[0].ljust(12, b"\0"), 4)
    for suffix, is_whole in {
        ".shp": 100 <= 2 * int.from_bytes(shapes[0][24:28]) <= shapes[1],
        ".shx": 100 <= 2 * int.from_bytes(index[0][24:28]) <= index[1],
        ".dbf": 32 < header_size <= table[1] - rows * row_size and rows == (index[1] - 100) // 8,
    }.items():
        if not is_whole:
            raise InputError(
                f"{path}: {layer}{suffix} is cut short, damaged, or from another layer. Copy or "
                "export the layer again."
            )


def table_encoding(path: Path, layer: str, given: str | None) -> str | None:
    """A table with no `.cpg` file and no code page would be read as Latin-1, whatever it is."""
    if given:
        return python_name(given)
    if (code_page := _sibling(path, layer, ".cpg", 1)) and code_page[0]:
        return None
    table, _ = _sibling(path, layer, ".dbf", _DBF_SAMPLE_BYTES) or (b"", 0)
    if not table:
        return None
    header_size, record_size = struct.unpack_from("<HH", table, 8)
    if table[29] not in _NO_CODE_PAGE:
        return None  # its header names one, which GDAL knows
    names = [table[at : at + 11].split(b"\0")[0] for at in range(32, header_size - 32, 32)]
    starts = range(header_size, len(table) - record_size + 1, max(record_size, 1))
    text = b"\n".join([*names, *(table[at : at + record_size] for at in starts)])
    return None if text.isascii() else guess_encoding(text.replace(b"\0", b" "), path)
