"""Japanese addresses, which narrow from prefecture to block and name no street."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator

from routeplan.io.geocode.found import Geocoded, ambiguous, clusters, found, middle
from routeplan.network.directory import Entry, Kind

_DIGITS = {kanji: value for value, kanji in enumerate("〇一二三四五六七八九")}
_POWERS = {"十": 10, "百": 100, "千": 1000}
_VARIANTS = str.maketrans(
    "ヶヵがガけ之のっッつ舘冨邊邉澤嶋嶌髙﨑濱龍國萬櫻廣槇檜",
    "ケケケケケノノツツツ館富辺辺沢島島高崎浜竜国万桜広槙桧",
)
_PREFECTURE = re.compile(r"^(?:東京都|北海道|(?:京都|大阪)府|[^\d\s]{2,3}県)")
_CHOME = re.compile(r"\d+丁目$")
# Before a district in Kyoto come two streets, and the way to go from their corner.
_KYOTO_DIRECTIONS = re.compile(
    r"(?<=[上中下左右]京区|東山区|伏見区|市[北南]区).{2,30}(?:[上下](?:が?る|ル)|[東西]入[るル]?)"
    r"(?:\d丁目)?(?=[^\d])"
)
_SAME_DISTRICT_M = 1000


def _value(numeral: str) -> str:
    if not set(numeral) & _POWERS.keys():
        return "".join(str(_DIGITS[kanji]) for kanji in numeral)
    total = digit = 0
    for kanji in numeral:
        if kanji in _POWERS:
            total, digit = total + (digit or 1) * _POWERS[kanji], 0
        else:
            digit = _DIGITS[kanji]
    return str(total + digit)


def normalise(address: str) -> str:
    """`大字五福三丁目１番２６号` becomes `五福3丁目1-26`. A space stays only after a number."""
    text = unicodedata.normalize("NFKC", address)
    text = re.sub(
        r"^(?:日本国?|Japan)?[,、 ]*(?:〒 ?\d{3}\W?\d{4}|\d{3}[-ー−‐]\d{4})?", "", text.strip()
    )
    numeral, dash = "[〇一二三四五六七八九十百千]{1,8}", "[-‐‑‒–—―−ー─]"
    # Numerals inside a name (五福, 八尾, 三ノ宮) are left alone, apart from counted ones (五番町).
    counted = rf"{numeral}(?=丁|番|号|条|線|地割|区|{dash}|[のノ](?:\d|{numeral}(?:$|[のノ号])))"
    text = re.sub(counted, lambda match: _value(match[0]), text)
    text = re.sub(rf"(?<=\d{dash}|\d[のノ番目]|番地){numeral}$", lambda m: _value(m[0]), text)
    text = re.sub(r"(?<=\d)丁目? ?-?", "丁目", text)
    text = re.sub(rf"(?<=\d) ?(?:番地の?|番(?![町丁])の?|[のノ]|{dash}) ?(?=\d)", "-", text)
    text = re.sub(r"(?<=\d)(?:番地|番(?![町丁])|号)", " ", text)
    text = _KYOTO_DIRECTIONS.sub("", text)
    text = re.sub(r"大字|(?<=[市区町村])字", "", text)
    return re.sub(r"(?<!\d)[\s,、]+", "", text).translate(_VARIANTS).strip()


def _shorter_forms(key: str) -> Iterator[str]:
    """The key without its prefecture, without its city as well, and so on; and without a 郡."""
    rest = _PREFECTURE.sub("", key)
    yield from (key, rest)
    if "郡" in rest[1:]:
        yield key[: len(key) - len(rest)] + rest.partition("郡")[2]
    for level in re.finditer(r"(?<=.)[郡市区](?![市区町村])|(?<=郡).+?[町村]", rest):
        yield rest[level.end() :]


class JapaneseFinder:
    def __init__(self, entries: Iterable[Entry], cities: Iterable[str] = ()) -> None:
        """`cities` are the names that may come before entries that have no city of their own."""
        self._entries: dict[str, list[Entry]] = defaultdict(list)
        self._whole_districts: dict[str, list[Entry]] = defaultdict(list)
        self._cities = sorted({normalise(c) for c in cities if c[-1:] in "郡市区町村"}, key=len)
        for entry in entries:
            hyphen = "-" if entry.number and entry.name[-1].isdecimal() else ""
            for key in set(_shorter_forms(normalise(entry.name + hyphen + entry.number))):
                if (key and not key[0].isdecimal()) or key[1:2] in "番条":
                    self._entries[key].append(entry)
                    if _CHOME.search(key):
                        self._whole_districts[_CHOME.sub("", key)].append(entry)

    def find(self, address: str) -> Geocoded | None:
        """The deepest entry that the address begins with."""
        text = normalise(address)
        forms = [text, _PREFECTURE.sub("", text)]
        while city := next((c for c in reversed(self._cities) if forms[-1].startswith(c)), None):
            forms.append(forms[-1].removeprefix(city))
        matches = [
            (len(text) - len(rest), key, rest)
            for form in forms
            # 3-1-26 may be 3丁目1-26.
            for spelling in (form, re.sub(r"(?<!\d)(\d{1,2})-(?=\d)", r"\1丁目", form, count=1))
            if spelling == form or "丁目" not in form
            for key, rest in self._prefixes(spelling)
        ]
        if not matches:
            return None
        _, key, rest = max(matches, key=lambda match: match[0])
        return self._result(key, rest)

    def _prefixes(self, text: str) -> Iterator[tuple[str, str]]:
        for end in range(min(len(text), 60), 0, -1):
            key, rest = text[:end], text[end:]
            splits_number = key[-1].isdecimal() and rest[:1].isdecimal()
            if (key in self._entries or key in self._whole_districts) and not splits_number:
                yield key, rest
                return

    def _result(self, key: str, rest: str) -> Geocoded | None:
        # Words left over may be a 小字 that the table lacks, or may make another district's name.
        unknown = "" if key[-1].isdecimal() or key.endswith("丁目") else re.split(r"\d", rest)[0]
        is_minor = unknown.startswith("字") or (
            len(key) > 1 and not re.search(r"[町台丘市区村]$", unknown) and "丁目" not in rest
        )
        if unknown and (not is_minor or key[-1] in "都道府県郡市区" or key in self._cities):
            return None
        entries = self._entries.get(key) or self._whole_districts[key]
        groups = clusters(entries, _SAME_DISTRICT_M)
        if len({_CHOME.sub("", normalise(e.name)) for e in entries}) > 1 and len(groups) > 1:
            return ambiguous([middle(group) for group in groups])
        entry = middle(groups[0])
        if key not in self._entries:
            name = re.sub(r"[\d〇一二三四五六七八九十]+丁目$", "", entry.name)
            return found(entry._replace(name=name), "area", 0.5)
        if entry.kind == Kind.AREA:
            return found(entry, "area", 0.4 if unknown else 0.6)
        return found(entry, "street", 0.8) if re.match(r"-\d", rest) else found(entry, "house", 1)
