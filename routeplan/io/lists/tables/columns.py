"""Working out which column of a list holds what."""

import logging
import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, KeysView, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, lru_cache
from pathlib import Path

from rapidfuzz import fuzz, process
from rapidfuzz.distance import OSA

from routeplan.errors import InputError, did_you_mean, raise_problems
from routeplan.io.lists import words
from routeplan.io.lists.tables.contents import words_of
from routeplan.io.lists.tables.keys import header_key, keys_of
from routeplan.units import unit_named

log = logging.getLogger(__name__)


_KIND = re.compile(r"([a-z]+)[ _(\[-]+([^\W_]{1,20})[)\]]?")
_NO_LOAD = {"unit", "per", "max", "min", "limit", "price", "cost", "class", "item", "unitaire"}
_NO_KINDS = ("time", "date", "address", "lat", "lon", "lng", "id", "name", "note", "notes", "after")


@dataclass(frozen=True)
class Field:
    """A thing that a column can hold. `synonyms` are separated by spaces, and go best first.

    A `rule` limits the plan, so two columns for it are an error and a near miss is warned of.
    One that `has_kinds` stands for a family too, such as `demand_kg` and `demand_crates`.
    A `likely` word counts only for a column whose cells are what the field `holds`.
    """

    name: str
    synonyms: str = ""
    rule: bool = False
    has_kinds: bool = False
    likely: str = ""
    holds: str = "text"
    end_words: tuple[str, ...] = ()  # for one end of a trip, the keys of the words for that end


def field_of(
    table: str,
    name: str,
    holds: str = "text",
    *,
    rule: bool = False,
    has_kinds: bool = False,
    last: str = "",
) -> Field:
    """With the words of every language. Those given `last` are sure, but rank lowest."""
    sure = f"{words.sure(table, name)} {last}"
    return Field(name, sure, rule, has_kinds, words.likely(table, name), holds)


def date_fields(others: Iterable[Field], of_trips: bool = False) -> list[Field]:
    """For the dates of a row, and of each of some other fields' times. A trip's end may have its
    own."""
    own = [Field(f"{f.name}_date", holds="date") for f in others if f.holds in ("time", "range")]
    if not of_trips:
        return [field_of("stops", "date", "date"), *own]
    likely = " ".join(words.likely(table, "date") for table in ("trips", "stops"))
    return [field_of("trips", "end_date", "date"), Field("date", likely=likely, holds="date"), *own]


@lru_cache(maxsize=4096)
def qualified(header: str, role: str) -> list[str]:
    """What is left of a header's key without a word for `delivery` or `billing` at either end."""
    roles = _keys_of_phrases(role)
    return [
        rest
        for key in dict.fromkeys(keys_of(header))
        for word in roles
        for rest in (key.removeprefix(word), key.removesuffix(word))
        if rest != key
    ]


