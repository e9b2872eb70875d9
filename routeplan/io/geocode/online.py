"""Look-ups on a Nominatim-compatible server that the user names."""

import http.client
import json
import logging
import time
from typing import Any
from urllib.parse import parse_qsl, urlencode, urlsplit

from routeplan.io.files.web import check_url, describe_failure, open_url
from routeplan.io.geocode.found import Found, not_found
from routeplan.io.geocode.online_cache import AnswerCache
from routeplan.io.geocode.query import LONGEST_ADDRESS
from routeplan.model import Location, Match
from routeplan.network.geometry import distance_m

log = logging.getLogger(__name__)

SECONDS_BETWEEN_REQUESTS = 1.05
OFF_MAP_M = 1000
_HOUSE_RANK, _STREET_RANK = 28, 26


class OnlineGeocoder:
    """Asks once for each address, ever. After the server's first refusal it asks no more."""

    def __init__(self, url: str, bounds: tuple[float, float, float, float]) -> None:
        parts = urlsplit(check_url(url, "--geocoder-url"))
        path = parts.path.rstrip("/")
        path += "" if path.endswith(("/search", "/search.php")) else "/search"
        self._server = parts._replace(path=path, query="", fragment="").geturl()
        self._bounds = bounds
        self._viewbox = ",".join(f"{side:.2f}" for side in bounds)
        self._parameters = dict(parse_qsl(parts.query))
        self._cache = AnswerCache()
        self._failure: str | None = None

    def close(self) -> None:
        self._cache.close()

    def find(self, address: str) -> Found:
        query = " ".join(address[:LONGEST_ADDRESS].split())
        key = self._server, self._viewbox, query.casefold()
        hits = self._cache.get(*key)
        if hits is None and not self._failure:
            try:
                hits = self._ask(query)
            except (OSError, ValueError, KeyError, TypeError, http.client.HTTPException) as error:
                self._failure = describe_failure(error)
                log.warning("The geocoding server %s. No more is asked of it.", self._failure)
            else:
                self._cache.put(*key, hits)
        if hits is None:
            detail = f"The geocoding server {self._failure}. Run again later: answers are kept."
            return not_found(detail, "geocoder_failed")
        results = [self._judge(hit) for hit in hits]
        fallback = results[0] if results else not_found("Neither the map nor the server knows it.")
        return next((result for result in results if result.location), fallback)

    def _ask(self, query: str) -> list[dict[str, Any]]:
        wait_s = self._cache.last_request(self._server) + SECONDS_BETWEEN_REQUESTS - time.time()
        time.sleep(min(max(wait_s, 0), SECONDS_BETWEEN_REQUESTS))
        asked = {"q": query, "format": "jsonv2", "limit": "5", "viewbox": self._viewbox}
        try:
            with open_url(f"{self._server}?{urlencode(self._parameters | asked)}") as response:
                answer = json.loads(response.read(2_000_000))
        finally:
            self._cache.note_request(self._server, time.time())
        if not isinstance(answer, list):
            raise ValueError("not a list of places")
        return [
            {
                "lat": _degrees(hit["lat"], 90),
                "lon": _degrees(hit["lon"], 180),
                "rank": int(hit["place_rank"]),
                "name": str(hit.get("display_name", ""))[:LONGEST_ADDRESS],
            }
            for hit in answer
        ]

    def _judge(self, hit: dict[str, Any]) -> Found:
        west, south, east, north = self._bounds
        edge = min(max(hit["lon"], west), east), min(max(hit["lat"], south), north)
        if (off_m := distance_m(hit["lon"], hit["lat"], *edge)) > OFF_MAP_M:
            detail = (
                f"The server found {hit['name']}, {off_m / 1000:,.0f} km off the map. Add the town."
            )
            return not_found(detail, "off_map")
        if hit["rank"] < _STREET_RANK:
            detail = f"The server found only the town or area: {hit['name']}. Check the street."
            return not_found(detail, "address_too_coarse")
        kind, score = ("house", 0.9) if hit["rank"] >= _HOUSE_RANK else ("street", 0.55)
        place = Location(round(hit["lat"], 7), round(hit["lon"], 7))
        return Found(place, Match(kind, hit["name"], score))


def _degrees(text: str, most: float) -> float:
    if not abs(value := float(text)) <= most:
        raise ValueError("a coordinate is out of range")
    return value
