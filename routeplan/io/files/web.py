"""Requests to servers that the user has named. Nothing else in routeplan reaches the network."""

import urllib.error
import urllib.request
from typing import Any
from urllib.parse import urlsplit

from routeplan import __version__
from routeplan.errors import InputError

USER_AGENT = f"routeplan/{__version__} (route planning command-line tool)"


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
