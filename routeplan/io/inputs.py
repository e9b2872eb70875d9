"""The first look at any file that a user names."""

import zipfile
from pathlib import Path

from routeplan.errors import InputError


def require_file(path: Path) -> None:
    """Stop unless the path is a file that can be read and holds something."""
    try:
        if path.is_dir():
            raise InputError(f"{path}: is a folder. Name a file.")
        with path.open("rb") as file:
            if not file.read(1):
                raise InputError(f"{path}: is empty.")
    except FileNotFoundError as error:
        raise InputError(f"{path}: there is no such file.") from error
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from error


def first_bytes(path: Path, count: int = 512) -> bytes:
    with path.open("rb") as file:
        return file.read(count)


def zip_members(path: Path, most_bytes: int) -> list[str]:
    """The names in a zip file, unless it is damaged or would unpack past a limit."""
    try:
        with zipfile.ZipFile(path) as archive:
            members = archive.infolist()
    except (zipfile.BadZipFile, OSError, ValueError, NotImplementedError) as error:
        raise InputError(f"{path}: is damaged or cut short ({error}). Save it again.") from error
    if (size := sum(member.file_size for member in members)) > most_bytes:
        raise InputError(
            f"{path}: unpacks to {size >> 20:,} MB, and the limit is {most_bytes >> 20:,} MB."
        )
    return [member.filename for member in members]
