"""The graph file: a zip of `graph.json` and one `.npy` file per array, with nothing pickled.

What was added after version 1 is optional: an absent header key or array reads as empty.
"""

import json
import zipfile
from dataclasses import asdict
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from routeplan.errors import InputError
from routeplan.network.conditional import Timed, TimedRules
from routeplan.network.directory import Directory, Entries
from routeplan.network.graph import BuildReport, Graph, Links, Roads, Turns
from routeplan.network.scene import Scene
from routeplan.network.validate import validate
from routeplan.runtime.archives import DAMAGE, read_array
from routeplan.runtime.arrays import Array
from routeplan.runtime.atomic import replacing

FORMAT_VERSION = 2
LARGEST_UNPACKED_BYTES = 8 * 2**30
LARGEST_HEADER_BYTES = 2**30

_HEADER = "routeplan-graph.json"
_GROUPS: dict[str, Any] = {"roads": Roads, "links": Links, "turns": Turns, "entries": Entries}
_TIMED_ARRAYS = TimedRules._fields[1:]


def is_graph_file(path: Path) -> bool:
    """Whether a file starts as ours do, even if the rest of it is lost."""
    with path.open("rb") as file:
        return _HEADER.encode() in file.read(128)


def save_graph(graph: Graph, path: str | PathLike[str]) -> None:
    """Write a graph file. The same graph always gives the same bytes."""
    header = {
        "format_version": FORMAT_VERSION,
        "report": asdict(graph.report),
        "u_turn_time_ms": graph.u_turn_time_ms,
        "u_turn_penalty_ms": graph.u_turn_penalty_ms,
        "classes": graph.classes,
        "names": graph.names,
        "texts": graph.directory.texts,
        "timed_rows": graph.timed.rows,
        "scene_texts": graph.scene.texts,
        "has_motor": graph.has_motor,
    }
    arrays = {"node_id": graph.node_id}
    groups: tuple[Any, ...] = graph.roads, graph.links, graph.turns, graph.directory.entries
    for name, group in zip(_GROUPS, groups, strict=True):
        arrays |= {f"{name}.{key}": value for key, value in group._asdict().items()}
    optional = {f"timed.{key}": getattr(graph.timed, key) for key in _TIMED_ARRAYS}
    optional |= {f"scene.{key}": getattr(graph.scene, key) for key in Scene._fields[1:]}
    arrays |= {name: values for name, values in optional.items() if len(values)}
    with (
        replacing(Path(path)) as draft,
        zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
    ):
        with archive.open(_HEADER, "w") as member:
            member.write(json.dumps(header).encode())
        for name, values in arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array(member, values, version=(1, 0), allow_pickle=False)


def read_graph_file(path: Path) -> Graph:
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > LARGEST_UNPACKED_BYTES:
                raise ValueError(f"it unpacks to over {LARGEST_UNPACKED_BYTES >> 30} GB")
            if archive.getinfo(_HEADER).file_size > LARGEST_HEADER_BYTES:
                raise ValueError(f"its names unpack to over {LARGEST_HEADER_BYTES >> 20} MB")
            header = json.loads(archive.read(_HEADER))
            if header["format_version"] > FORMAT_VERSION:
                raise InputError(
                    f"{path}: has graph format {header['format_version']}, from a newer routeplan; "
                    f"this one reads up to {FORMAT_VERSION}. Upgrade, or build the graph again."
                )
            groups = {
                name: kind(*(read_array(archive, f"{name}.{key}") for key in kind._fields))
                for name, kind in _GROUPS.items()
            }
            graph = Graph(
                node_id=read_array(archive, "node_id"),
                directory=Directory(header["texts"], groups.pop("entries")),
                names=header["names"],
                classes=header["classes"],
                u_turn_time_ms=header["u_turn_time_ms"],
                u_turn_penalty_ms=header["u_turn_penalty_ms"],
                report=BuildReport(**header["report"]),
                timed=_read_timed(archive, header),
                scene=Scene(
                    tuple(header.get("scene_texts", [""])),
                    *(_read_optional(archive, f"scene.{key}") for key in Scene._fields[1:]),
                ),
                has_motor=header.get("has_motor", True),
                **groups,
            )
        validate(graph)
    except DAMAGE as error:
        raise InputError(
            f"{path}: is a damaged graph file ({error}). Make it again with build-graph."
        ) from error
    return graph


def _read_timed(archive: zipfile.ZipFile, header: dict[str, Any]) -> TimedRules:
    rows = tuple(
        tuple(
            Timed(tuple(conditions), tuple(map(float, cases)), tuple(unread))
            for conditions, cases, unread in row
        )
        for row in header.get("timed_rows", [])
    )
    return TimedRules(rows, *(_read_optional(archive, f"timed.{key}") for key in _TIMED_ARRAYS))


def _read_optional(archive: zipfile.ZipFile, name: str) -> Array:
    is_there = f"{name}.npy" in archive.namelist()
    return read_array(archive, name) if is_there else np.zeros(0, np.int32)
