"""What a list's columns mean, in any language; and the warning where that is not known."""

import pytest

import routeplan as rp
from routeplan.io.lists.cells.times import parse_range
from tests.commands import DEPOT, HELSINKI, read_csv, read_json, run, write

HOUR = 3600
AT = "60.1686,24.9371"


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        return rp.read_stops(write(tmp_path / "s.csv", text), None, rp.ListOptions(**options))

    return read


@pytest.fixture
def deliver(tmp_path):
    def deliver(text, *options, fleet=None, status=0):
        options += ("--fleet", write(tmp_path / "f.csv", fleet)) if fleet else ()
        listed, town = write(tmp_path / "s.csv", text), ("--graph", HELSINKI, "--depot", DEPOT)
        return run("deliver", listed, *town, *options, "-o", tmp_path / "p", status=status)

    return deliver


@pytest.mark.parametrize(
    "header",
    [
        "Order;Shipping Address;Mass (kg);Start time;Finish time;Time at stop",
        "Auftrag;Lieferadresse;Gewicht;von;bis;Standzeit",
        "Commande;Adresse de livraison;Poids (kg);Début;Fin;Durée",
        "Pedido;Dirección de entrega;peso_kg;Desde;Hasta;Tiempo de servicio",
        "Encomenda;Endereço;Peso;Início;Fim;Duração",
        "Ordine;Indirizzo;Peso;Dalle;Alle;Durata",
        "Ordernummer;Afleveradres;Gewicht in kg;Van;Tot;Lostijd",
        "订单号;收货地址;重量;开始时间;结束时间;服务时间",
        "주문번호;배송지 주소;무게;시작 시간;종료 시간;작업 시간",
    ],
)
def test_one_list_in_each_language(read, caplog, header):
    [stop] = read(f"{header}\nA7;4 Alder Street;400;09:00;10:00;20")
    assert (stop.id, stop.address, stop.demand, stop.service_s) == (
        "A7",
        "4 Alder Street",
        400,
        1200,
    )
    assert stop.windows == [(9 * HOUR, 10 * HOUR)]
    assert "WARNING" not in caplog.text


def test_a_likely_word_yields_to_a_sure_one_and_to_its_own_cells(read, caplog):
    [stop] = read("address,qty,Gewicht,Dauer\n4 Alder Street,2,400,kurz")
    assert (stop.demand, stop.service_s) == (2, None)
    assert '--column "demand=Gewicht"' in caplog.text


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("address,earliest,Koniec\n4 A Street,9:00,9.30", "window_end=Koniec"),
        ("address,Godziny\n4 A Street,9:00-17:00", "window=Godziny"),
        ("address,Waga (kg)\n4 A Street,400", "demand=Waga (kg)"),
        ("address,Postój [min]\n4 A Street,20", "service_min=Postój [min]"),
        ("postcode,Miejsce\nAB1 2CD,4 Alder Street", "address=Miejsce"),
        ("address,Pickup address\n4 Alder Street,9 Birch Lane", "address=Pickup address"),
    ],
)
def test_an_unknown_column_is_judged_by_its_cells(read, caplog, text, advice):
    read(text)
    assert f'--column "{advice}"' in caplog.text
    caplog.clear()
    read(text, ignored=(advice.partition("=")[2],))
    assert "WARNING" not in caplog.text


@pytest.mark.parametrize(
    ("text", "address"),
    [
        ("Address (Billing),Address (Shipping)\n1 Wrong Road,2 Right Road", "2 Right Road"),
        ("Address,City,Delivery address\n1 Wrong Road,Wrongton,2 Right Road", "2 Right Road"),
        ("Delivery address,City\n2 Right Road,Alton", "2 Right Road, Alton"),
        ("Address,Delivery address\n2 Right Road,\n1 Wrong Road,3 Other Road", "2 Right Road"),
        (
            "Location,Shipping Address1,Shipping City\n1 Shop Road,2 Right Road,Alton",
            "2 Right Road, Alton",
        ),
        (
            "FacilityName,FacilityAddress,Email address\nHall,2 Right Road,a@b.example",
            "2 Right Road",
        ),
    ],
)
def test_the_address_is_settled_by_meaning(read, text, address):
    assert read(text)[0].address == address


