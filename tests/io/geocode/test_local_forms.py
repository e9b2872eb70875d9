"""Addresses as locals write them, on an invented town of many languages and on real maps."""

import pytest

import routeplan as rp
from benchmarks.geocoding import apart_m, local_results
from benchmarks.local_forms import HABITS
from routeplan.network.directory import Kind
from tests.commands import HELSINKI, write
from tests.drawn import Drawn

STREETS = {
    "Erlengasse": ["3", "13", "90"],
    "Berliner Tor": ["5"],
    "Berliner Straße": ["5"],
    "Straße des 17. Juni": ["4", "17"],
    "Marktplatz": ["1", "2;4", "6-8", "A 1"],
    "Rue des Aulnes": ["8", "12", "12 bis", "14bis"],
    "Place des Aulnes": ["8"],
    "Rue de l'Arbre Sec": ["2"],
    "Via Paolo Olmi": ["5", "59"],
    "Corso Lodi": ["2"],
    "Calle de Alcalá": ["3", "5"],
    "Olšová": ["599/2", "605/14", "ev.7"],
    "Długa": ["5"],
    "улица Лесная": ["12", "12 к2"],
    "Kerkstraat": ["7"],
    "ถนนสีลม": ["9/1"],
    "中山路": ["12"],
    "세종대로": ["110"],
    "Alder Street": ["4", "123", "41-26", "12345"],
}


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    xy, ways, nodes, letters = {}, {}, {}, map(chr, range(0x4E00, 0x9000))
    for row, (street, numbers) in enumerate(STREETS.items()):
        ends = next(letters), next(letters)
        xy |= {ends[0]: (0, 300 * row), ends[1]: (900, 300 * row)}
        ways["".join(ends)] = {"name": street}
        for column, number in enumerate(numbers):
            xy[node := next(letters)] = 100 + 200 * column, 300 * row + 15
            nodes[node] = {"addr:street": street, "addr:housenumber": number, "addr:city": "Alton"}
    ways["".join(way[0] for way in ways)] = {"name": "Cedar Road"}
    return Drawn(tmp_path_factory.mktemp("town") / "town.osm", xy, ways, nodes=nodes).graph()


def match_of(graph, address, **options):
    return rp.geocode(graph, [rp.Stop("", address=address)], **options)[0].match


@pytest.mark.parametrize(
    ("address", "house"),
    [
        ("Halle 3, Erlengasse 90, Alton", "90 Erlengasse"),
        ("Tor 13 Erlengasse 90", "90 Erlengasse"),
        ("Pavillon 3, Erlengasse 90", "90 Erlengasse"),
        ("Muster GmbH Erlengasse 3", "3 Erlengasse"),
        ("20537 Alton Erleng. 3, 2. OG links", "3 Erlengasse"),
        ("Berliner Tor 5", "5 Berliner Tor"),
        ("Str. des 17. Juni 4", "4 Straße des 17. Juni"),
        ("Marktpl. 1, Bäckerei Beispiel", "1 Marktplatz"),
        ("12 bis r. des Aulnes, 75004 Alton", "12 bis Rue des Aulnes"),
        ("Bât. B, 14 bis rue Aulnes", "14bis Rue des Aulnes"),
        ("8 r. des Aulnes 3e étage", "8 Rue des Aulnes"),
        ("2 rue Arbre Sec", "2 Rue de l'Arbre Sec"),
        ("Via P. Olmi n. 59", "59 Via Paolo Olmi"),
        ("Via Olmi 59", "59 Via Paolo Olmi"),
        ("C.so Lodi 2", "2 Corso Lodi"),
        ("C/ Alcalá, 5, 3º izq", "5 Calle de Alcalá"),
        ("ul. Olšová 14, 190 00 Alton", "605/14 Olšová"),
        ("Alton 2 Olšová 605/14", "605/14 Olšová"),
        ("Olšová č.p. 605, č.o. 14", "605/14 Olšová"),
        ("Calle de Alcalá, n.º 5", "5 Calle de Alcalá"),
        ("4 Alder Street at Cedar Rd", "4 Alder Street"),
        ("Olsova č.p. 605", "605/14 Olšová"),
        ("ul. Długa 5 m. 12, 00-950 Alton", "5 Długa"),
        ("Лесная ул., д. 12, корп. 2, кв. 5", "12 к2 улица Лесная"),
        ("Kerkstr. 7, 1234 AB Alton", "7 Kerkstraat"),
        ("#4-123 Alder St", "123 Alder Street"),
        ("4-123 Alder Street, Alton, K1A 0B1", "123 Alder Street"),
    ],
)
def test_local_forms(town, address, house):
    match = match_of(town, address)
    assert (match.kind, match.address, match.detail) == ("house", f"{house}, Alton", "")