@dataclass(frozen=True)
class Vocabulary:
    """`unkept` are the fields that the command at hand has no use for, each with its warning.

    Where it `is_watched`, unused columns are judged by their cells. `prefix` is what `--column`
    needs before a field's name.
    """

    fields: tuple[Field, ...]
    unkept: tuple[tuple[str, str], ...] = ()
    is_watched: bool = False
    prefix: str = ""

    def without(self, *names: str, warning: str = "") -> "Vocabulary":
        """Columns for these are still recognised, but not read. A `warning` says why."""
        return replace(self, unkept=(*self.unkept, *((name, warning) for name in names)))

    def why_unkept(self, name: str) -> str | None:
        """None for a field that is kept. A kind of load goes with its family."""
        families = [f.name for f in self.fields if f.has_kinds and name.startswith(f"{f.name}_")]
        return dict(self.unkept).get(families[0] if families else name)

    @cached_property
    def known(self) -> dict[str, tuple[Field, int]]:
        """Each synonym's field, and its rank among that field's synonyms."""
        return {
            header_key(synonym): (field, rank)
            for field in reversed(self.fields)
            for rank, synonym in enumerate([field.name, *field.synonyms.split()])
        }

    def meaning(self, header: str) -> tuple[Field, int] | None:
        whole, bare = keys_of(header)
        if whole not in self.known and (kind := _KIND.fullmatch(header.strip().casefold())):
            family = self.known.get(header_key(kind[1]))
            if family and family[0].has_kinds and family[1] < 2 and kind[2] not in _NO_KINDS:
                return Field(f"{family[0].name}_{kind[2]}", rule=True), 0
        return self.known.get(whole) or self.known.get(bare)

    @cached_property
    def _likely(self) -> dict[str, list[Field]]:
        found = defaultdict(list)
        for field in self.fields:
            for key in dict.fromkeys(map(header_key, field.likely.split())):
                found[key].append(field)
        return dict(found)

    def by_key(self, key: str) -> list[Field]:
        return [*self.known.get(key, ())[:1], *self._likely.get(key, ())]

    def fields_for(self, header: str) -> list[Field]:
        """The field that a header is sure to mean, or else those that it may."""
        return [meaning[0]] if (meaning := self.meaning(header)) else self.guesses(header)

    def guesses(self, header: str) -> list[Field]:
        """The fields that a header may be for, with or without a unit or a word for delivery."""
        if len(header) >= 80 or not any(map(str.isalpha, header)):
            return []
        parts = words_of(header)
        is_billing = qualified(header, "billing") and "fromaddress" not in self.known
        if not parts or self.meaning(header) or is_billing:
            return []
        kept = [word for word in parts if not unit_named(word)]
        has_unit = len(kept) < len(parts)
        plain = " ".join(kept[:-1] if has_unit and kept[-1:] in (["in"], ["en"]) else kept)
        keys = (*keys_of(header), header_key(plain), *qualified(header, "delivery"))
        keys += (*qualified(plain, "delivery"),)
        found = [field for key in keys if key for field in self.by_key(key)]
        found = found or self._after_a_prefix(parts) or self._after_a_prefix(plain.split())
        if not found and len(parts) <= 4 and not set(parts).isdisjoint(words.phrases("weight")):
            found = self.by_key("weight") if _NO_LOAD.isdisjoint(parts) else []
        return list(dict.fromkeys(found or self._of_an_end(keys[1])))

    def _after_a_prefix(self, parts: Sequence[str]) -> list[Field]:
        """As in `CUSTOMER_LATITUDE` and `job.service_time`. A coordinate may follow any word."""
        if header_key("".join(parts)) in _keys_of_phrases("stamp"):
            return []
        for at in range(1, len(parts)):
            found = self.by_key(header_key("".join(parts[at:])))
            if not set(map(header_key, parts[:at])) <= _keys_of_phrases("subject"):
                is_ours = _keys_of_phrases("elsewhere").isdisjoint(map(header_key, parts[:at]))
                found = [field for field in found if field.name in ("lat", "lon") and is_ours]
            if found := [field for field in found if field.holds != "text" or field.rule]:
                return found
        return []

    def _of_an_end(self, key: str) -> Iterator[Field]:
        """As in "Zieladresse" and "latitud de origen", where two words of any language meet."""
        for field in self.fields:
            for word in (w for w in field.end_words if len(w) > 1 and w in key):
                before = re.sub(r"d[eiu]?$", "", rest := key.removesuffix(word))
                if {key.removeprefix(word), rest, before} & _keys_for(field.name.split("_", 1)[1]):
                    yield field

    def count(self, cells: Sequence[str], chosen: Mapping[str, str]) -> int:
        """How many different fields a row names, were it the header."""
        named = {header_key(theirs) for theirs in chosen.values() if theirs}
        found = ((m[:1] if (m := self.meaning(cell)) else self.guesses(cell)) for cell in cells)
        meanings = {fields[0].name for fields in found if fields}
        meanings -= {"cancelled", "kind", "available"}  # such words stand in cells too
        return len(meanings) + 2 * sum(header_key(cell) in named for cell in cells)

    def assign(
        self,
        path: Path,
        header: list[str],
        chosen: Mapping[str, str],
        settled: Collection[int] = (),
    ) -> tuple[dict[str, int], dict[int, str]]:
        """Each kept field's column, and the field of each column that is not kept.

        `chosen` is the user's word, and an empty value ignores a field. The `settled` columns are
        used only if they are chosen.
        """
        columns = self._chosen(path, header, chosen)
        taken = {*columns.values(), *settled}
        rivals: dict[Field, list[tuple[int, int]]] = {}
        for column, name in enumerate(header):
            if column not in taken and (meaning := self.meaning(name)):
                rivals.setdefault(meaning[0], []).append((meaning[1], column))
        problems = []
        unkept = {c: n for n, c in columns.items() if c >= 0 and self.why_unkept(n) is not None}
        for field, ranked in rivals.items():
            if field.name in columns:
                continue
            if self.why_unkept(field.name) is not None:
                unkept |= {column: field.name for _, column in ranked}
                continue
            (rank, column), *others = sorted(ranked)
            columns[field.name] = column
            if others and (field.rule or field.name in ("lat", "lon")):
                both = f'"{header[column]}" and "{header[others[0][1]]}" could both be {field.name}'
                if others[0][0] == rank or (field.rule and rank):
                    option = f"--column {self.prefix}{field.name}=NAME"
                    problems.append(f"{path}: {both}. Choose with {option}.")
                elif field.rule:
                    log.warning("%s: %s. The first is used.", path.name, both)
        raise_problems(problems)
        return {n: c for n, c in columns.items() if c >= 0 and self.why_unkept(n) is None}, unkept

    def _chosen(self, path: Path, header: list[str], chosen: Mapping[str, str]) -> dict[str, int]:
        names, columns = [field.name for field in self.fields], {}
        for ours, theirs in chosen.items():
            if not (meaning := self.meaning(ours)):
                raise InputError(
                    f'--column: "{ours}" is not one of ours. {did_you_mean(ours, names)}'
                )
            found = [i for i, name in enumerate(header) if name == theirs.strip()] or [
                i for i, name in enumerate(header) if header_key(name) == header_key(theirs)
            ]
            if theirs and not found:
                raise InputError(
                    f'{path}: has no column "{theirs}". {did_you_mean(theirs, header)}'
                )
            columns[meaning[0].name] = found[0] if theirs else -1
        return columns

    def near_misses(self, header: list[str], columns: Mapping[str, int]) -> dict[str, str]:
        """For each unused header that looks meant for a free field, that field."""
        known = (
            (key, field)
            for key, (field, _) in self.known.items()
            if field.holds not in ("date", "state")
        )
        free = {key: field for key, field in known if field.name not in columns}
        ours = {header_key(field.name): field for field in self.fields if field.rule}
        misses = {}
        for column, name in enumerate(header):
            if column in columns.values() or self.meaning(name) or not (key := keys_of(name)[1]):
                continue
            best = process.extractOne(key, list(free), scorer=OSA.normalized_similarity)
            if best and best[1] >= 0.75 and (len(key) > 4 or free[best[0]].rule):
                misses[name] = free[best[0]].name
            elif inside := [k for k in (*ours, *free) if _holds(key, k) and (ours | free)[k].rule]:
                misses[name] = (ours | free)[max(inside, key=lambda k: fuzz.ratio(key, k))].name
        return {name: ours for name, ours in misses.items() if self.why_unkept(ours) is None}


@cache
def _keys_of_phrases(name: str) -> KeysView[str]:
    """A set that keeps their order."""
    return dict.fromkeys(map(header_key, words.phrases(name))).keys()


@cache
def _keys_for(name: str) -> set[str]:
    return set(
        map(header_key, f"{name} {words.sure('stops', name)} {words.likely('stops', name)}".split())
    )


def _holds(key: str, synonym: str) -> bool:
    return synonym in key and len(synonym) >= (5 if synonym.isascii() else 2)
