"""The offline geocoder, on an invented town."""

import pytest

import routeplan as rp
from benchmarks.geocoding import TOWNS, score_schools, score_town
from routeplan.network.geometry import distance_m
from tests.commands import DEPOT, HELSINKI, SAMPLES, read_csv, run, write
from tests.drawn import Drawn
from tests.layers import frame

XY = {
    "a": (0, 0), "b": (400, 0), "c": (400, 300), "d": (0, 30), "e": (400, 30),
    "f": (5000, 0), "g": (5400, 0), "h": (0, 300),
    "p": (50, 18), "q": (250, 18), "r": (5050, 18), "s": (380, 200), "t": (200, 150),
    "u": (100, -15), "v": (300, -15), "w": (100, 310), "x": (150, 310),
}  # fmt: skip


def house(number, street, town="Alton", postcode="AL1 2BC"):
    keys = ("housenumber", "street", "city", "postcode")
    return {f"addr:{k}": v for k, v in zip(keys, (number, street, town, postcode), strict=True)}


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    ways = {
        "ab": {"name": "Saint Mary's Road", "name:cy": "Heol Fair"},
        "bec": {"name": "Große Mühlstraße"},
        "ade": {"highway": "service"},
        "fg": {"name": "Saint Mary's Road"},
        "hc": {"name": "West 42nd Street"},
        "uv": {"building": "no", "addr:interpolation": "even"},
    }
    nodes = {
        "p": house("1", "Saint Mary's Road"),
        "q": house("21", "Saint Mary's Road"),
        "r": house("1", "Saint Mary's Road", "Belton", "BE9 8ZZ"),
        "u": house("2", "Saint Mary's Road"),
        "v": house("42", "Saint Mary's Road"),
        "s": house("7a", "Große Mühlstraße")
        | {"amenity": "school", "name": "Hillside Primary School"},
        "t": {"place": "suburb", "name": "Eastfield"},
        "w": house("5", "West 42nd Street"),
        "x": house("15-19", "West 42nd Street"),
    }
    drawn = Drawn(tmp_path_factory.mktemp("town") / "town.osm", XY, ways, nodes=nodes)
    rp.save_graph(drawn.graph(), drawn.path.with_suffix(".graph"))
    return drawn, rp.load_graph(drawn.path.with_suffix(".graph"))


def find(graph, address, **options):
    return rp.geocode(graph, [rp.Stop("1", address=address)], **options)[0]


@pytest.mark.parametrize(
    ("address", "kind", "place"),
    [
        ("21 Saint Mary's Road", "house", "q"),
        ("21, ST MARYS RD.", "house", "q"),
        ("st mary's road 21", "house", "q"),
        ("Flat 3, 21 St Mayrs Road, Alton, UK", "house", "q"),
        ("Acme Ltd, 3/21 St Marys Rd Alton AL12BC", "house", "q"),
        ("21 Heol Fair", "house", "q"),
        ("1 St Marys Road, Belton", "house", "r"),
        ("1 St Marys Road al1 2bc", "house", "p"),
        ("Grosse Muhlstr. 7 A", "house", "s"),
        ("Große Muehlstrasse 7a, Alton", "house", "s"),
        ("5 W 42 St, Apt 4B", "house", "w"),
        ("17 West 42nd", "house", "x"),
        ("11 St Marys Road, Alton", "interpolated", "pq"),
        ("22 St Marys Road", "interpolated", "uv"),
        ("21b St Marys Road", "interpolated", "q"),
        ("Hillside Primary Scool", "place", "s"),
        ("hillside primary school, Alton", "place", "s"),
        ("900 West 42nd Street", "street", "hc"),
        ("Eastfield", "area", "t"),
        ("BE9 8ZZ", "area", "r"),
    ],
)
def test_matches(town, address, kind, place):
    stop, expected = find(town[1], address), town[0].at(place)
    assert stop.match.kind == kind
    assert 0 < stop.match.score <= 1
    assert distance_m(stop.location.lon, stop.location.lat, expected.lon, expected.lat) < 1


