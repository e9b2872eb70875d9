"""The first look at any file that a user names."""

import gzip
import zipfile
import zlib
from collections.abc import Iterable
from pathlib import Path

from routeplan.errors import InputError, OutputError

_LAYER_PARTS = (
    ".shp",
    ".shx",
    ".dbf",
    ".prj",
    ".cpg",
    ".tab",
    ".dat",
    ".map",
    ".id",
    ".mif",
    ".mid",
)


def require_file(path: Path) -> None:
    """Stop unless the path is a file that can be read and holds something."""
    try:
        if path.is_dir():
            raise InputError(f"{path}: is a folder. Name a file.")
        if path.is_fifo():
            raise InputError(f"{path}: is a pipe, which can be read only once. Save it as a file.")
        with path.open("rb") as file:
            if not file.read(1):
                raise InputError(f"{path}: is empty.")
    except FileNotFoundError as error:
        raise InputError(f"{path}: there is no such file.") from error
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from error


def require_source(path: Path) -> None:
    """As `require_file`, but a file geodatabase, which is a folder, will do."""
    if not (path.is_dir() and any(path.glob("*.gdbtable"))):
        require_file(path)


def refuse_to_overwrite(outputs: Iterable[Path], inputs: Iterable[Path]) -> None:
    """Stop if an output is one of the inputs, under any name."""
    sources = [path for path in with_companions(inputs) if path.exists()]
    for output in outputs:
        if output.exists() and any(output.samefile(source) for source in sources):
            raise OutputError(f"{output}: is an input, and would be overwritten. Change -o.")


def first_bytes(path: Path, count: int = 512) -> bytes:
    with path.open("rb") as file:
        return file.read(count)


def is_gzipped(path: Path) -> bool:
    return first_bytes(path, 2) == b"\x1f\x8b"


def unpacked(path: Path, max_bytes: int) -> bytes:
    """A file's content, which may be gzipped."""
    if not is_gzipped(path):
        return path.read_bytes()
    try:
        with gzip.open(path) as file:
            content = file.read(max_bytes + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise unpack_error(path, error) from error
    if len(content) > max_bytes:
        raise InputError(f"{path}: unpacks to over {max_bytes >> 20:,} MB, the limit.")
    return content


def unpack_error(path: Path, error: Exception) -> InputError:
    return InputError(f"{path}: is damaged or cut short ({error}). Save it again.")


def zip_members(path: Path, max_bytes: int) -> list[str]:
    """The names in a zip file, unless it is damaged or would unpack past a limit."""
    try:
        with zipfile.ZipFile(path) as archive:
            members = archive.infolist()
    except (zipfile.BadZipFile, OSError, ValueError, NotImplementedError) as error:
        raise unpack_error(path, error) from error
    if (size := sum(member.file_size for member in members)) > max_bytes:
        raise InputError(
            f"{path}: unpacks to {size >> 20:,} MB, and the limit is {max_bytes >> 20:,} MB."
        )
    return [member.filename for member in members]


def with_companions(paths: Iterable[Path]) -> list[Path]:
    """The files, each followed by the others that make up its layer."""
    files = []
    for path in paths:
        files.append(path)
        if path.is_dir():
            files += sorted(path.iterdir())
        elif path.suffix.lower() in _LAYER_PARTS and path.exists():
            same_name = (p for p in path.parent.iterdir() if p.stem.lower() == path.stem.lower())
            files += sorted(p for p in same_name if p.suffix.lower() in _LAYER_PARTS and p != path)
    return files
