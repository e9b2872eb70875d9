"""Reading the list of local corrections."""

from pathlib import Path

from routeplan.errors import InputError
from routeplan.io.lists.cells.states import state_of
from routeplan.io.lists.fields.locations import read_locations
from routeplan.io.lists.tables import vocabulary
from routeplan.io.lists.tables.columns import Field, Vocabulary
from routeplan.io.lists.tables.finishing import finish_table
from routeplan.io.lists.tables.keys import header_key
from routeplan.io.lists.tables.opening import open_table
from routeplan.io.lists.words import likely
from routeplan.io.roads import edit_hours
from routeplan.io.roads.osm.values import parse_speed_kmh
from routeplan.network.build.edits import Edit

EDITS = Vocabulary(
    (
        Field("action", likely("edits", "action")),
        Field("id", likely("edits", "id")),
        *vocabulary.PLACE[:5],
        Field("value", likely("edits", "value")),
        *edit_hours.FIELDS,
    )
)
_ACTIONS = ("close", "oneway", "twoway", "speed", "signal")
_COMPASS = ("north", "northeast", "east", "southeast", "south", "southwest", "west", "northwest")
_BEARINGS = {
    word: 45.0 * step
    for step, name in enumerate(_COMPASS)
    for word in (name, f"{name}bound", name[0] + name[5:6])
}


def read_edits(path: Path) -> list[Edit]:
    table = open_table(path, EDITS, None)
    if "action" not in table:
        raise InputError(f"{path}: needs the columns action, value, and id or lat and lon.")
    places = read_locations(table, None)
    spare = [
        column
        for column, name in table.unused()
        if (meaning := EDITS.meaning(name)) and meaning[0].name == "value"
    ]
    edits, hours = [], edit_hours.read_hours(table)
    columns = (table.texts(name) for name in ("action", "id", "value"))
    for index, (place, action, name, value) in enumerate(zip(places, *columns, strict=True)):
        row = table.rows[index]
        value = value or next(filter(None, (row.cells[column] for column in spare)), "")
        at = (place.lon, place.lat) if place else None
        edit = Edit(f"{path} row {row.number}", state_of(action, *_ACTIONS), name, at)
        try:
            edits.append(_with_value(edit._replace(hours=hours[index]), value))
        except ValueError as error:
            table.complain(index, "action", str(error))
    finish_table(table)
    return edits


def _with_value(edit: Edit, value: str) -> Edit:
    if not edit.action:
        raise ValueError("is not an action. Write close, oneway, twoway, speed or signal")
    if not (edit.id or edit.place):
        raise ValueError("needs an id, or lat and lon")
    if edit.action == "signal" and edit.hours:
        raise ValueError("cannot have hours. Leave them empty")
    if edit.action in ("close", "twoway") and edit_hours.is_like_hours(value):
        raise ValueError(f'takes no value. Put "{value}" in a column named hours')
    if edit.action == "speed":
        if not (kmh := parse_speed_kmh(value)):
            raise ValueError(f'needs a speed as its value, such as 30 or 20 mph, not "{value}"')
        return edit._replace(speed_kmh=kmh)
    if edit.action == "oneway":
        word = header_key(value)
        if word in ("forward", "backward"):
            return edit._replace(towards=word)
        if word not in _BEARINGS and not (value.isdecimal() and int(value) <= 360):
            raise ValueError("needs a direction as its value: north, SW, 135, forward or backward")
        return edit._replace(towards=_BEARINGS[word] if word in _BEARINGS else float(value))
    return edit