@pytest.mark.parametrize(
    "address",
    [
        "12 Wombat Street, Alton, AL1 2BC",
        "21 Upper Saint Mary's Road",
        "21 Saint Mary's Lane",
        "21 Saint Mary's Road North",
        "5 West 43rd Street",
        "5 East 42nd Street",
        "21 Saint Mary's Road, Manchester",
        "21",
        "?",
    ],
)
def test_a_made_up_address_is_none(town, address):
    stop = find(town[1], address)
    assert (stop.location, stop.match.kind) == (None, "none")


def test_two_equal_matches_are_both_reported(town):
    match = find(town[1], "1 St Marys Road").match
    assert (match.kind, match.reason) == ("none", "address_ambiguous")
    assert "Alton" in match.detail
    assert "Belton" in match.detail


def test_a_stop_snaps_to_the_street_that_it_names(town):
    drawn, graph = town
    stops = [find(graph, "21 St Mayrs Rd"), rp.Stop("2", drawn.at("q"))]
    visits = rp.deliver(graph, stops, drawn.at("a")).routes[0].visits
    assert {v.stop.id: round(v.snap_m) for v in visits} == {"1": 18, "2": 12}


def test_the_users_gazetteer_comes_first(town, tmp_path):
    rows = ["name,address,lat,lon", ",21 Saint Mary's Road,1,2", 'Yard 4,"3 New Lane, Alton",3,4']
    gazetteer = write(tmp_path / "own.csv", "\n".join(rows))
    for address, lat in {
        "21 st marys rd": 1,
        "yard 4": 3,
        "New Ln 3": 3,
        "5 W 42nd St": 48,
    }.items():
        assert round(find(town[1], address, gazetteer=gazetteer).location.lat) == lat


@pytest.mark.parametrize(
    ("address", "lat"),
    [
        ("架空県見本市桜町三丁目1番26号", 1),
        ("〒930-0001 見本市桜町３－１－２６ 見本ビル2F", 1),
        ("見本市桜町十二丁目4", 2),
        ("見本市桜町1丁目4", 3),
        ("見本市大字五福4431-2", 4),
        ("見本市緑ケ丘5", 5),
        ("見本市5番町4-35", 6),
        ("見本市五福新町1-2", None),
        ("見本市梅町1-2", None),
        ("隣市五福1", None),
    ],
)
def test_japanese_addresses_in_the_national_layout(town, tmp_path, address, lat):
    districts = ["桜町三丁目", "桜町十二丁目", "桜町一丁目", "五福", "緑ヶ丘", "五番町"]
    rows = [f"架空県,見本市,{name},{number},137" for number, name in enumerate(districts, 1)]
    header = "都道府県名,市区町村名,大字町丁目名,緯度,経度"
    gazetteer = write(tmp_path / "national.csv", "\n".join([header, *rows]), "cp932")
    stop = find(town[1], address, gazetteer=gazetteer)
    assert (stop.location and stop.location.lat, stop.match.kind) == (
        lat,
        "area" if lat else "none",
    )


def test_the_geocoded_list_is_valid_input_and_gives_the_same_plan(tmp_path):
    source, located = SAMPLES / "addresses.csv", tmp_path / "located.csv"
    run("geocode", source, "--graph", HELSINKI, "-o", located)
    run("geocode", located, "--graph", HELSINKI, "-o", tmp_path / "again.csv")
    assert {row["match"] for row in read_csv(located)} == {"house"}
    assert read_csv(tmp_path / "again.csv") == read_csv(located)
    for path in (source, located):
        run(
            "deliver",
            path,
            "--graph",
            HELSINKI,
            "--depot",
            "Kaivokatu 8",
            "-o",
            tmp_path / path.stem,
        )
    assert read_csv(tmp_path / "addresses/routes.csv") == read_csv(tmp_path / "located/routes.csv")


def test_planning_warns_of_coarse_matches_and_lists_the_unfound(tmp_path):
    stops = write(tmp_path / "in.csv", "address\nAnnankatu\nOlematonkatu 5\n")
    result = run(
        "deliver", stops, "--graph", HELSINKI, "--depot", DEPOT, "-o", tmp_path / "out", status=3
    )
    assert "only roughly (street)" in result.stderr
    assert read_csv(tmp_path / "out" / "unserved.csv")[0]["reason"] == "address_not_found"


