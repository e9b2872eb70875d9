"""Who may use a server, and how much of it."""

from dataclasses import dataclass, field

MAX_CONNECTIONS = 1000
HEAD_WAIT_S, BODY_WAIT_S = 5, 30


@dataclass(frozen=True, kw_only=True)
class ServerSettings:
    """`solving_s` is the longest that one request is solved for. `queue` is the most requests of
    each kind, to solve or to look up, that wait for a core."""

    body_bytes: int
    locations: int
    vehicles: int
    solving_s: float
    queue: int
    cores: int
    geometry: bool = False
    origins: tuple[str, ...] = ()
    token: str = field(default="", repr=False)
