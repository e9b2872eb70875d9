"""The two promises, proved against the released commit itself. It needs the git history.

    python -m tests.upgrade

The released manual's examples run on the released code, and then on this. Every file that the
released code wrote must then open here, with the same content.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from contextlib import chdir
from pathlib import Path

import routeplan as rp
from benchmarks.measure import released_code
from routeplan.io.roads.graph_file import is_graph_file
from tests.commands import read_csv, read_json, run
from tests.examples import EXAMPLE, run_examples

_ON_THE_RELEASE = """
import runpy, sys, pathlib, routeplan
assert routeplan.__version__ == "0.1.0"
routeplan.write_sample("sample_data")
runpy.run_path(sys.argv[1])["run_examples"](pathlib.Path(sys.argv[2]).read_text(encoding="utf-8"))
"""


def _has_every_field(old, new):
    if old.suffix == ".csv":
        headers = [
            p.read_text(encoding="utf-8-sig").partition("\n")[0].split(",") for p in (old, new)
        ]
        assert [name for name in headers[1] if name in headers[0]] == headers[0], new
    elif old.name == "summary.json":
        assert read_json(old).keys() <= read_json(new).keys(), new


def _opens_whole(path, folder):
    """Returns what kind of stored thing it is, if any."""
    if is_graph_file(path):
        graph = rp.load_graph(path)
        rp.save_graph(graph, folder / "again.graph")
        assert rp.load_graph(folder / "again.graph").report == graph.report
        return "graphs"
    if path.name != "summary.json":
        return None
    plan, summary = path.parent, read_json(path)
    assert len(rp.read_tracks(plan)) == summary["routes"]
    if summary["command"] in ("deliver", "check", "visits"):
        town = "--graph", "sample_data/helsinki.osm.pbf"
        again = json.loads(
            run("check", plan, *town, "-o", folder / "again", "--json", status=(0, 3)).stdout
        )
        orders = (
            [(r["route"], r["id"]) for r in read_csv(p / "stops.csv")]
            for p in (plan, folder / "again")
        )
        assert next(orders) == next(orders), plan
        print(f"  {plan.name}: {summary['distance_m']:.0f} m then, {again['distance_m']:.0f} now")
    return "plans"


def _prove(page, folder):
    old, new, released = folder / "old", folder / "new", released_code()
    old.mkdir()
    command = (
        sys.executable,
        "-P",
        "-c",
        _ON_THE_RELEASE,
        Path(__file__).with_name("examples.py"),
        page,
    )
    subprocess.run(
        command,
        cwd=old,
        env=os.environ | {"PYTHONPATH": str(released)},
        check=True,
        capture_output=True,
    )
    new.mkdir()
    if "routeplan sample sample_data" not in (text := page.read_text(encoding="utf-8")):
        shutil.copytree(old / "sample_data", new / "sample_data")
    with chdir(new):
        run_examples(text)
    written = sorted(path for path in old.rglob("*") if path.is_file())
    for path in written:
        if path.suffix != ".gpx":  # there is one for each route
            twin = new / path.relative_to(old)
            assert twin.exists(), twin
            _has_every_field(path, twin)
    with chdir(old):
        return [kind for path in written if (kind := _opens_whole(path, folder))]


def main():
    for page in (released_code() / "README.md", *sorted(released_code().glob("docs/*.md"))):
        if EXAMPLE.search(page.read_text(encoding="utf-8")):
            with tempfile.TemporaryDirectory() as folder:
                kinds = _prove(page, Path(folder))
            print(f"{page.name}: runs. Opened: {', '.join(kinds) or 'nothing stored'}", flush=True)


if __name__ == "__main__":
    main()
