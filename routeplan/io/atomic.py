"""Writing so that a failure loses nothing, and never over an input."""

import os
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from routeplan.errors import OutputError
from routeplan.io.inputs import with_companions


def refuse_to_overwrite(outputs: Iterable[Path], inputs: Iterable[Path]) -> None:
    """Stop if an output is one of the inputs, under any name."""
    sources = [path for path in with_companions(inputs) if path.exists()]
    for output in outputs:
        if output.exists() and any(output.samefile(source) for source in sources):
            raise OutputError(f"{output}: is an input, and would be overwritten. Change -o.")


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn a failure of the file system into an error that names the output."""
    try:
        yield
    except OSError as error:
        hint = " Is it open in another program?" if isinstance(error, PermissionError) else ""
        raise OutputError(f"{path}: cannot be written: {error.strerror or error}.{hint}") from error


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Give a draft to write, which takes the place of `path` only when it is complete."""
    draft = path.with_name(f".{secrets.token_hex(4)}.part{path.suffix}")
    with writing(path):
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            yield draft
            flush_to_disk(draft)
            draft.replace(path)
        finally:
            with suppress(OSError):
                draft.unlink()


def flush_to_disk(path: Path) -> None:
    with path.open("rb+") as file:
        os.fsync(file.fileno())
