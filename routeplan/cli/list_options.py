"""Which of the options for reading a list had no effect on the one that was read."""

import codecs
import logging

from routeplan.cli import no_effect
from routeplan.io.files.inputs import first_bytes
from routeplan.io.lists.columns import header_key
from routeplan.io.lists.table import Table, is_point_layer
from routeplan.io.lists.workbooks import is_workbook

log = logging.getLogger(__name__)

_MARKS = codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE, codecs.BOM_UTF32_BE
_GUESSED = ("id", "window", "house_number", "earliest", "latest")  # from more than their headers


def warn_of_idle(table: Table) -> None:
    no_effect.warn(_file_options(table))
    for choice, why in _columns(table):
        log.warning("--column %s has no effect: %s.", choice, why)


def _file_options(table: Table) -> no_effect.Reasons:
    path, encoding = table.path, header_key(table.options.encoding or "")
    if is_workbook(path):
        yield "encoding", f"{path.name} is a workbook, which states its own"
    elif not is_point_layer(path):
        yield "sheet", f"{path.name} is no workbook or GeoPackage"
        if first_bytes(path, 4).startswith(_MARKS) and not encoding.startswith("utf"):
            yield "encoding", f"{path.name} is marked as Unicode"
    ends = {name.rpartition("_")[2] for name in table.columns}
    if table.options.crs and not ends & {"lat", "x", "coordinates"}:
        yield "crs", f"{path.name} has no coordinates"


def _columns(table: Table) -> no_effect.Reasons:
    used = {header_key(table.header[c]) for c in (*table.columns.values(), *table.unkept)}
    meant = {
        meaning[0].name for name in table.header if (meaning := table.vocabulary.meaning(name))
    }
    meant |= set(table.earlier.columns if table.earlier else ())
    for name, theirs in table.chosen_now.items():
        if theirs and header_key(theirs) not in used:
            yield f"{name}={theirs}", "the location is taken from other columns"
        elif not (theirs or name in meant or name.startswith(_GUESSED)):
            yield f"{name}=", f"no column would be read as {name}"
