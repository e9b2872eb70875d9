"""Requests to servers that the user has named. Nothing else in routeplan reaches the network."""

import json
import urllib.error
import urllib.request
from typing import Any
from urllib.parse import parse_qsl, urlencode, urlsplit

from routeplan import __version__
from routeplan.errors import InputError

USER_AGENT = f"routeplan/{__version__} (route planning command-line tool)"
_LARGEST_ANSWER_BYTES = 50_000_000


class _NoRedirects(urllib.request.HTTPRedirectHandler):
    """An address goes to the server that was named, and to no other."""

    def redirect_request(self, *_: Any, **__: Any) -> None:
        return None


def check_url(url: str, option: str) -> str:
    try:
        parts = urlsplit(url)
        sound = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        sound = False
    if not sound:
        raise InputError(f'{option} "{url}" is not a web address. Start it with https://.')
    return url


def search_url(url: str, option: str) -> tuple[str, dict[str, str]]:
    """Where a Nominatim server searches, and the parameters that came with it, such as a key."""
    parts = urlsplit(check_url(url, option))
    path = parts.path.rstrip("/")
    path += "" if path.endswith(("/search", "/search.php")) else "/search"
    return parts._replace(path=path, query="", fragment="").geturl(), dict(parse_qsl(parts.query))


def search(url: str, parameters: dict[str, str]) -> list[dict[str, Any]]:
    """The places that a Nominatim server finds. Some say that there are none with HTTP 404, which
    differs from the 404 of a wrong address in being no web page."""
    try:
        with open_url(f"{url}?{urlencode(parameters)}") as response:
            answer = json.loads(response.read(_LARGEST_ANSWER_BYTES))
    except urllib.error.HTTPError as error:
        if error.code != 404 or error.read(1000).lstrip().startswith(b"<"):
            raise
        error.close()
        return []
    if not isinstance(answer, list) or not all(isinstance(each, dict) for each in answer):
        raise ValueError("not a list of places")
    return answer


def open_url(url: str, data: bytes | None = None, timeout_s: float = 30) -> Any:
    request = urllib.request.Request(url, data, headers={"User-Agent": USER_AGENT})
    return urllib.request.build_opener(_NoRedirects).open(request, timeout=timeout_s)


def describe_failure(error: Exception) -> str:
    """Completes "The server ...", and never repeats a URL, which may hold a key."""
    if isinstance(error, urllib.error.HTTPError):
        error.close()
        moved = ": it has moved, so give its new address" if 300 <= error.code < 400 else ""
        return f"answered with HTTP {error.code}{moved}"
    if isinstance(error, OSError):
        return f"could not be reached ({getattr(error, 'reason', error)})"
    return "gave an answer that cannot be read"