@pytest.mark.parametrize("name", TOWNS)
def test_retyped_real_addresses(data, name):
    near, wrong, accepted = score_town(data / "osm" / name, 1000, seed=2)
    assert (near >= 0.97, wrong <= 0.005, accepted) == (True, True, 0)


def test_the_toyama_schools_land_in_their_districts(data):
    count, right, _ = score_schools(data)
    assert right >= 0.9 * count


def placed(graph, address, name="", **options):
    return rp.geocode(graph, [rp.Stop("1", name=name, address=address)], **options)[0].match


def street_of(tmp_path, name, nodes):
    """A street with a house or a place every 100 m."""
    xy = {"a": (0, 0), "b": (1500, 0)} | {n: (100 * i + 50, 20) for i, n in enumerate(nodes)}
    return Drawn(tmp_path / "street.osm", xy, {"ab": {"name": name}}, nodes=nodes).graph()


@pytest.fixture
def walton(tmp_path):
    nodes = {"p": house("4", "Walton Close"), "q": house("6", "Walton Close")}
    nodes["s"] = {"place": "county", "name": "Farshire"}
    nodes["r"] = {"shop": "hardware", "name": "Bolt Brothers"}
    return street_of(tmp_path, "Walton Close", nodes)


@pytest.mark.parametrize(
    ("address", "kind", "said"),
    [
        ("Rose Cottage, Alton, AL1 2BC", "area", "Only its postcode"),
        ("4 Walton Lane, AL1 2BC", "area", "It may be 4 Walton Close"),
        ("4 Walton Lane, Alton", "none", "The nearest are 4 Walton Close"),
        ("4 Zebra Road, AL1 2BC", "none", "The nearest are AL1 2BC"),
        ("4 Walton Close, AL7 9ZZ", "house", "gives it the postcode AL1 2BC"),
        ("4 Walton Close, ZE1 0AA", "none", "nowhere on this map"),
        ("4 Walton Close, Farshire", "house", "Add its town"),
        ("Zebra Road, Alton", "none", "not on the map"),
    ],
)
def test_what_the_map_bears_out_and_what_it_contradicts(walton, address, kind, said):
    match = placed(walton, address)
    assert (match.kind, match.score < 0.8) == (kind, True)
    assert said in match.detail


def test_a_firm_after_the_address_is_no_town(walton):
    assert placed(walton, "4 Walton Close, Bolt Brothers").kind == "house"
    assert placed(walton, "4 Walton Close (Acme Widgets)", "Acme Widgets").kind == "house"
    assert placed(walton, "4 Walton Close, Los Angeles", "Acme Widgets").kind == "none"


def test_a_town_after_a_street_is_not_the_street(tmp_path):
    graph = street_of(tmp_path, "Sliema", {})
    assert placed(graph, "Sliema").kind == "street"
    assert placed(graph, "Nonsuch Road, Sliema").kind == "none"


@pytest.mark.parametrize("address", ["the red barn past Smith's", "4 Walton Close, AL7 9ZZ", "87"])
def test_a_fix_is_kept_in_the_file_that_is_named(walton, tmp_path, caplog, address):
    caplog.set_level("INFO")
    placed(walton, address)
    assert "--gazetteer fixes.csv" in caplog.text
    fixes = write(tmp_path / "fixes.csv", f'address,lat,lon\n"{address}",48.0001,11.01')
    [stop] = rp.geocode(walton, [rp.Stop("1", address=address.upper())], gazetteer=fixes)
    assert (stop.location, stop.match.detail) == (rp.Location(48.0001, 11.01), "")


@pytest.mark.parametrize("name", ["太田小学校", "市立太田小学校", "富山市立太田小学校"])
@pytest.mark.parametrize("mapped", ["太田小学校", "市立太田小学校", "富山市立太田小学校"])
def test_a_schools_name_sharpens_its_district(tmp_path, name, mapped):
    nodes = {"p": {"place": "quarter", "name": "太田"}, "q": {"amenity": "school", "name": mapped}}
    graph = street_of(tmp_path, "県道", nodes)
    assert placed(graph, "太田14-2", name).address == mapped
    assert placed(graph, "太田14-2", "太田中学校").kind == "area"


