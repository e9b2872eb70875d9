"""Look-ups on a Nominatim-compatible server that the user names."""

import http.client
import logging
import math
import time
from typing import Any

from routeplan.io.files.web import describe_failure, search, search_url
from routeplan.io.geocode.found import Geocoded, not_found
from routeplan.io.geocode.online_cache import AnswerCache
from routeplan.io.geocode.online_hits import best_of, hit_of
from routeplan.io.geocode.query import LONGEST_ADDRESS

log = logging.getLogger(__name__)

SECONDS_BETWEEN_REQUESTS = 1.05


class OnlineGeocoder:
    """Asks once for each address, ever. After the server's first refusal it asks no more."""

    def __init__(self, url: str, bounds: tuple[float, float, float, float]) -> None:
        self._server, self._parameters = search_url(url, "--geocoder-url")
        self._bounds = bounds
        self._cache = AnswerCache()
        self._failure: str | None = None

    def close(self) -> None:
        self._cache.close()

    def find(self, address: str) -> Geocoded:
        query = " ".join(address[:LONGEST_ADDRESS].split())
        key = self._server, ",".join(f"{side:.2f}" for side in self._bounds), query.casefold()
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
        return best_of(hits, query, self._bounds)

    def _ask(self, query: str) -> list[dict[str, Any]]:
        wait_s = self._cache.last_request(self._server) + SECONDS_BETWEEN_REQUESTS - time.time()
        time.sleep(min(max(wait_s, 0), SECONDS_BETWEEN_REQUESTS))
        asked = {"q": query, "format": "jsonv2", "limit": "5", "addressdetails": "1"}
        try:
            answer = search(self._server, self._parameters | asked | {"viewbox": self._viewbox()})
        finally:
            self._cache.note_request(self._server, time.time())
        return [hit_of(place) for place in answer]

    def _viewbox(self) -> str:
        """Rounded outwards, since a flat one is refused."""
        west, south, east, north = (math.floor(side * 100) for side in self._bounds)
        sides = west, south, min(east + 1, 18_000), min(north + 1, 9_000)
        return ",".join(f"{side / 100:.2f}" for side in sides)
