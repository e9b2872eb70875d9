"""The report's size, and how smoothly its map pans in headless Chromium."""

import shutil
import tempfile
import time
from pathlib import Path

from playwright.sync_api import sync_playwright

import routeplan as rp
from benchmarks.lists import MAPS, random_stops
from benchmarks.measure import header, row, run_parts

# Reading a pixel makes the browser finish what it was asked to draw.
TIMED = """([step, count]) => {
  const began = performance.now();
  for (let n = 0; n < count; n++) {
    map.view.x += 2 / map.view.scale;
    map[step]();
    map.canvas.getContext("2d").getImageData(0, 0, 1, 1);
  }
  return (performance.now() - began) / count;
}"""


def porto(data: Path) -> None:
    """1,000 stops and 20 vans, in a window of 1,440 by 900."""
    source, depot = data / "osm" / MAPS["porto"][0], MAPS["porto"][1]
    graph, options = rp.load_graph(source), rp.DeliveryOptions(capacity=50, time_limit_s=3)
    plan = rp.deliver(graph, random_stops(source, 1000, seed=1), depot, options)
    header("Page MB", "Folder written in s", "ms a frame while panning", "ms to redraw at rest")
    with tempfile.TemporaryDirectory() as name, sync_playwright() as playwright:
        report, began = Path(name) / "report.html", time.perf_counter()
        rp.write_plan(plan, name, graph)
        seconds = time.perf_counter() - began
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1440, "height": 900})
        page.goto(report.as_uri())
        frames = (page.evaluate(TIMED, each) for each in (["show", 100], ["redraw", 5]))
        row(report.stat().st_size / 1e6, seconds, *frames)


if __name__ == "__main__":
    run_parts(__doc__, porto)
