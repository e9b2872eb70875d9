"""Warning of a layer's unused fields that look like a one-way code, a speed or a name."""

import re
from collections import Counter

from routeplan.io.roads.gis.codes import code
from routeplan.io.roads.gis.layers import Layer
from routeplan.io.roads.gis.recognise import has_osm_tags
from routeplan.io.roads.gis.rules import LayerRules

_ONE_WAY_NAME = re.compile(
    r"(?i)one.?way|^dir|dir$|direct|traf.*(dir|flow)|^flow|一方|一通|einbahn|richt|^sens|sentid"
    r"|kierun|sm[eě]r|suunta|retning|riktn|направл|일방|单行"
)
_ONE_WAY_VALUE = re.compile(
    r"both|two.?way|one.?way|forward|backward|reverse|inver[st]|doble|double|duplo|doppio|[uú]nico"
    r"|beide|gegen|einbahn|heen|terug|ambos|^(ft|tf)$|一方|双方"
)
_SPEED_NAME = re.compile(
    r"(?i)speed|速度|vitesse|^vit_|geschw|tempo|veloci|snelh|km_?h|mph|^v_?max"
)
_STREET_NAME = re.compile(r"(?i)name|^nom|naam|navn|nazw|nimi|stra[sßa]|street|calle|^rue|^via|名")
_STREET_VALUE = re.compile(
    r"(?i)\b(street|road|avenue|lane|rue|calle|via|rua)\b|(stra(ss|ß)e|weg|straat|katu|gat[ae]n?|通り)$"
)
_USUAL_SPEEDS = {str(kmh) for kmh in (0, *range(5, 135, 5))} | {""}
_MAX_CODES = 12


def overlooked(layer: Layer, rules: LayerRules) -> list[str]:
    """A field is judged by its name, and by its values."""
    warnings, is_two_way = [], not (rules.oneway or has_osm_tags(layer))
    coded = list[str]()
    used = {rules.fields.id, rules.fields.name, rules.classes.field, rules.speed.field}
    used |= {"other_tags"}
    used |= {rule.field for rule in (rules.oneway, rules.length) if rule}
    for field in (field for field in layer.fields if field not in used):
        counts = Counter(layer.texts(field))
        holds = ", ".join(f'"{text[:30]}" ({n:,})' for text, n in counts.most_common(8))
        if not any(counts):
            continue
        if not rules.oneway and _is_one_way(field, counts):
            is_two_way = False
            warnings.append(
                f'The field "{field}" looks like a one-way code, but is not used, so every road is '
                f"two-way. It holds {holds}. To use it, run build-graph with --oneway-field "
                f"{field} --oneway-forward CODE --oneway-backward CODE."
            )
        elif not rules.speed.field and _is_speed(field, counts):
            warnings.append(
                f'The field "{field}" looks like a speed, but is not used. It holds {holds}. '
                f"To use it, run build-graph with --speed-field {field} and its --speed-unit."
            )
        elif not rules.fields.name and _is_name(field, counts):
            warnings.append(
                f'The field "{field}" looks like the streets\' names, but is not used. To have '
                f"them in directions, run build-graph with --name-field {field}."
            )
        elif 2 <= len(counts.keys() - {""}) <= 3 and len(counts) > 2 and max(map(len, counts)) <= 3:
            coded.append(f'"{field}", which holds {holds}')
    if is_two_way:
        maybe = f" It may be {'; or '.join(coded[:3])}." if coded else ""
        warnings.append(
            "The layer has no one-way field that is known, so every road is two-way. If it has "
            f"one, run build-graph with --oneway-field.{maybe}"
        )
    return warnings


def _is_one_way(field: str, counts: Counter[str]) -> bool:
    if len(counts) > _MAX_CODES:
        return False
    present = set(map(code, counts))
    if _ONE_WAY_NAME.search(field):
        return present.isdisjoint(("e", "w", "s"))  # those are points of the compass
    return 2 * sum(bool(_ONE_WAY_VALUE.search(text)) for text in present) >= len(present - {""})


def _is_speed(field: str, counts: Counter[str]) -> bool:
    present = set(map(code, counts)) if len(counts) <= len(_USUAL_SPEEDS) else set()
    return bool(_SPEED_NAME.search(field)) or {"30", "50"} <= present <= _USUAL_SPEEDS


def _is_name(field: str, counts: Counter[str]) -> bool:
    words = [text for text in list(counts)[:200] if re.search(r"[^\W\d]{2}", text)]
    streets = sum(bool(_STREET_VALUE.search(text)) for text in words)
    return bool(words) and (bool(_STREET_NAME.search(field)) or 3 * streets > len(words) > 1)