@pytest.mark.parametrize(
    "address",
    [
        "Halle 3, Erlengasse",
        "8 bis Rue des Aulnes",
        "123-4 Alder Street",
        "Olšová 8",
        "Olšová 605/8",
        "Olšová, 2. patro",
        "PO Box 4, Alder Street",
    ],
)
def test_another_house_is_never_called_this_one(town, address):
    assert match_of(town, address).kind in ("street", "interpolated")


@pytest.mark.parametrize(
    "address", ["Obere Erlengasse 3", "Zur Alten Erlengasse 3", "8 Rue des Aulnes Verts"]
)
def test_a_longer_name_is_another_street(town, address):
    assert match_of(town, address).kind == "none"


def test_a_districts_number_is_not_the_houses(town):
    assert match_of(town, "Alton 14 Olšová").kind != "house"


def test_doubt_is_said(town, caplog):
    match = match_of(town, "13 Erlengasse 90")
    assert (match.address, match.score) == ("90 Erlengasse, Alton", 0.75)
    assert "could be 13 too" in caplog.text


@pytest.mark.parametrize(
    "address",
    ["Alder St & Cedar Rd, Alton", "corner of Cedar Road and Alder St", "Cedar Rd/Alder St"],
)
def test_a_corner(town, address):
    [stop] = rp.geocode(town, [rp.Stop("", address=address)])
    assert stop.location.lon == pytest.approx(11, abs=1e-6)
    assert "do not meet" in match_of(town, "Erlengasse Ecke Marktplatz").detail


def test_street_directions_in_kyoto(town, tmp_path):
    table = write(tmp_path / "g.csv", "address,lat,lon\n京都府京都市中京区若葉町,35,135")
    assert match_of(town, "京都市中京区若葉通青葉下る若葉町132", gazetteer=table).kind == "area"


def test_a_building_with_a_range_of_numbers(draw):
    tags = {"building": "yes", "addr:street": "Mill Lane", "addr:housenumber": "10-14"}
    m = draw("a---b\nc d\ne", {"ab": {}, "cdec": tags | {"addr:interpolation": "even"}})
    assert match_of(m.graph(), "12 Mill Lane").kind == "house"


def lost_addresses(graph):
    """Those that do not find themselves. One that the map has in two places may say so."""
    houses, places = [e for e in graph.directory if e.kind == Kind.HOUSE], {}
    for each in houses:
        for line in (f"{each.number} {each.name}", f"{each.name} {each.number}"):
            places.setdefault(line, []).append(rp.Location(each.lat, each.lon))
    stops = rp.geocode(graph, [rp.Stop("", address=line) for line in places])
    return [
        (stop.address, stop.match)
        for stop in stops
        if stop.match.reason != "address_ambiguous"
        and not any(apart_m(stop.location, at) <= 200 for at in places[stop.address])
    ] + [(s.address, s.match) for s in stops if s.match.kind in ("street", "area", "place")]


def test_every_address_finds_itself(town):
    assert not lost_addresses(town) + lost_addresses(rp.load_graph(HELSINKI))


def test_every_address_of_every_real_map_finds_itself(data):
    lost = {path.name: lost_addresses(rp.build_graph(path)) for path in (data / "osm").iterdir()}
    assert not {name: found[:5] for name, found in lost.items() if found}


@pytest.mark.parametrize("name", HABITS)
def test_real_addresses_in_local_forms(data, name):
    results, accepted = local_results(data / "osm" / name, 500, seed=2)
    assert sum(error <= 50 for _, error in results) >= 470
    assert sum(error > 50 and stop.match.kind == "house" for stop, error in results) <= 2
    assert not accepted


def test_a_few_mistagged_objects_make_no_town_known(data):
    graph = rp.build_graph(data / "osm" / "manhattan-midtown.osm.pbf")
    for address in ("438 West 39th Street, Brooklyn", "300 Park Avenue, 11206"):
        assert match_of(graph, address).kind == "none"


def test_a_fix_with_lat_and_lon_swapped_gets_a_warning(tmp_path, caplog):
    rows = "Yard A,60.17,24.945\nYard B,60.168,24.945\nZebra office,24.9487,60.1671"
    fixes = write(tmp_path / "fixes.csv", f"address,lat,lon\n{rows}")
    stops = [rp.Stop("1", address="Yard A"), rp.Stop("2", address="Zebra office")]
    rp.geocode(rp.load_graph(HELSINKI), stops, gazetteer=fixes)
    assert 'puts "Zebra office" off the map' in caplog.text
