"""Downloading an area's roads, restrictions and addresses into a cached OSM file."""

import hashlib
import json
import logging
import re
import time
import urllib.error
from contextlib import suppress
from http.client import HTTPException
from pathlib import Path
from urllib.parse import urlencode
from xml.parsers import expat

import shapely
from shapely.errors import ShapelyError

from routeplan.errors import InputError
from routeplan.io.files.web import check_url, describe_failure, open_url, search, search_url
from routeplan.io.roads.osm.addresses import PLACE_KEYS
from routeplan.network.geometry import Bounds, metres_per_degree
from routeplan.runtime.atomic import replacing, writing
from routeplan.runtime.cache import cache_folder

log = logging.getLogger(__name__)

NOMINATIM_URL = "https://nominatim.openstreetmap.org"
OVERPASS_URL = "https://overpass-api.de/api/interpreter"
LARGEST_AREA_KM2 = 5000
BUSY_WAIT_S = 30
TRIES = 3
SERVER_TIME_S = 180
_MARGIN_DEGREES = 0.003
MAX_POLYGONS = 20

# Boundaries are wanted for their names alone, and so are added after the members are fetched.
_QUERY = """[out:xml][timeout:{seconds}];
({roads})->.roads;
(.roads; rel(bw.roads)[type~"^(restriction|associatedStreet)"]; {places});
(._; >;);
(._; {regions});
out body;
"""
_WANTED = {
    "roads": ("way[highway]", 'way[route~"^(ferry|shuttle_train)$"]'),
    "places": (
        'nwr["addr:housenumber"]',
        'nwr["addr:housename"]',
        'way["addr:interpolation"]',
        f'nwr[name][~"^({"|".join(PLACE_KEYS)})$"~"."][place!~"^(country|state|sea|ocean)$"]',
        'nwr[name][railway~"^(station|halt)$"]',
        "node[place]",
    ),
    "regions": ('rel[name][boundary~"^(administrative|ceremonial)$"]',),
}


def download_osm(
    area: str | Bounds,
    *,
    nominatim_url: str = NOMINATIM_URL,
    overpass_url: str = OVERPASS_URL,
    refresh: bool = False,
) -> Path:
    """The OSM file of a place's name or a box. It is fetched once, unless `refresh` is set."""
    overpass_url = check_url(overpass_url, "--overpass-url").rstrip("/")
    overpass_url += "" if "/interpreter" in overpass_url else "/interpreter"
    by_name = isinstance(area, str)
    key = json.dumps([area, overpass_url, by_name and check_url(nominatim_url, "--nominatim-url")])
    stem = re.sub(r"\W+", "-", area if isinstance(area, str) else "box").strip("-")[:40]
    path = cache_folder("downloads") / f"{stem}-{hashlib.sha256(key.encode()).hexdigest()[:12]}.osm"
    if path.exists() and not refresh:
        with suppress(ValueError, expat.ExpatError):  # a damaged copy is fetched again
            _check_answer(path)
            log.info("Using the earlier download %s. --refresh fetches it again.", path)
            return path
    outline = _outline(area, nominatim_url) if isinstance(area, str) else shapely.box(*area)
    east, north = metres_per_degree(outline.centroid.y)
    if (km2 := outline.area * east * north / 1e6) > LARGEST_AREA_KM2:
        raise InputError(
            f"The area is {km2:,.0f} km², and the limit for a download is {LARGEST_AREA_KM2:,}. "
            "Get a regional .osm.pbf extract, and use --clip."
        )
    if isinstance(area, str):
        rings = (part.exterior.coords for part in shapely.get_parts(outline))
        areas = ['poly:"{}"'.format(" ".join(f"{y:.5f} {x:.5f}" for x, y in r)) for r in rings]
    else:
        areas = [f"{area[1]},{area[0]},{area[3]},{area[2]}"]
    statements = {
        name: " ".join(f"{each}({where});" for each in wanted for where in areas)
        for name, wanted in _WANTED.items()
    }
    _fetch(overpass_url, _QUERY.format(seconds=SERVER_TIME_S, **statements), path)
    log.info("Downloaded %s, © OpenStreetMap contributors, ODbL.", path)
    return path


