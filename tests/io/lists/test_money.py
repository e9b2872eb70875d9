import pytest

import routeplan as rp
from tests.commands import write


def costs(map_m, header, row):
    m = map_m()
    [van] = rp.read_fleet(write(m.path.with_name("f.csv"), f"name;{header}\nA;{row}\n"), m.graph())
    return van.fixed_cost, van.cost_per_km, van.cost_per_hour


@pytest.mark.parametrize(
    ("header", "row", "expected"),
    [
        ("fixed_cost;cost_per_km;cost_per_hour", "40;0.5;18", (40, 0.5, 18)),
        ("Cost per day;Cost/km (EUR);Hourly rate", "40,00 €;€0,50;18 EUR/h", (40, 0.5, 18)),
        ("cost;Cost (per mile);Cost per hour (per minute)", "40;1.609344;0.3", (40, 1, 18)),
    ],
)
def test_costs_as_people_type_them(map_m, header, row, expected):
    assert costs(map_m, header, row) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("header", "row", "words"),
    [
        ("Cost per km (cents)", "30", 'the unit "cents"'),
        ("cost_per_km", "30c", "unit that cannot be used"),
        ("Fixed cost (per week)", "100", 'the unit "week"'),
        ("Cost per km (EUR);cost_per_hour", "1;$25", "one currency"),
        ("cost_per_hour", "-3", "negative"),
    ],
)
def test_costs_that_cannot_be_used(map_m, header, row, words):
    with pytest.raises(rp.InputError, match=words):
        costs(map_m, header, row)
