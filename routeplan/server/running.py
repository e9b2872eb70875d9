"""Listening, until SIGTERM or Ctrl-C."""

import socket
from threading import Event
from types import FrameType

import uvicorn

from routeplan.errors import InputError
from routeplan.server.app import make_app
from routeplan.server.guard import is_loopback
from routeplan.server.services import Services
from routeplan.server.settings import MAX_CONNECTIONS, ServerSettings

SHORTEST_TOKEN = 16
_GRACE_S = 5
_URL_BYTES_A_PLACE, _HEAD_BYTES = 150, 2**16


def bound(host: str, port: int, token: str) -> socket.socket:
    """It takes no connection until it is served."""
    if not (token or is_loopback(host)):
        raise InputError(
            f"--host {host} lets other machines in, so it needs a token. Set ROUTEPLAN_TOKEN, or "
            "give --token-file."
        )
    if token and not (len(token) >= SHORTEST_TOKEN and token.isascii() and token.isprintable()):
        raise InputError(
            f"The token must be one line of {SHORTEST_TOKEN} or more ASCII characters."
        )
    own = socket.socket(
        socket.AF_INET6 if ":" in host else socket.AF_INET, proto=socket.IPPROTO_TCP
    )
    try:
        own.setsockopt(
            socket.SOL_SOCKET, getattr(socket, "SO_EXCLUSIVEADDRUSE", socket.SO_REUSEADDR), 1
        )
        own.bind((host, port))
    except (OSError, TypeError) as error:
        own.close()
        raise InputError(
            f"Cannot listen on {host}, port {port}: {error}. Change --host or --port."
        ) from error
    return own


class Server(uvicorn.Server):
    def __init__(self, services: Services, settings: ServerSettings) -> None:
        self._stopping = Event()
        super().__init__(
            uvicorn.Config(
                make_app(services, settings, self._stopping),
                interface="asgi3",
                http="h11",
                ws="none",
                lifespan="off",
                log_config=None,
                log_level="error",
                access_log=False,
                proxy_headers=False,
                server_header=False,
                limit_concurrency=MAX_CONNECTIONS,
                timeout_graceful_shutdown=_GRACE_S,
                h11_max_incomplete_event_size=_HEAD_BYTES + _URL_BYTES_A_PLACE * settings.locations,
            )
        )

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        """Work under way is ended, and its clients are told."""
        self._stopping.set()
        self.should_exit = True
