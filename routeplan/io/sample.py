"""The sample map and lists, which are installed with the package."""

from os import PathLike
from pathlib import Path

from routeplan.errors import OutputError
from routeplan.runtime.atomic import replacing, writing

_PACKAGE = Path(__file__).parent.parent
_KINDS = (".md", ".pbf", ".csv", ".toml", ".shp", ".shx", ".dbf", ".prj", ".cpg", ".vrp", ".json")


def write_sample(folder: str | PathLike[str]) -> list[Path]:
    """Copy the sample data into a folder, and list it. A file that differs is never overwritten."""
    # A checkout keeps it beside the package.
    source = next(at for at in (_PACKAGE, _PACKAGE.parent) if (at / "sample_data").is_dir())
    source /= "sample_data"
    contents = {
        Path(folder) / path.relative_to(source): path.read_bytes()
        for path in sorted(source.rglob("*"))
        if path.suffix in _KINDS
    }
    for path, content in contents.items():
        with writing(path):
            if path.exists() and path.read_bytes() != content:
                raise OutputError(f"{path}: would be overwritten. Name a new folder.")
    for path, content in contents.items():
        if not path.exists():
            with replacing(path) as draft:
                draft.write_bytes(content)
    return list(contents)
