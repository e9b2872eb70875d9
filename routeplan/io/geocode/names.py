"""Finding a name among many, in spite of a typo or a word left out."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache

from rapidfuzz import process
from rapidfuzz.distance import OSA

from routeplan.io.geocode.register import Shelf, TextColumn
from routeplan.network.names import (
    DIRECTIONS,
    LEADING_TYPES,
    ORDINALS,
    STREET_TYPES,
    canonical,
    joined,
    name_key,
    plain_words,
    tokens,
)

_GENERIC = STREET_TYPES | DIRECTIONS
PARTICLES = frozenset(map(canonical, plain_words("particles")))
IMPLIED = frozenset(map(canonical, plain_words("implied")))
_ALIKE = 0.75
_ELIDED = re.compile(r"(?i)\b(?:d|l|dell|d[ae]ll)['’]")
_WORDS_FOR_NUMBERS = [word for word in ORDINALS if len(word) > 4 and word.isascii()]


def key_of(name: str) -> str:
    """What follows a comma in a name ("E 34th St, 3rd Floor") is not what people look for."""
    return name_key(name.partition(",")[0])


def _other_forms(name: str, words: list[str]) -> Iterator[list[str]]:
    """Via Paolo Olmi is Via P. Olmi and Via Olmi too, and Rue de l'Arbre is Rue Arbre."""
    kind = words[:1] if words[1:] and words[0] in LEADING_TYPES else []
    if kind:
        core = [token.text for token in tokens(_ELIDED.sub("", name))[1:]]
        core = [word for word in core if word not in PARTICLES]
        yield from ([*kind, *core], words[1:], [*words[1:], *kind]) if core else ()
        yield from [core] if core and not _GENERIC.issuperset(core) else ()
    elif words[1:] and words[-1] in LEADING_TYPES and not words[-1].isascii():
        yield [words[-1], *words[:-1]]
    core = core if kind else words
    if len(core) > 1 and core[0] not in _GENERIC and all(word.isalpha() for word in core):
        if len(core[1]) > 3 and core[1] not in _GENERIC:
            yield [*kind, canonical(core[0][0]), *core[1:]]
        if kind and len(core[-1]) > 3 and core[-1] not in _GENERIC:
            yield from ([*kind, *core[at:]] for at in range(1, len(core)))


class NameIndex:
    def __init__(self, columns: Sequence[TextColumn]) -> None:
        self.entries = Shelf(columns, key_of)
        self._by_length: dict[int, list[str]] = defaultdict(list)
        self._shortened: dict[str, set[str]] = defaultdict(set)
        for key, name in self.entries.names.items():
            self._by_length[len(key)].append(key)
            words = [token.text for token in tokens(name) if not token.part]
            for dropped in (STREET_TYPES, DIRECTIONS, _GENERIC, {"the"}):
                if not _GENERIC.issuperset(kept := [w for w in words if w not in dropped]):
                    self._shortened[joined(kept)].add(key)
            for form in _other_forms(name.partition(",")[0], words):
                self._shortened[joined(form)].add(key)
            # German writes ü as ue where it must.
            spelt_out = re.sub("[äöüÄÖÜ]", lambda letter: letter[0] + "e", name)
            self._shortened[name_key(spelt_out)].add(key)
        self.misspelt = lru_cache(maxsize=50_000)(self._misspelt)
        self.like = lru_cache(maxsize=50_000)(self._like)

    def exact(self, words: Sequence[str]) -> str | None:
        """The key of a name as it is, or without a word for "street" that the map leaves out."""
        if (key := joined(words)) in self.entries:
            return key
        if words[0] in IMPLIED or words[-1] in IMPLIED:
            key = joined(word for word in words if word not in IMPLIED)
        return key if key in self.entries else None

    def shortened(self, words: Sequence[str]) -> list[str]:
        """The names that this is a short form of: `42nd` of `West 42nd Street`."""
        found = self._shortened.get(key := joined(words), set()) - {key}
        if not found and words[0] in LEADING_TYPES and not PARTICLES.isdisjoint(words):
            key = joined(word for word in words if word not in PARTICLES)
            found = self._shortened.get(key, set())
        if not found and words[1:] and words[0] in IMPLIED:
            found = self._shortened.get(joined(words[1:]), set())
            found = {name for name in found if not name.startswith(tuple(LEADING_TYPES))}
        return sorted(found)

    def _like(self, words: tuple[str, ...]) -> list[tuple[float, str]]:
        """Names that are too far off to be taken: 1 for Walton Lane and Walton Close, and less for
        another spelling."""
        core = joined(word for word in words if word not in STREET_TYPES)
        same = self._shortened.get(core, set()) | ({core} & self.entries.names.keys())
        key, found = joined(words), [(1.0, name) for name in sorted(same)]
        names = [n for size in range(len(key) - 3, len(key) + 4) for n in self._by_length[size]]
        near = process.extract(key, names, scorer=OSA.normalized_similarity, score_cutoff=_ALIKE)
        return found + [(likeness, name) for name, likeness, _ in near if name not in same]

    def _misspelt(self, words: tuple[str, ...]) -> tuple[int, list[str]]:
        """The fewest edits to any name, and those names. A number is never taken for a typo, nor
        Road for Row, and a short name is allowed none."""
        key = joined(words)
        for at, word in enumerate(words):
            ordinal = process.extractOne(
                word, _WORDS_FOR_NUMBERS, scorer=OSA.distance, score_cutoff=1
            )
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
