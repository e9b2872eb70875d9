"""The speeds file: a zip of a JSON header and plain arrays, with nothing pickled."""

import hashlib
import json
import zipfile
from dataclasses import asdict, replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from routeplan.errors import InputError
from routeplan.io.files.inputs import first_bytes, require_file
from routeplan.io.speeds.rules_file import read_speed_rules
from routeplan.network.speeds.features import PARTS
from routeplan.network.speeds.learned import LearnedSpeeds
from routeplan.network.speeds.speeds import Speeds
from routeplan.network.speeds.spread import PERCENTILES, Spread
from routeplan.network.speeds.week import SLOTS
from routeplan.runtime.archives import DAMAGE, read_array
from routeplan.runtime.atomic import replacing

FORMAT_VERSION = 1
LARGEST_UNPACKED_BYTES = 2**30
CITY = Path(__file__).with_name("city.speeds")

_HEADER = "routeplan-speeds.json"
_ARRAYS: dict[str, Any] = {
    "keys": np.uint64,
    "effects": np.float16,
    "is_link": np.bool_,
    "curves": np.float32,
}


def load_speeds(source: str | PathLike[str]) -> Speeds:
    """From a speeds file, from rules in TOML, or `"city"` for the built-in ones."""
    path = CITY if source == "city" else Path(source)
    require_file(path)
    start = first_bytes(path, 128)
    if _HEADER.encode() in start:
        speeds = _read(path)
    elif start.startswith((b"PK", b"\x1f\x8b")) or path.suffix.lower() in (".csv", ".gpx", ".html"):
        raise InputError(
            f"{path}: holds no speeds. Give city, the file that calibrate wrote, or rules in TOML."
        )
    else:
        speeds = read_speed_rules(path)
    name, source = ("city",) * 2 if source == "city" else (path.name, str(path.absolute()))
    digest = hashlib.sha256(path.read_bytes()).hexdigest()[:16]
    return replace(speeds, name=name, source=source, digest=digest)


def save_speeds(speeds: LearnedSpeeds, path: Path) -> None:
    """The same speeds always give the same bytes."""
    header = {
        name: getattr(speeds, name) for name in ("scale", "least_share", "fixed_s", "profile")
    }
    header = {"format_version": FORMAT_VERSION, **header, "spread": asdict(speeds.spread)}
    with replacing(path) as draft, zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED) as archive:
        with archive.open(_HEADER, "w") as member:
            member.write(json.dumps(header).encode())
        for name, dtype in _ARRAYS.items():
            with archive.open(f"{name}.npy", "w") as member:
                values = getattr(speeds, name).astype(dtype).ravel()
                np.lib.format.write_array(member, values, version=(1, 0), allow_pickle=False)


def _read(path: Path) -> Speeds:
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > LARGEST_UNPACKED_BYTES:
                raise ValueError(f"it unpacks to over {LARGEST_UNPACKED_BYTES >> 30} GB")
            header = json.loads(archive.read(_HEADER))
            if header["format_version"] > FORMAT_VERSION:
                raise InputError(
                    f"{path}: has speeds format {header['format_version']}, from a newer "
                    f"routeplan; this one reads up to {FORMAT_VERSION}. Upgrade it."
                )
            arrays = {name: read_array(archive, name) for name in _ARRAYS}
        if any(arrays[name].dtype != dtype for name, dtype in _ARRAYS.items()):
            raise ValueError("an array is of the wrong type")
        spread = header["spread"]
        speeds = LearnedSpeeds(
            keys=arrays["keys"],
            effects=arrays["effects"].reshape(len(arrays["keys"]), PARTS),
            is_link=arrays["is_link"].reshape(len(arrays["keys"])),
            curves=arrays["curves"].reshape(SLOTS, PARTS),
            scale=float(header["scale"]),
            least_share=float(header["least_share"]),
            fixed_s=float(header["fixed_s"]),
            profile=str(header["profile"]),
            spread=Spread(
                shape=tuple(map(float, spread["shape"])),
                **{name: float(spread[name]) for name in ("steady", "chance_s", "day")},
            ),
        )
        _validate(speeds)
    except DAMAGE as error:
        raise InputError(f"{path}: is a damaged speeds file ({error}). Calibrate again.") from error
    return speeds


def _validate(speeds: LearnedSpeeds) -> None:
    spread, keys = speeds.spread, speeds.keys
    holds = {
        "keys": len(keys) and (keys[1:] > keys[:-1]).all(),
        "effects": (np.abs(speeds.effects) <= 100).all(),
        "curves": ((speeds.curves > 0) & (speeds.curves <= 10_000)).all(),
        "scale": 0.01 <= speeds.scale <= 100 and 0 <= speeds.least_share <= 1,
        "fixed time": 0 <= speeds.fixed_s <= 36_000,
        "spread": 0 <= spread.day <= spread.steady <= 100 and 0 <= spread.chance_s <= 10**5,
        "shape": len(spread.shape) == len(PERCENTILES) and (np.abs(spread.shape) < 1000).all(),
    }
    for name in (name for name, is_sound in holds.items() if not is_sound):
        raise ValueError(f"the {name} cannot be right")
