"""Filling in the rules for layouts that are well known."""

from dataclasses import replace

from routeplan.io.roads.gis.codes import codes, directions
from routeplan.io.roads.gis.layers import Layer
from routeplan.io.roads.gis.rules import Addresses, LayerRules, OneWay, Selection

_BD_TOPO = {"forward": ("direct", "sens direct"), "backward": ("inverse", "sens inverse")}
_BD_TOPO_BOTH = ("double", "double sens", "nc", "sans objet")
_RANGES = (
    ("l_from", "l_to", "r_from", "r_to"),
    ("lfromadd", "ltoadd", "rfromadd", "rtoadd"),
    ("lfromhn", "ltohn", "rfromhn", "rtohn"),
    ("l_f_add", "l_t_add", "r_f_add", "r_t_add"),
    ("fromaddr_l", "toaddr_l", "fromaddr_r", "toaddr_r"),
    ("left_from", "left_to", "right_from", "right_to"),
)
_ENDS = (
    ("from_node", "to_node"),
    ("from", "to"),
    ("u", "v"),
    ("source", "target"),
    ("fnode", "tnode"),
)


def is_from_osm(layer: Layer) -> bool:
    return bool(layer.find("fclass", "osm_id")) or has_osm_tags(layer)


def has_osm_tags(layer: Layer) -> bool:
    common = {
        "residential",
        "service",
        "primary",
        "secondary",
        "tertiary",
        "unclassified",
        "motorway",
    }
    return not common.isdisjoint(codes(layer, layer.find("highway")))


def recognised(layer: Layer, rules: LayerRules) -> LayerRules:
    """The rules, with every setting that the user left out and the layer makes plain."""
    find, fields = layer.find, rules.fields
    ends = next((pair for pair in _ENDS if all(map(find, pair))), (None, None))
    fields = replace(
        fields,
        id=fields.id or find("osm_id", "osmid", "link_id", "id", "objectid", "fid"),
        name=fields.name
        or find(
            "name", "street", "full_name", "street_name", "st_name", "road_name", "名称", "路線名"
        ),
        alias=fields.alias
        or find("alias", "alt_name", "alias_name", "street_alias", "aka", "通称"),
        lanes=fields.lanes or find("lanes", "車線数"),
        level=fields.level or find("layer", "z_level"),
        from_level=fields.from_level or find("f_elev", "f_zlev"),
        to_level=fields.to_level or find("t_elev", "t_zlev"),
        from_node=fields.from_node or ends[0],
        to_node=fields.to_node or ends[1],
    )
    classes, speed = rules.classes, rules.speed
    if not classes.field:
        osm_fields = ["highway"] if has_osm_tags(layer) else []
        classes = replace(classes, field=find(*osm_fields, "fclass", "road_class", "class"))
    if not speed.field and (limit := find("maxspeed")):
        speed = replace(speed, field=limit, is_limit=True)
    elif not speed.field and (stated := find("speed_kmh", "speed_kph", "kmh", "kph")):
        speed = replace(speed, field=stated, unit="kmh")
    elif not speed.field and (stated := find("speed_mph", "mph")):
        speed = replace(speed, field=stated, unit="mph")
    structures = {
        name: getattr(rules, name) or (Selection(name) if find(name) else None)
        for name in ("bridge", "tunnel")
    }
    return replace(
        rules,
        fields=fields,
        classes=classes,
        speed=speed,
        oneway=rules.oneway or _one_way(layer),
        addresses=rules.addresses or _addresses(layer),
        bridge=structures["bridge"],
        tunnel=structures["tunnel"],
    )


def _one_way(layer: Layer) -> OneWay | None:
    if field := layer.find("oneway"):
        if layer.find("fclass") and set(codes(layer, field)) <= {"b", "f", "t", ""}:
            return OneWay(field, forward=("F",), backward=("T",))
        known = directions(OneWay(field), present := set(codes(layer, field)))
        # With only some codes known, as in 1, 2, 3, even those may mean something else here.
        if present <= {*known, "reversible", "alternating"} or present & {"ft", "tf", "yes"}:
            return OneWay(field)
    if field := layer.find("sens", "sens_de_circulation"):  # France's BD TOPO
        words = {"", *_BD_TOPO_BOTH, *_BD_TOPO["forward"], *_BD_TOPO["backward"]}
        if set(codes(layer, field)) <= words:
            return OneWay(
                field,
                forward=_BD_TOPO["forward"],
                backward=_BD_TOPO["backward"],
                both=_BD_TOPO_BOTH,
            )
    for field in layer.fields:
        present = set(codes(layer, field)) if _is_short(layer, field) else set()
        if present & {"ft", "tf"} and present <= {"ft", "tf", "n", "b", "bi", ""}:
            return OneWay(field)
    return None


def _is_short(layer: Layer, field: str) -> bool:
    return all(len(text) <= 2 for text in layer.texts(field))


def _addresses(layer: Layer) -> Addresses | None:
    for names in _RANGES:
        if all(map(layer.find, names)):
            left, right = (
                layer.find(f"zip_{side}", f"zip{side[0]}", f"{side[0]}_zip")
                for side in ("left", "right")
            )
            return Addresses(*names, left, right)
    return None