def test_two_equal_addresses_are_asked_about(read):
    with pytest.raises(rp.InputError, match="could both be the address"):
        read("Address (A),Address (B)\n1 Wrong Road,2 Right Road")


def test_money_that_is_due_is_no_deadline(read, caplog):
    assert not read("address,Due\n4 A Street,7.50\n5 A Street,12.50")[0].windows
    assert "looks like money" in caplog.text
    assert read("address,Due\n4 A Street,7:50")[0].window_end_s == 7 * HOUR + 3000


def test_a_row_of_data_is_no_header(read):
    assert len(read("Address,Chilled,Paid\n4 A Street,N,\n5 A Street,Y,X\n6 A Street,Y,")) == 3
    text = f"name,lat,lon,weight,a,b,c,d\nA,{AT},3,1,1,1,1\nB,{AT},,,,,x\nC,{AT},1,1,1,1,1"
    assert len(read(text, columns={"demand": ""})) == 3


def test_the_lines_of_an_order_make_one_stop(read):
    lines = [
        "Name,Lineitem quantity,Lineitem name,Shipping Name,Shipping Address1,Id",
        "#1,2,Tea,Ash Cafe,4 Alder Street,901",
        "#1,3,Milk,,,",
        "#2,1,Tea,Elm Shop,5 Alder Street,902",
    ]
    stops = read("\n".join(lines))
    assert [(s.id, s.name, s.demand) for s in stops] == [
        ("#1", "Ash Cafe", 5),
        ("#2", "Elm Shop", 1),
    ]
    assert stops[0].extra["Lineitem name"] == "Tea; Milk"
    with pytest.raises(rp.InputError, match="another line of that order"):
        read("\n".join(lines).replace("Milk,,", "Milk,,9 Birch Lane"))


@pytest.mark.parametrize("last", ["Total,,12", ",Summe:,12", ",,12", "合計,,12"])
def test_a_row_of_totals_is_no_stop(read, last):
    stops = read(f"name,address,weight\nTotal,4 A Street,5\nB,5 A Street,7\n{last}")
    assert [stop.name for stop in stops] == ["Total", "B"]


@pytest.mark.parametrize(
    ("text", "hours"),
    [
        ("17:00-翌3:00", (17, 27)),
        ("9:00-EOD", (9, None)),
        ("von 9 bis 12 Uhr", (9, 12)),
        ("ab 14 Uhr", (14, None)),
        ("de 9h à 12h30", (9, 12.5)),
        ("entre 9 y 12", (9, 12)),
        ("antes de las 12:00", (None, 12)),
        ("dalle 9 alle 12", (9, 12)),
        ("tussen 9 en 12 uur", (9, 12)),
        ("下午2点至4点", (14, 16)),
        ("오전 9시~12시", (9, 12)),
    ],
)
def test_ranges_of_time_in_words(text, hours):
    assert tuple(moment and moment.seconds / HOUR for moment in parse_range(text)) == hours


@pytest.mark.parametrize(
    ("text", "field", "value"),
    [
        ("Max distance (miles)\nV,2", "max_distance_m", 3218.688),
        ("max_distance\nV,2 mi", "max_distance_m", 3218.688),
        ("max_km\nV,500 m", "max_distance_m", 500),
        ("Max time (min)\nV,90", "max_duration_s", 5400),
        ("Pause (Std)\nV,1", "break_s", 3600),
        ("Hours\nV,08:00-12:00", "shift", (8 * HOUR, 12 * HOUR)),
        ("Hours\nV,8", "max_duration_s", 8 * HOUR),
        ("MaxOrderCount\nV,20", "max_stops", 20),
    ],
)
def test_a_fleets_units_and_words(map_m, tmp_path, text, field, value):
    [van] = rp.read_fleet(write(tmp_path / "f.csv", f"name,{text}"), map_m().graph())
    assert getattr(van, field) == pytest.approx(value)


