"""A map's own addresses as the people of its country type them; and made-up ones.

Every firm and person here is invented.
"""

import random
import re
import unicodedata
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import osmium

from benchmarks.retyping import INVENTED, SHORT, Address
from routeplan import Location


class Habits(NamedTuple):
    """`lines` are patterns of a street `s` and a number `n`, and `places` of a town `t` and a
    postcode `p`. `short` replaces patterns, and `omitted` ones are left out."""

    town: str
    lines: list[str]
    places: list[str]
    short: dict[str, list[str]]
    omitted: list[str]
    firms: list[str]
    units: list[str]
    invented: list[str]


HABITS = {
    "prague.osm.pbf": Habits(
        "Praha",
        ["{s} {n}"] * 6 + ["ul. {s} {n}", "{s} č. {n}", "{s}, {n}", "ulice {s} {n}"],
        ["{t}", "{p} {t}", "{t} 8", "{p} {t} 9", "{t}, {p}", "{p} {t}, Česká republika"],
        {"[Nn]áměstí": ["nám."], "[Bb]ratří": ["Bří"]},
        [],
        ["Vzorek s.r.o.", "Pekárna Vzorová", "Ukázka a.s.", "pan Vzorný", "Modré Okno"],
        ["2. patro", "byt 12", "vchod B", "budova 3", "přízemí", "hala 2", "sklad 4"],
        ["{w}ova", "Na {w}u", "{w} {s}"],
    ),
    "paris-centre.osm.pbf": Habits(
        "Paris",
        ["{n} {s}"] * 6 + ["{n}, {s}"] * 3 + ["n° {n} {s}"],
        ["{t}", "{p} {t}", "{t} 4e", "{p} {t}, France", "{t} {p}"],
        {
            "^Rue": ["r.", "R"], "^Boulevard": ["Bd", "bld", "Boul."], "^Avenue": ["av.", "Av"],
            "^Place": ["Pl."], "^Impasse": ["Imp."], "^Passage": ["Pass."], "^Quai": ["Qu."],
            r"Saint\b": ["St"], "Sainte": ["Ste"], "-": [" "],
        },
        [r"\b(de la|du|des|de) (?!l')", r"\b(de l|d)'", "^Rue "],
        ["Exemple SARL", "Boulangerie Modèle", "chez Mme Exemple", "Atelier Bleu"],
        ["Bât. B", "3e étage", "escalier 2", "appartement 14", "RDC", "porte 3", "code 12"],
        ["Rue {w}", "Rue de la {w}", "{s} {w}"],
    ),
    "north-bayreuth.osm.gz": Habits(
        "",
        ["{s} {n}"] * 8 + ["{s} Nr. {n}", "{s}{n}"],
        ["{t}", "{p} {t}", "{p} {t}", "D-{p} {t}", "{p} {t}, Deutschland"],
        {
            "straße$": ["str.", "str", "strasse", " Str."], "Straße$": ["Str.", "Strasse"],
            "platz$": ["pl."], "ö": ["oe"], "ü": ["ue"], "ä": ["ae"], "Sankt": ["St."],
        },
        [r" Straße$"],
        ["Muster GmbH", "Bäckerei Beispiel", "Fam. Mustermann", "Muster & Co. KG", "Rotes Haus"],
        ["Halle 3", "Tor 2", "2. OG", "Hinterhaus", "Whg. 4", "Haus B", "1. Stock links", "Box 5"],
        ["{w}straße", "Am {w}", "{w} {s}"],
    ),
    "manhattan-midtown.osm.pbf": Habits(
        "New York",
        ["{n} {s}"] * 8 + ["{n}, {s}"],
        ["{t}", "{t}, NY {p}", "{t} NY", "Manhattan, NY", "NYC {p}", "{t}, NY {p}, USA"],
        {rf"\b{word}\b": forms for word, forms in SHORT.items()},
        [r"(?<=\d)(st|nd|rd|th)\b", r"(?<=\d\w\w) Street$"],
        ["Acme Inc", "Example Cafe", "c/o Sample LLC", "Blue Window"],
        ["Apt 4C", "Suite 210", "3rd Floor", "#12", "Bldg 2", "Fl 7", "Studio 5"],
        ["{w} Street", "{w} Avenue", "{w} {s}"],
    ),
}  # fmt: skip


def mapped_addresses(path: Path) -> list[tuple[Address, list[Location]]]:
    """Each address once, whatever the form of its number, with all the objects that bear it."""
    found, wanted = defaultdict(list), osmium.filter.KeyFilter("addr:housenumber")
    for item in osmium.FileProcessor(str(path)).with_locations().with_filter(wanted):
        keys = ("housenumber", "street", "city", "postcode")
        number, street, town, postcode = (item.tags.get(f"addr:{key}", "") for key in keys)
        nodes = [] if item.is_relation() else [item] if item.is_node() else list(item.nodes)[1:]
        if street and (points := [(n.lat, n.lon) for n in nodes if n.location.valid()]):
            at = Location(*(sum(axis) / len(points) for axis in zip(*points, strict=True)))
            found[number, street, town].append(Address(number, street, town, postcode, at))
    return [(same[0], [each.location for each in same]) for same in found.values()]


def _number(number: str, habits: Habits, chance: random.Random) -> str:
    if halves := re.fullmatch(r"(\d+)/(\d+\w?)", number if habits.town == "Praha" else ""):
        return chance.choice([number, number, halves[2], halves[2], f"č.p. {halves[1]}"])
    if lettered := re.fullmatch(r"(\d+) ?([a-zA-Z])", number):
        word = {"b": "bis", "t": "ter"}.get(lettered[2]) if habits.town == "Paris" else None
        return lettered[1] + chance.choice(["", " "]) + (word or lettered[2])
    return number


def retype(address: Address, habits: Habits, chance: random.Random) -> str:
    def sometimes(share: float) -> bool:
        return chance.random() < share

    street, number = address.street, _number(address.number, habits, chance)
    if habits.omitted and sometimes(0.2):
        street = re.sub(chance.choice(habits.omitted), "", street)
    for pattern, forms in habits.short.items() if sometimes(0.5) else ():
        street = re.sub(pattern, chance.choice(forms), street)
    parts = [
        chance.choice(habits.lines[:1] if "č" in number else habits.lines).format(
            s=street, n=number
        )
    ]
    for words, share in ((habits.units, 0.3), (habits.firms, 0.25)):
        if sometimes(share):
            parts.insert(0 if sometimes(0.6) else len(parts), chance.choice(words))
    if sometimes(0.75):
        code = address.postcode
        code = f"{code[:3]} {code[3:]}" if habits.town == "Praha" and sometimes(0.6) else code
        place = chance.choice(
            habits.places if code else [p for p in habits.places if "{p}" not in p]
        )
        town = habits.town or address.town
        parts.insert(0 if sometimes(0.15) else len(parts), place.format(t=town, p=code))
    text = chance.choice([", "] * 4 + [" "]).join(parts)
    if sometimes(0.2):
        text = re.sub(r"[\u0300-\u036f]", "", unicodedata.normalize("NFD", text))
    return chance.choice([str, str, str, str.lower, str.upper])(text)


def made_up(address: Address, habits: Habits, chance: random.Random) -> str:
    """An invented street, alone or with a real one's name, in a real town."""
    street = chance.choice(habits.invented).format(w=chance.choice(INVENTED), s=address.street)
    line = habits.lines[0].format(s=street, n=address.number)
    return ", ".join([line, habits.town or address.town][: chance.randint(1, 2)])
