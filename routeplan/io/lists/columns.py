"""Working out which column of a list holds what."""

import logging
import re
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from pathlib import Path

from rapidfuzz import fuzz, process
from rapidfuzz.distance import OSA

from routeplan.errors import InputError, did_you_mean, raise_problems

log = logging.getLogger(__name__)


_KIND = re.compile(r"([a-z]+)[ _(\[-]+([^\W_]{1,20})[)\]]?")
_NO_KINDS = ("time", "date", "address", "lat", "lon", "lng", "id", "name", "note", "notes", "after")


@dataclass(frozen=True)
class Field:
    """A thing that a column can hold. `synonyms` are separated by spaces, and go best first.

    A `rule` limits the plan, so two columns for it are an error and a near miss is warned of.
    One that `has_kinds` stands for a family too, such as `demand_kg` and `demand_crates`.
    """

    name: str
    synonyms: str = ""
    rule: bool = False
    has_kinds: bool = False


@lru_cache(maxsize=4096)
def header_key(header: str) -> str:
    """Without case, spacing, punctuation or accents."""
    bare = re.sub(r"[\u0300-\u036f]", "", unicodedata.normalize("NFKD", header[:200]))
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFC", bare).casefold())


def _keys(header: str) -> tuple[str, str]:
    """The whole header, and the header without a remark in brackets."""
    return header_key(header), header_key(re.sub(r"[(\[（【].*", "", header))


@dataclass(frozen=True)
class Vocabulary:
    """`unkept` are the fields that the command at hand has no use for, each with its warning."""

    fields: tuple[Field, ...]
    unkept: tuple[tuple[str, str], ...] = ()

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
        whole, bare = _keys(header)
        if whole not in self.known and (kind := _KIND.fullmatch(header.strip().casefold())):
            family = self.known.get(header_key(kind[1]))
            if family and family[0].has_kinds and family[1] < 2 and kind[2] not in _NO_KINDS:
                return Field(f"{family[0].name}_{kind[2]}", rule=True), 0
        return self.known.get(whole) or self.known.get(bare)

    def count(self, cells: Sequence[str], chosen: Mapping[str, str]) -> int:
        """How many different fields a row names, were it the header."""
        named = {header_key(theirs) for theirs in chosen.values()}
        meanings = {meaning[0].name for cell in cells if (meaning := self.meaning(cell))}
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
                    problems.append(f"{path}: {both}. Choose with --column {field.name}=NAME.")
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
        free = {k: field for k, (field, _) in self.known.items() if field.name not in columns}
        ours = {header_key(field.name): field for field in self.fields if field.rule}
        misses = {}
        for column, name in enumerate(header):
            if column in columns.values() or self.meaning(name) or not (key := _keys(name)[1]):
                continue
            best = process.extractOne(key, list(free), scorer=OSA.normalized_similarity)
            if best and best[1] >= 0.75 and (len(key) > 4 or free[best[0]].rule):
                misses[name] = free[best[0]].name
            elif inside := [k for k in (*ours, *free) if _holds(key, k) and (ours | free)[k].rule]:
                misses[name] = (ours | free)[max(inside, key=lambda k: fuzz.ratio(key, k))].name
        return {name: ours for name, ours in misses.items() if self.why_unkept(ours) is None}


def _holds(key: str, synonym: str) -> bool:
    return synonym in key and len(synonym) >= (5 if synonym.isascii() else 2)
