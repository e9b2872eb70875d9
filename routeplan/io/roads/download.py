"""Downloading an area's roads, restrictions and addresses into a cached OSM file."""

import hashlib
import http.client
import json
import logging
import re
import shutil
import time
import urllib.error
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any
from urllib.parse import urlencode
from xml.parsers import expat

import shapely

from routeplan.errors import InputError
from routeplan.io.files.web import USER_AGENT, check_url, describe_failure, open_url
from routeplan.network.geometry import Bounds, metres_per_degree
from routeplan.runtime.atomic import replacing
from routeplan.runtime.cache import cache_folder

log = logging.getLogger(__name__)

NOMINATIM_URL = "https://nominatim.openstreetmap.org"
OVERPASS_URL = "https://overpass-api.de/api/interpreter"
LARGEST_AREA_KM2 = 5000
BUSY_WAIT_S = 30
TRIES = 3
SERVER_TIME_S = 180
_MARGIN_DEGREES = 0.003

_QUERY = """[out:xml][timeout:{seconds}];
(way[highway]({area}); way[route~"^(ferry|shuttle_train)$"]({area});)->.roads;
(
  .roads;
  rel(bw.roads)[type~"^(restriction|associatedStreet)"];
  nwr["addr:housenumber"]({area});
  way["addr:interpolation"]({area});
  nwr[name][~"^(amenity|shop|tourism|leisure|office|healthcare|building)$"~"."]({area});
  node[place]({area});
);
(._; >;);
out body;
"""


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
        where = 'poly:"{}"'.format(" ".join(f"{y:.5f} {x:.5f}" for x, y in outline.exterior.coords))
    else:
        where = f"{area[1]},{area[0]},{area[3]},{area[2]}"
    _fetch(overpass_url, _QUERY.format(seconds=SERVER_TIME_S, area=where), path)
    log.info("Downloaded %s, © OpenStreetMap contributors, ODbL.", path)
    return path


def _outline(place: str, url: str) -> shapely.Polygon:
    """A little wider than the place, so that roads along its border stay whole."""
    import osmnx

    def refuse_errors(response: Any, **_: Any) -> None:  # OSMnx would retry for ever
        if response.status_code != 200:
            raise InputError(f"The place server answered with HTTP {response.status_code}.")

    try:
        with _osmnx_settings(
            nominatim_url=url,
            use_cache=False,
            http_user_agent=USER_AGENT,
            http_referer=USER_AGENT,
            requests_timeout=30,
            requests_kwargs={"hooks": {"response": refuse_errors}},
        ):
            found = osmnx.geocode_to_gdf(place).iloc[0]
    except OSError as error:
        raise InputError("The place server could not be reached. Check --nominatim-url.") from error
    except (ValueError, TypeError, KeyError) as error:
        raise InputError(
            f'The place server knows no area called "{place}". Add its country, or use --bbox.'
        ) from error
    log.info("The place is %s.", found.get("display_name", place))
    return found.geometry.convex_hull.buffer(_MARGIN_DEGREES).simplify(_MARGIN_DEGREES / 3)


@contextmanager
def _osmnx_settings(**settings: object) -> Iterator[None]:
    import osmnx

    usual = {name: getattr(osmnx.settings, name) for name in settings}
    vars(osmnx.settings).update(settings)
    try:
        yield
    finally:
        vars(osmnx.settings).update(usual)


def _fetch(url: str, query: str, path: Path) -> None:
    with replacing(path) as draft:
        for tries_left in reversed(range(TRIES)):
            try:
                posted = urlencode({"data": query}).encode()
                with open_url(url, posted, SERVER_TIME_S + 30) as answer, draft.open("wb") as file:
                    shutil.copyfileobj(answer, file)
                _check_answer(draft)
                break
            except (OSError, http.client.HTTPException, expat.ExpatError) as error:
                failure = f"The Overpass server {describe_failure(error)}."
                is_busy = isinstance(error, urllib.error.HTTPError) and error.code in (429, 504)
                if not (is_busy and tries_left):
                    raise InputError(f"{failure} Try later, or another --overpass-url.") from error
                log.warning("%s Trying again in %d s.", failure, BUSY_WAIT_S)
                time.sleep(BUSY_WAIT_S)
            except ValueError as error:
                raise InputError(f"The Overpass server {error}. Try another area.") from error


def _check_answer(path: Path) -> None:
    """A time-out can come as HTTP 200, with part of the data and a remark."""
    seen: set[str] = set()
    remark: list[str] = []
    parser = expat.ParserCreate()
    parser.StartElementHandler = lambda name, _: seen.add(name)
    parser.CharacterDataHandler = lambda text: remark.append(text) if "remark" in seen else None
    with path.open("rb") as file:
        parser.ParseFile(file)
    if "remark" in seen:
        raise ValueError(
            f"gave only part of the data, with the remark: {''.join(remark).strip()[:200]}"
        )
    if not {"osm", "way"} <= seen:
        raise ValueError("found no roads there")
