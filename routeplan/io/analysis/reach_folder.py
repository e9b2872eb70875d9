"""The folder that `reach` writes."""

from os import PathLike
from pathlib import Path

from routeplan.analysis import Reach
from routeplan.io.analysis.pages import write_reach_page
from routeplan.io.files import geojson
from routeplan.io.files.csv_text import write_sheet
from routeplan.io.files.layers import FeatureLayer, write_geopackage
from routeplan.io.files.qgis_styles import INK, ROUTE_COLOURS, Symbols
from routeplan.io.files.xlsx import Worksheet, write_xlsx
from routeplan.io.plans.directions.language import Language
from routeplan.io.plans.folder import check_folder, drafted, write_summary
from routeplan.io.plans.layers import unserved_layer
from routeplan.io.plans.summary_file import FORMAT_VERSION
from routeplan.io.plans.tables import unserved_sheet
from routeplan.model import Sheet
from routeplan.network.graph import Graph

REACH_FILES = ("areas.geojson", "areas.csv", "unserved.csv", "report.html", "summary.json")


def write_reach(
    reach: Reach,
    folder: str | PathLike[str],
    graph: Graph | None = None,
    *,
    geopackage: bool = False,
    workbook: bool = False,
    crs: str | None = None,
    language: str | PathLike[str] = "en",
) -> None:
    """As `write_plan`. The `graph` gives the page its streets."""
    words, layers = Language(language), reach_layers(reach)
    words.warn_of_gaps()
    check_folder(folder := Path(folder), names=REACH_FILES)
    sheets = {**reach.tables, "unserved": _unserved(reach)}
    with drafted(folder) as draft:
        for name, sheet in sheets.items():
            write_sheet(draft / f"{name}.csv", sheet)
        for name in layers.keys() & {"areas", "streets"}:
            features = zip(layers[name].shapes, layers[name].sheet.rows, strict=True)
            geojson.write_geojson(draft / f"{name}.geojson", features)
        if geopackage:
            write_geopackage(draft / "reach.gpkg", layers, crs)
        if workbook:
            write_xlsx(draft / "reach.xlsx", [Worksheet.of(*each) for each in sheets.items()])
        write_reach_page(draft / "report.html", reach, graph, words)
        write_summary(draft, {"format_version": FORMAT_VERSION, **reach.summary})


def reach_layers(reach: Reach) -> dict[str, FeatureLayer]:
    table, ids = reach.tables["areas"], [place.id for place in reach.places]
    unit = table.header[1]
    bands = Symbols(
        ROUTE_COLOURS[:1], 0.2, unit, sorted({row[unit] for row in table.rows}), opacity=0.25
    )
    layers = {"areas": FeatureLayer("MultiPolygon", reach.areas, table, bands)}
    if reach.streets:
        header = f"id {unit} street_km"
        sheet = Sheet.of(header, (map(row.get, header.split()) for row in table.rows))
        symbols = bands._replace(size=0.3, opacity=0.5)
        layers["streets"] = FeatureLayer("MultiLineString", reach.streets, sheet, symbols)
    cells = ((p.id, p.name, p.location.lat, p.location.lon) for p in reach.places if p.location)
    places = Sheet.of("id name lat lon", cells)
    layers["places"] = _points(places, Symbols([INK], 4, marker="square", label="id"))
    if nearest := reach.tables.get("nearest"):
        layers["nearest"] = _points(nearest, Symbols(ROUTE_COLOURS, 1.8, "place", ids))
    left_out = unserved_layer((*reach.unplaced, *reach.unserved))
    return layers | {"unserved": left_out._replace(sheet=_unserved(reach))}


def _points(sheet: Sheet, symbols: Symbols) -> FeatureLayer:
    points = [None if r["lat"] is None else geojson.point(r["lon"], r["lat"]) for r in sheet.rows]
    return FeatureLayer("Point", points, sheet, symbols)


def _unserved(reach: Reach) -> Sheet:
    sheet = unserved_sheet([*reach.unplaced, *reach.unserved])
    for at, row in enumerate(sheet.rows):
        row["list"] = "places" if at < len(reach.unplaced) else "stops"
    return Sheet(list(dict.fromkeys([*sheet.header, "list"])), sheet.rows)
