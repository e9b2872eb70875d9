import os
import shutil
import signal
import socket
from pathlib import Path

import pytest

from tests.drawn import MAP_M, WAYS_M, Drawn


@pytest.fixture(scope="session", autouse=True)
def _own_cache(tmp_path_factory):
    """Graphs and look-ups are cached apart from the user's. Compiled kernels are shared."""
    import routeplan.api  # noqa: F401  (kernels choose their folder when they are imported)

    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("ROUTEPLAN_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(scope="session", autouse=True)
def _hears_ctrl_c():
    """A script's background job starts deaf to it, and a test of it would then never end."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True)
def _loopback_only(monkeypatch):
    look_up = socket.getaddrinfo

    def guarded(host, *args, **kwargs):
        assert host in ("127.0.0.1", "localhost"), f"a test tried to reach {host}"
        return look_up(host, *args, **kwargs)

    monkeypatch.setattr(socket, "getaddrinfo", guarded)


@pytest.fixture
def draw(tmp_path):
    def make(picture, ways, **details):
        return Drawn(tmp_path / "drawn.osm", picture, ways, **details)

    return make


@pytest.fixture
def map_m(draw):
    """Map M, with tags added to some ways, and more ways if they are named."""

    def make(restrictions=(), nodes=None, **tags):
        ways = {name: {} for name in WAYS_M} | tags
        return draw(MAP_M, ways, restrictions=restrictions, nodes=nodes)

    return make


@pytest.fixture(scope="session")
def data():
    if not (folder := os.environ.get("ROUTEPLAN_DATA")):
        pytest.skip("ROUTEPLAN_DATA does not name a folder of real maps")
    return Path(folder)


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import Error, sync_playwright

    with sync_playwright() as playwright:
        try:
            chromium = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        except Error:
            pytest.skip("There is no Chromium to open pages in. Run `make browser`.")
        yield chromium
