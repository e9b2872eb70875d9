"""Finding a name among many, in spite of a typo or a word left out."""

import re
from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache

from rapidfuzz import process
from rapidfuzz.distance import OSA

from routeplan.network.directory import Entry
from routeplan.network.names import DIRECTIONS, ORDINALS, STREET_TYPES, joined, name_key, tokens

_GENERIC = STREET_TYPES | DIRECTIONS


def _key(entry: Entry) -> str:
    """What follows a comma in a name ("E 34th St, 3rd Floor") is not what people look for."""
    return name_key(entry.name.partition(",")[0])


class NameIndex:
    def __init__(self, entries: Sequence[Entry]) -> None:
        self.entries: dict[str, list[Entry]] = defaultdict(list)
        for entry in entries:
            self.entries[_key(entry)].append(entry)
        self.entries.pop("", None)
        self._by_length: dict[int, list[str]] = defaultdict(list)
        self._shortened: dict[str, set[str]] = defaultdict(set)
        for key, (entry, *_) in self.entries.items():
            self._by_length[len(key)].append(key)
            words = [token.text for token in tokens(entry.name) if not token.part]
            for dropped in (STREET_TYPES, DIRECTIONS, _GENERIC, {"the"}):
                if not _GENERIC.issuperset(kept := [w for w in words if w not in dropped]):
                    self._shortened[joined(kept)].add(key)
            # German writes ü as ue where it must.
            spelt_out = re.sub("[äöüÄÖÜ]", lambda letter: letter[0] + "e", entry.name)
            self._shortened[name_key(spelt_out)].add(key)
        self.misspelt = lru_cache(maxsize=50_000)(self._misspelt)

    def shortened(self, key: str) -> list[str]:
        """The names that this is a short form of: `42nd` of `West 42nd Street`."""
        return sorted(self._shortened.get(key, set()) - {key})

    def _misspelt(self, words: tuple[str, ...]) -> tuple[int, list[str]]:
        """The fewest edits to any name, and those names. A number is never taken for a typo, nor
        Road for Row, and a short name is allowed none."""
        key = joined(words)
        for at, word in enumerate(words):
            ordinal = process.extractOne(word, list(ORDINALS), scorer=OSA.distance, score_cutoff=1)
            mended = joined(
                [*words[:at], ORDINALS[ordinal[0]] if ordinal else word, *words[at + 1 :]]
            )
            if ordinal and mended in self.entries:
                return 1, [mended]
        own = sum(len(word) for word in words if word not in _GENERIC)
        allowed = 2 if own >= 12 else 1 if own >= 4 or (own >= 3 and len(key) >= 7) else 0
        digits, generic = re.findall(r"\d+", key), _GENERIC.intersection(words)
        near: dict[int, list[str]] = defaultdict(list)
        for length in range(len(key) - allowed, len(key) + allowed + 1) if allowed else ():
            names = self._by_length.get(length, [])
            for name, edits, _ in process.extract(
                key, names, scorer=OSA.distance, score_cutoff=allowed
            ):
                if re.findall(r"\d+", name) == digits and all(word in name for word in generic):
                    near[int(edits)].append(name)
        return (min(near), sorted(near[min(near)])) if near else (0, [])