def _outline(place: str, url: str) -> shapely.Geometry:
    """A polygon round each part of the place, a little wider, so that border roads stay whole."""
    server, parameters = search_url(url, "--nominatim-url")
    asked = {"q": place, "format": "json", "limit": "20", "polygon_geojson": "1"}
    try:
        answer = search(server, parameters | asked | {"polygon_threshold": "0.0005"})
        areas = [each for each in answer if "Polygon" in each.get("geojson", {}).get("type", "")]
        found = max(areas, key=lambda each: float(each.get("importance") or 0), default=None)
        parts = (
            shapely.get_parts(shapely.from_geojson(json.dumps(found["geojson"]))) if found else ()
        )
    except (OSError, ValueError, TypeError, AttributeError, ShapelyError, HTTPException) as error:
        raise InputError(
            f"The place server {describe_failure(error)}. Check --nominatim-url."
        ) from error
    if not (found and len(parts)):
        raise InputError(
            f'The place server knows no area called "{place}". Add its country, or use --bbox.'
        )
    log.info("The place is %s.", found.get("display_name", place))
    hulls, margin = shapely.convex_hull(parts), _MARGIN_DEGREES
    while len(shapely.get_parts(whole := shapely.union_all(shapely.buffer(hulls, margin)))) > (
        MAX_POLYGONS
    ):
        margin *= 2
    return whole.simplify(_MARGIN_DEGREES / 3) & shapely.box(-180, -90, 180, 90)


def _fetch(url: str, query: str, path: Path) -> None:
    with replacing(path) as draft:
        draft.touch()  # a cache that cannot be written is told of before the server is troubled
        for tries_left in reversed(range(TRIES)):
            try:
                _save_answer(url, query, draft, path)
                _check_answer(draft)
                break
            except (OSError, HTTPException, expat.ExpatError) as error:
                failure = f"The Overpass server {describe_failure(error)}."
                is_busy = isinstance(error, urllib.error.HTTPError) and error.code in (429, 504)
                if not (is_busy and tries_left):
                    raise InputError(f"{failure} Try later, or another --overpass-url.") from error
                log.warning("%s Trying again in %d s.", failure, BUSY_WAIT_S)
                time.sleep(BUSY_WAIT_S)
            except ValueError as error:
                raise InputError(f"The Overpass server {error}") from error


def _save_answer(url: str, query: str, draft: Path, path: Path) -> None:
    """A failure of the disk is told apart from one of the network."""
    with open_url(url, urlencode({"data": query}).encode(), SERVER_TIME_S + 30) as answer:
        with writing(path):
            draft.write_bytes(b"")
        while chunk := answer.read(2**20):
            with writing(path), draft.open("ab") as file:
                file.write(chunk)


def _check_answer(path: Path) -> None:
    """A failure can come as HTTP 200: a web page, or part of the data with a remark."""
    with path.open("rb") as file:
        start = file.read(4000).decode(errors="replace")
    if re.search(r"<(!doctype )?html", start, re.IGNORECASE):
        words = re.sub(r"<[^>]*>?", " ", re.split("<body", start)[-1].partition(">")[2]).split()
        text = " ".join(words)
        raise ValueError(
            f'sent a web page instead of a map: "{text[max(text.find("Error"), 0) :][:200]}". '
            "Try later, or another --overpass-url."
        )
    seen: set[str] = set()
    remark: list[str] = []
    parser = expat.ParserCreate()
    parser.StartElementHandler = lambda name, _: seen.add(name)
    parser.CharacterDataHandler = lambda text: remark.append(text) if "remark" in seen else None
    with path.open("rb") as file:
        parser.ParseFile(file)
    if "remark" in seen:
        raise ValueError(
            f"gave only part of the data, with the remark: {''.join(remark).strip()[:200]}. "
            "Try later, or a smaller area."
        )
    if not {"osm", "way"} <= seen:
        raise ValueError("found no roads there. Try another area.")
