"""Real addresses from an OSM file, retyped as people write them; and made-up ones."""

import random
import re
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import osmium

from routeplan import Location

SHORT = {
    "Street": ["St", "St.", "Str"], "Road": ["Rd", "Rd."], "Avenue": ["Ave", "Av", "Ave."],
    "Close": ["Cl"], "Crescent": ["Cres"], "Drive": ["Dr"], "Place": ["Pl"], "Lane": ["Ln"],
    "Court": ["Ct"], "Square": ["Sq"], "Terrace": ["Terr"], "Gardens": ["Gdns"],
    "West": ["W", "W."], "East": ["E", "E."], "Saint": ["St"],
}  # fmt: skip
WORDS = {"1st": "First", "2nd": "Second", "3rd": "Third", "5th": "Fifth", "8th": "Eighth"}
INVENTED = [
    "Wombat", "Quillfeather", "Marzipan", "Nebula", "Pangolin", "Saxophone", "Tundra", "Juniper",
    "Kestrelmoor", "Obsidian", "Paprika", "Zeppelin", "Gondola", "Lantern", "Mammoth", "Sundial",
]  # fmt: skip


class Address(NamedTuple):
    number: str
    street: str
    town: str
    postcode: str
    location: Location


def real_addresses(path: Path) -> list[Address]:
    """Each house number once, at one of the objects that bear it."""
    found = defaultdict(list)
    wanted = osmium.filter.KeyFilter("addr:housenumber")
    for item in osmium.FileProcessor(str(path)).with_locations().with_filter(wanted):
        number, street, town, postcode = (
            item.tags.get(f"addr:{key}", "")
            for key in ("housenumber", "street", "city", "postcode")
        )
        nodes = [] if item.is_relation() else [item] if item.is_node() else list(item.nodes)[1:]
        points = [(n.lat, n.lon) for n in nodes if n.location.valid()]
        if points and street and re.fullmatch(r"\d+[A-Za-z]?", number):
            location = Location(*(sum(axis) / len(points) for axis in zip(*points, strict=True)))
            found[number, street, postcode].append(
                Address(number, street, town, postcode, location)
            )
    return [random.Random(0).choice(same) for same in found.values()]


def _typo(street: str, chance: random.Random) -> str:
    """One slip, in a word long enough to survive it."""
    if not (words := list(re.finditer(r"[A-Za-z]{5,}", street))):
        return street
    word = chance.choice(words)
    at = chance.randrange(word.start() + 1, word.end() - 1)
    slips = [street[at + 1], street[at] * 2 + street[at + 1], street[at + 1] + street[at]]
    return (
        street[:at]
        + chance.choice([*slips, chance.choice("aeiou") + street[at + 1]])
        + street[at + 2 :]
    )


def retype(address: Address, chance: random.Random) -> str:
    def sometimes(share: float) -> bool:
        return chance.random() < share

    street = _typo(address.street, chance) if sometimes(0.2) else address.street
    if sometimes(0.5):
        street = " ".join(chance.choice(SHORT.get(word, [word])) for word in street.split())
    if sometimes(0.15):
        street = " ".join(WORDS.get(word, word) for word in street.split())
    elif sometimes(0.15):
        street = re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", street).replace("'", "")
    parts = [
        chance.choice(["{0} {1}"] * 6 + ["{0}, {1}", "{1} {0}"]).format(address.number, street)
    ]
    if sometimes(0.1):
        parts.insert(0, chance.choice(["Flat 2", "Unit 3B", "Acme Ltd"]))
    elif sometimes(0.1):
        parts.append(chance.choice(["Apt 4C", "#12", "3rd Floor", "Suite 210"]))
    parts += [address.town] * sometimes(0.6)
    parts += [address.postcode.replace(" ", chance.choice([" ", " ", ""]))] * sometimes(0.5)
    text = chance.choice([", "] * 3 + [" "]).join(filter(None, parts))
    return chance.choice([str, str, str.lower, str.upper])(text)


def made_up(address: Address, chance: random.Random) -> str:
    """An invented street, alone or in front of a real one's name, in a real town."""
    kind = chance.choice(["Street", "Road", "Close", "Avenue", address.street])
    parts = [f"{address.number} {chance.choice(INVENTED)} {kind}", address.town, address.postcode]
    return ", ".join(filter(None, parts[: chance.randint(1, 3)]))