def test_russian_buildings_at_one_number(tmp_path):
    typed = {
        "12": "д. 12", "12 к2": "12к2", "12 с1": "12, стр.1", "12А": "12а",
        "12А к2": "12 А, корп. 2", "12 к2 с1": "д.12 корп.2 стр.1, кв. 5",
    }  # fmt: skip
    street = "улица Ленина"
    tags = ({"addr:street": street, "addr:housenumber": number} for number in typed)
    graph = street_of(tmp_path, street, dict(zip("pqrstu", tags, strict=True)))
    for number, text in typed.items():
        assert placed(graph, f"ул. Ленина, {text}").address == f"{number} {street}"
    assert placed(graph, "ул. Ленина, 12 корп. 7").kind == "interpolated"


def test_a_layers_alias(tmp_path):
    numbers = {"L_From": [1], "L_To": [99], "R_From": [2], "R_To": [98]}
    roads = frame(
        ["0 0, 500 0"], Street=["Commonwealth Ave"], Alias=["Comm Ave, Route 30"], **numbers
    )
    roads.to_file(tmp_path / "roads.gpkg")
    match = placed(rp.build_graph(tmp_path / "roads.gpkg"), "51 Comm Ave")
    assert (match.kind, match.address) == ("interpolated", "51 Commonwealth Ave")


def test_a_fix_from_unserved_rows_moves_no_namesake(walton, tmp_path):
    text = "id,row,reason,detail,name,address,lat,lon\n1,2,x,x,Bob,4 Zebra Road,48.0001,11.01"
    fixes = write(tmp_path / "fixes.csv", text)
    assert placed(walton, "4 Zebra Road", "Bob", gazetteer=fixes).kind == "house"
    assert placed(walton, "Walton Close", "Bob", gazetteer=fixes).kind == "street"


@pytest.mark.parametrize(("lat", "kind"), [(60.1710, "place"), (60.1750, "none")])
def test_fixes_that_disagree_are_named(tmp_path, lat, kind):
    rows = f"address,lat,lon\nAnnankatu 18,60.17,24.945\nAnnankatu 18,{lat},24.945"
    fixes = write(tmp_path / "fixes.csv", rows)
    match = placed(rp.load_graph(HELSINKI), "Annankatu 18", gazetteer=fixes)
    assert match.kind == kind
    assert str(fixes) in match.detail
    assert "Keep one row" in match.detail


def test_a_check_forgets_that_a_fixed_address_was_not_found(tmp_path):
    orders = write(tmp_path / "orders.csv", "id,address\n1,Annankatu 18\n2,Zebra office")
    fixes = write(tmp_path / "fixes.csv", "address,lat,lon\nZebra office,60.1671,24.9487")
    plan, again, town = tmp_path / "plan", tmp_path / "again", ("--graph", HELSINKI)
    run("deliver", orders, *town, "--depot", DEPOT, "-o", plan, status=3)
    run("check", plan, *town, "--gazetteer", fixes, "-o", again, status=3)
    assert [row["reason"] for row in read_csv(again / "unserved.csv")] == ["not_assigned"]


def test_a_check_forgets_that_a_stop_was_too_far_once_it_may_be(tmp_path):
    orders = write(tmp_path / "orders.csv", f"id,lat,lon\n1,{DEPOT}\n2,60.1700,24.9000")
    plan, again, town = tmp_path / "plan", tmp_path / "again", ("--graph", HELSINKI)
    run("deliver", orders, *town, "--depot", DEPOT, "-o", plan, status=3)
    assert [row["reason"] for row in read_csv(plan / "unserved.csv")] == ["too_far_from_road"]
    run("check", plan, *town, "--max-snap", 3000, "-o", again, status=3)
    assert [row["reason"] for row in read_csv(again / "unserved.csv")] == ["not_assigned"]


def test_an_address_with_no_word_matches_no_fix(tmp_path):
    fixes = write(tmp_path / "fixes.csv", "name,lat,lon\nYard,60.17,24.945")
    assert placed(rp.load_graph(HELSINKI), "?", gazetteer=fixes).kind == "none"
