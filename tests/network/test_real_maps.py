"""Real maps, from the folder that ROUTEPLAN_DATA names."""

import subprocess
import sys

import pytest

import routeplan as rp
from benchmarks.lists import MAPS, random_stops
from tests.drawn import line_length_m


@pytest.mark.parametrize(
    ("name", "side"),
    [
        ("krems.osm.gz", "right"),
        ("london.osm.pbf", "left"),
        ("shibuya.osm", "left"),
        ("west-oakland.osm.bz2", "right"),
        ("manhattan-simplified.osm.gz", "right"),
    ],
)
def test_each_container_builds(data, name, side):
    report = rp.build_graph(data / "osm" / name).report
    assert (report.drive_on, report.connected_share > 0.7) == (side, True)


@pytest.mark.parametrize("town", ["newport", "heidelberg"])
def test_rounds_pass_the_independent_audit(data, tmp_path, town):
    path, depot = data / "osm" / MAPS[town][0], MAPS[town][1]
    # The audit knows no timed rules, so the streets that open for morning deliveries are shut.
    options = rp.DeliveryOptions(capacity=15, time_limit_s=0.5, shift=(11.5 * 3600, 15.9 * 3600))
    plan = rp.deliver(rp.build_graph(path), random_stops(path, 150, seed=2), depot, options)
    assert plan.summary["served"] > 145
    for route in plan.routes:
        assert route.distance_m == pytest.approx(line_length_m(route.line), rel=1e-4)
    if not (audit := data.parent / "tools" / "audit_routes.py").exists():
        pytest.skip("the audit script is not beside the data")
    rp.write_plan(plan, tmp_path)
    result = subprocess.run(
        [sys.executable, audit, path, tmp_path / "routes.geojson"], capture_output=True
    )
    assert result.returncode == 0, result.stdout