def test_a_unit_of_another_kind_is_refused(read):
    with pytest.raises(rp.InputError, match="is in km"):
        read("address,service (km)\n4 A Street,5")


@pytest.mark.parametrize(
    ("load", "capacity", "routes"),
    [
        ("weight (kg)", "payload (t)\nV,3,0.5", 3),
        ("weight (lbs)", "Max weight (kg)\nV,3,500", 2),
        ("weight_kg", "capacity_t,capacity_m3\nV,3,0.8,5", 2),
        ("demand_kg", "capacity\nV,3,1.2 t", 1),
    ],
)
def test_a_capacity_is_brought_into_the_loads_unit(deliver, tmp_path, load, capacity, routes):
    rows = "".join(f"\n{n},{AT},400" for n in "abc")
    deliver(f"id,lat,lon,{load}{rows}", fleet=f"name,count,{capacity}")
    assert read_json(tmp_path / "p/summary.json")["routes"] == routes
    run("check", tmp_path / "p", "--graph", HELSINKI, "-o", tmp_path / "checked")


def test_kilos_are_not_held_in_litres(deliver):
    said = deliver(f"lat,lon,weight (kg)\n{AT},4", fleet="name,capacity (l)\nV,9", status=1)
    assert "The loads are in kg, and a capacity is in l" in said.stderr


def test_a_rule_that_nothing_feeds_is_warned_of_and_strict_stops_there(deliver, tmp_path):
    text = f"lat,lon,Waga\n{AT},400"
    assert '--column "demand=Waga"' in deliver(text, "--capacity", 500, "--strict", status=1).stderr
    assert not (tmp_path / "p").exists()
    said = deliver(text, "--column", "demand=Waga", fleet="name,Ładowność\nV,500").stderr
    assert all(words in said for words in ("limit nothing", "fleet.capacity=Ładowność"))
    kept = write(tmp_path / "c.toml", 'demand = "Waga"\n[fleet]\ncapacity = "Ładowność"')
    deliver(text, "--columns", kept, "--strict", fleet="name,Ładowność\nV,300", status=3)
    assert read_csv(tmp_path / "p/unserved.csv")[0]["reason"] == "too_big"


def test_bad_rows_stop_the_run_unless_they_are_to_be_skipped(deliver, tmp_path):
    text = f"id,lat,lon,latest\na,{AT},EOD\nb,{AT},9.3O\na,{AT},"
    deliver(text, status=1)
    deliver(text, "--skip-bad-rows", status=3)
    rows = read_csv(tmp_path / "p/unserved.csv")
    assert [(row["row"], row["reason"]) for row in rows] == [("3", "bad_row"), ("4", "bad_row")]
    assert "9.3O" in rows[0]["detail"]


@pytest.mark.parametrize("command", [("dispatch", "--vehicles", 1), ("deliver", "--depot", DEPOT)])
def test_a_bad_trip_is_skipped_too(tmp_path, command):
    text = f"from_lat,from_lon,to_lat,to_lon,earliest\n{AT},{DEPOT},9:00\n{AT},{DEPOT},soon"
    listed = ["--shipments"] * (command[0] == "deliver") + [write(tmp_path / "t.csv", text)]
    run(*command, *listed, "--graph", HELSINKI, "--skip-bad-rows", "-o", tmp_path / "p", status=3)
    assert [row["reason"] for row in read_csv(tmp_path / "p/unserved.csv")] == ["bad_row"]


@pytest.mark.parametrize("header", ["a", "Van", "Fine", "tot"])
def test_a_lone_column_of_small_numbers_is_no_window(read, header):
    assert [stop.windows for stop in read(f"address,{header}\n4 A Street,9")] == [[]]


