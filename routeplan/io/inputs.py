"""The first look at any file that a user names."""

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
