"""The points of KML, KMZ and GPX files, as rows."""

import re
import zipfile
import zlib
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from routeplan.errors import InputError
from routeplan.io.files.inputs import first_bytes, unpack_error, unpacked, zip_members
from routeplan.io.lists.formats.grid import LARGEST_FILE_BYTES, Row, tidy_rows

_ROOT = re.compile(r"<(?:\w+:)?(?:kml|gpx)[\s>]")
_TEXTS = {"name": "name", "address": "address", "description": "description", "desc": "description"}


def has_waypoints(path: Path) -> bool:
    start = first_bytes(path, 4096)
    if start.startswith(b"PK"):
        return any(name.lower().endswith(".kml") for name in zip_members(path, LARGEST_FILE_BYTES))
    text = start.replace(b"\0", b"").decode("latin-1").lstrip("\xef\xbb\xbf\xff\xfe \t\r\n")
    return text.startswith("<") and bool(_ROOT.search(text))


def read_waypoints(path: Path) -> tuple[list[Row], int]:
    """Numbered from 1; and the count of lines, areas and tracks, which are not read."""
    try:
        root = ElementTree.fromstring(_content(path))
    except (ElementTree.ParseError, ValueError, LookupError) as error:
        raise InputError(f"{path}: is not valid KML or GPX ({error}). Save it again.") from error
    marks, waypoints = root.findall(".//{*}Placemark"), root.findall("{*}wpt")
    others = len(root.findall("{*}trk")) + bool(waypoints) * len(root.findall("{*}rte"))
    records = [
        {"lat": point.get("lat", ""), "lon": point.get("lon", ""), **_fields(point)}
        for point in waypoints or root.findall(".//{*}rtept")
    ]
    for mark in marks:
        point = mark.findtext(".//{*}Point/{*}coordinates")
        if point is None and mark.find(".//{*}coordinates") is not None:
            others += 1
            continue
        lon, lat, *_ = (*(point or "").split(","), "")
        own = _fields(mark)
        records.append({"lat": lat, "lon": lon} | own | ({"lat": lat, "lon": lon} if lon else {}))
    if not records:
        raise InputError(f"{path}: has no points. A list needs waypoints or placemarks.")
    names = [
        n for n in dict.fromkeys(n for r in records for n in r) if any(r.get(n) for r in records)
    ]
    cells = ([record.get(name, "") for name in names] for record in records)
    return tidy_rows(path, [names, *cells], first_number=0), others


def _content(path: Path) -> bytes:
    if first_bytes(path, 2) != b"PK":
        content = unpacked(path, LARGEST_FILE_BYTES)
    else:
        try:
            with zipfile.ZipFile(path) as archive:
                names = (name for name in archive.namelist() if name.lower().endswith(".kml"))
                content = archive.read(next(names))
        except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError) as error:
            raise unpack_error(path, error) from error
    if b"<!ENTITY" in content.replace(b"\0", b""):
        raise InputError(f"{path}: declares XML entities, which are not read. Save it again.")
    return content.lstrip()


def _fields(point: Element) -> dict[str, str]:
    found = {ours: text for tag, ours in _TEXTS.items() if (text := point.findtext(f"{{*}}{tag}"))}
    for data in point.iterfind(".//{*}Data"):
        found[data.get("name", "")] = data.findtext("{*}value", "")
    return found | {d.get("name", ""): d.text or "" for d in point.iterfind(".//{*}SimpleData")}