def test_a_ride_asked_for_late_at_night_may_be_the_next_days(tmp_path):
    rows = [f"{AT},{AT},{times}" for times in ("23:50,00:10,", "23:50,,00:20", "10:00,09:00,")]
    text = "\n".join(["from_lat,from_lon,to_lat,to_lon,time,earliest,latest", *rows])
    trips = rp.read_trips(write(tmp_path / "r.csv", text))
    assert [(trip.earliest_s, trip.latest_s) for trip in trips] == [
        (24 * HOUR + 600, None), (None, 24 * HOUR + 1200), (9 * HOUR, None),
    ]  # fmt: skip


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Adresse;Poids brut;Nb colis\n4 A Street;900;2", "Poids brut"),
        ("address;weight\n4 A Street;1.200", "If it is thousands"),
        ("address,Opening hours\n4 A Street,Mon-Fri 9:00-17:00", "window=Opening hours"),
    ],
)
def test_what_could_limit_the_plan_is_not_passed_over(read, caplog, text, words):
    read(text)
    assert any(words in each.message for each in caplog.records if each.levelname == "WARNING")


def test_a_price_is_no_load_and_the_time_of_an_order_no_window(read, caplog):
    [stop] = read("address,Delivery Charge,Created at\n4 A Street,4.50,2026-01-02 10:15")
    assert (stop.demand, stop.windows) == (1, [])
    assert "WARNING" not in caplog.text


def test_thousands_or_decimals_are_asked_about(read):
    with pytest.raises(rp.InputError, match=r"could be 1200 or 1\.2"):
        read("Adresse;Gewicht\n4 A Street;1.200\n6 A Street;800")


def test_a_column_of_units(read):
    stops = read("address,Duration,Duration unit\n4 A Street,1,hours\n6 A Street,30,minutes")
    assert [stop.service_s for stop in stops] == [HOUR, HOUR / 2]
    with pytest.raises(rp.InputError, match="Use one unit"):
        read("Adresse;Menge;Einheit\n4 A Street;500;kg\n6 A Street;2;t")


def test_a_file_of_columns_may_have_a_table_for_the_customers(deliver, tmp_path):
    customers = write(tmp_path / "customers.csv", f"Qx,lat,lon\nC1,{AT}")
    kept = write(tmp_path / "c.toml", '[customers]\ncustomer_id = "Qx"')
    deliver("id,customer_id,address\na,C1,Zebra yard", "--customers", customers, "--columns", kept)
    assert [row["id"] for row in read_csv(tmp_path / "p/stops.csv")] == ["a"]


@pytest.mark.parametrize("flag", ["fleet", "shipments", "customers"])
def test_a_column_of_a_list_that_is_not_given_gets_a_warning(deliver, flag):
    said = deliver(f"id,lat,lon\na,{AT}", "--column", f"{flag}.name=Qx").stderr
    assert f"--column {flag}.name=Qx has no effect" in said


@pytest.mark.parametrize(
    ("header", "cells"), [("break", "12:00-12:00"), ("break_start,break_end", "12:00,12:00")]
)
def test_a_break_with_equal_ends_is_at_that_time(tmp_path, header, cells):
    fleet = write(tmp_path / "f.csv", f"name,shift,{header}\nV,06:00-06:00,{cells}")
    [van] = rp.read_fleet(fleet, rp.load_graph(HELSINKI))
    assert van.shift == (6 * HOUR, 30 * HOUR)
    assert van.break_window == (12 * HOUR, 12 * HOUR)


@pytest.mark.parametrize(
    ("header", "cells"), [("Ship to", "Bulevardi 14"), ("street,house_number", "Bulevardi,14")]
)
def test_a_customers_corrected_address_is_the_plans_own(deliver, tmp_path, header, cells):
    customers = write(tmp_path / "customers.csv", "customer_id,address\nC1,Simonkatu 2")
    deliver(f"id,customer_id,{header}\na,C1,{cells}", "--customers", customers)
    run("check", tmp_path / "p", "--graph", HELSINKI, "--strict", "-o", tmp_path / "checked")
    [row] = read_csv(tmp_path / "checked/stops.csv")
    assert row[header.split(",")[0]] == "Simonkatu 2"
    assert "Bulevardi" not in "".join(row.values())
