"""The two promises, proved against the released commits themselves. It needs the git history.

    python -m tests.upgrade [COMMIT]

Each released manual's examples run on its own code, and then on this. Every file that the
released code wrote must then open here, with the same content. The sample map stands in for a
download.
"""

import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from contextlib import chdir
from pathlib import Path
from unittest.mock import patch

import routeplan as rp
from routeplan.io.roads.graph_file import is_graph_file
from tests import examples
from tests.commands import HELSINKI, read_csv, read_json, run
from tests.examples import EXAMPLE, run_examples

RELEASES = "efedd82", "bddb6e7"
_TERMINAL = re.compile(r"(?ms)^```output\n.*?^```")
"""What a command says to people may change, as may the plan that a search finds."""
_ON_THE_RELEASE = """
import contextlib, runpy, sys, pathlib, routeplan
assert pathlib.Path(routeplan.__file__).is_relative_to(sys.argv[3])
routeplan.write_sample("sample_data")
with contextlib.suppress(ImportError):  # the first release's manual downloads nothing
    import routeplan.io.roads.download as download
    download.download_osm = lambda *_, **__: pathlib.Path("sample_data/helsinki.osm.pbf").resolve()
runpy.run_path(sys.argv[1])["run_examples"](pathlib.Path(sys.argv[2]).read_text(encoding="utf-8"))
"""


def released_code(commit):
    """A folder with a released commit."""
    folder = Path(tempfile.gettempdir(), f"routeplan-{commit}")
    if not folder.exists():
        root, draft = Path(__file__).parent.parent, tempfile.mkdtemp()
        archive = subprocess.check_output(["git", "archive", commit], cwd=root)
        subprocess.run(["tar", "-x", "-C", draft], input=archive, check=True)
        Path(draft).rename(folder)
    return folder


def _has_every_field(old, new):
    if old.suffix == ".csv":
        headers = [
            p.read_text(encoding="utf-8-sig").partition("\n")[0].split(",") for p in (old, new)
        ]
        assert set(headers[0]) <= set(headers[1]), new
        # In the releases too, a shipment's own cells come in the order that its plan meets them.
        own = [at for at, name in enumerate(headers[0]) if name.startswith(("from_", "to_"))]
        fixed = list(headers[0])
        if own and "event" in fixed:
            del fixed[own[0] : own[-1] + 1]
        assert [name for name in headers[1] if name in fixed] == fixed, new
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


def _prove(released, page, folder):
    old, new = folder / "old", folder / "new"
    old.mkdir()
    command = (
        sys.executable,
        "-P",
        "-c",
        _ON_THE_RELEASE,
        own if (own := released / "tests" / "examples.py").exists() else examples.__file__,
        page,
        released,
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
    with chdir(new), patch("routeplan.io.roads.download.download_osm", return_value=HELSINKI):
        run_examples(_TERMINAL.sub("", text))
    written = sorted(path for path in old.rglob("*") if path.is_file())
    for path in written:
        if path.suffix != ".gpx":  # there is one for each route
            twin = new / path.relative_to(old)
            assert twin.exists(), twin
            _has_every_field(path, twin)
    with chdir(old):
        return [kind for path in written if (kind := _opens_whole(path, folder))]


def main():
    for commit in sys.argv[1:] or RELEASES:
        released = released_code(commit)
        for page in (released / "README.md", *sorted(released.glob("docs/*.md"))):
            if EXAMPLE.search(page.read_text(encoding="utf-8")):
                with tempfile.TemporaryDirectory() as folder:
                    kinds = ", ".join(_prove(released, page, Path(folder))) or "nothing stored"
                print(f"{commit} {page.name}: runs. Opened: {kinds}", flush=True)


if __name__ == "__main__":
    main()
