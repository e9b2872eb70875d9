import pytest

import routeplan as rp
from routeplan.io.geocode import online
from routeplan.runtime.cache import cache_folder
from tests.server import serving


def hit(lat=48.0, rank=30):
    return 200, [
        {"lat": str(lat), "lon": "11.001", "place_rank": rank, "display_name": "Somewhere"}
    ]


@pytest.fixture
def look_up(map_m, tmp_path, monkeypatch):
    monkeypatch.setenv("ROUTEPLAN_CACHE", str(tmp_path / "cache"))
    graph = map_m().graph()

    def look_up(url, *addresses):
        stops = [rp.Stop(str(n), address=address) for n, address in enumerate(addresses)]
        return [(s.match.kind, s.match.reason) for s in rp.geocode(graph, stops, geocoder_url=url)]

    return look_up


def test_each_address_is_sent_once_a_second_and_never_again(look_up):
    addresses = "1 A & B Road", "2 Far Lane", "1 a & b  road"
    with serving(lambda _: hit()) as (url, requests):
        assert look_up(url, *addresses) == look_up(url, *addresses) == [("house", "")] * 3
    first, second = requests
    assert second.time - first.time >= 1
    assert (first.path, first.fields["q"], first.fields["format"]) == (
        "/search",
        addresses[0],
        "jsonv2",
    )
    assert first.agent.startswith("routeplan/")


@pytest.mark.parametrize(
    ("answer", "expected"),
    [
        (hit(rank=26), ("street", "")),
        (hit(lat=48.55), ("none", "off_map")),
        (hit(rank=16), ("none", "address_too_coarse")),
        ((200, []), ("none", "address_not_found")),
    ],
)
def test_only_a_street_or_better_on_the_map_is_routed_to(look_up, answer, expected):
    with serving(lambda _: answer) as (url, _):
        assert look_up(url, "1 Far Lane") == [expected]


@pytest.mark.parametrize(
    "failure", [(403, b""), (429, b""), (302, b""), (200, b"<html>"), (200, {})]
)
def test_a_refusal_stops_the_asking_and_is_not_cached(look_up, monkeypatch, failure):
    monkeypatch.setattr(online, "SECONDS_BETWEEN_REQUESTS", 0)
    answers = iter([hit(), failure, hit(), hit()])
    with serving(lambda _: next(answers)) as (url, requests):
        assert look_up(url, "a", "b", "c") == [("house", "")] + [("none", "geocoder_failed")] * 2
        assert look_up(url, "a", "b", "c") == [("house", "")] * 3
    assert [request.fields["q"] for request in requests] == ["a", "b", "b", "c"]


def test_a_damaged_cache_is_started_afresh(look_up):
    with serving(lambda _: hit()) as (url, requests):
        look_up(url, "a")
        next(cache_folder("geocoding").iterdir()).write_bytes(b"not a database" * 100)
        assert look_up(url, "a") == look_up(url, "a") == [("house", "")]
    assert len(requests) == 2


def test_only_a_web_address_is_taken(look_up):
    with pytest.raises(rp.InputError, match="not a web address"):
        look_up("localhost", "a")


def place(rank, category, kind, lat=48.0, **more):
    return hit(lat, rank)[1][0] | {"category": category, "type": kind, **more}


@pytest.mark.parametrize(
    ("answer", "expected"),
    [
        (
            [place(19, "place", "village"), place(30, "highway", "bus_stop")],
            ("none", "address_too_coarse"),
        ),
        (
            [place(30, "place", "house"), place(30, "place", "house", lat=47.994)],
            ("none", "address_ambiguous"),
        ),
        ([place(22, "place", "farm")], ("place", "")),
        ([place(30, "shop", "bakery", address={"house_number": "1"})], ("house", "")),
        ([place(30, "shop", "bakery", address={"house_number": "9"})], ("place", "")),
    ],
)
def test_a_hit_is_judged_by_its_kind_and_its_rivals(look_up, answer, expected):
    with serving(lambda _: (200, answer)) as (url, _):
        assert look_up(url, "1 Far Lane") == [expected]


def test_404_for_no_match_does_not_stop_the_asking(look_up, monkeypatch):
    monkeypatch.setattr(online, "SECONDS_BETWEEN_REQUESTS", 0)
    answers = iter([(404, {"error": "Unable to geocode"}), hit()])
    with serving(lambda _: next(answers)) as (url, requests):
        assert look_up(url, "a", "b") == [("none", "address_not_found"), ("house", "")]
    west, south, east, north = map(float, requests[0].fields["viewbox"].split(","))
    assert (west < east, south < north) == (True, True)
