"""From bytes to text, whatever the encoding."""

import codecs
import logging
import re
import unicodedata
from collections.abc import Set
from pathlib import Path

from routeplan.errors import InputError

log = logging.getLogger(__name__)

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = (
    "cp1252", "cp932", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257",
    "cp874", "euc_jp", "gb18030", "cp949", "cp950",
)  # fmt: skip
_SAMPLE_LINES = 500
_WESTERN = re.compile(r"[\x00-\x7fÀ-ÿšžœŠŽŒ°ºª€£§µ²½’‘“”«»–—…´·©®™\xa0]*")


def decode(raw: bytes, path: Path, encoding: str | None, alphabet: Set[str] = frozenset()) -> str:
    """`alphabet` holds the letters of the map's street names, which hint at the code page."""
    encoding = encoding_of(raw, path, encoding, alphabet)
    try:
        return unicodedata.normalize("NFC", raw.decode(encoding))
    except UnicodeError as error:
        line = raw.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(
            f"{path} line {line}: holds bytes that are not {encoding.removesuffix('-sig')} text. "
            "Retype that line and save the file as UTF-8, or name its encoding with --encoding."
        ) from error


def encoding_of(
    raw: bytes, path: Path, stated: str | None, alphabet: Set[str] = frozenset()
) -> str:
    encoding = next((name for mark, name in _MARKS if raw.startswith(mark)), stated)
    return python_name(encoding or guess_encoding(raw, path, alphabet))


def python_name(encoding: str) -> str:
    """What people call Shift_JIS is Windows' wider version of it."""
    try:
        "".encode(encoding)
        b"a".decode(encoding, "ignore")
    except (LookupError, ValueError) as error:
        raise InputError(
            f'"{encoding}" is not an encoding. Try utf-8, shift_jis or cp1252.'
        ) from error
    name = codecs.lookup(encoding).name
    return "cp932" if name == "shift_jis" else name


def guess_encoding(raw: bytes, path: Path, alphabet: Set[str] = frozenset()) -> str:
    """For bytes with no byte-order mark. A code page is only ever a guess, so it is said."""
    start = raw[:2000]
    for nulls, order in ((start[1::2].count(0), "utf-16-le"), (start[::2].count(0), "utf-16-be")):
        if nulls > len(start) / 8 and nulls > 0.8 * start.count(0):
            return order
    as_utf8 = raw.decode("utf-8", "replace")
    broken = as_utf8.count("\ufffd") - raw.count("\ufffd".encode())
    if len(as_utf8) - len(as_utf8.encode("ascii", "ignore")) >= 2 * broken:
        return "utf-8"  # if a few bytes are broken, decoding says where

    lines = [line for line in raw.splitlines() if not line.isascii()][:_SAMPLE_LINES]
    readings = {name: text for name in _CODE_PAGES if (text := _strictly(b"\n".join(lines), name))}
    name = _by_alphabet(readings, alphabet) or _by_look(readings) or _by_statistics(lines)
    if name is None:
        raise InputError(f"{path}: its encoding cannot be told. Name it with --encoding.")
    example = re.search(
        r"[^\s,;\"]{0,20}[^\x00-\x7f][^\s,;\"]{0,20}", lines[0].decode(name, "replace")
    )
    log.warning(
        '%s is not UTF-8, and is read as %s, giving "%s". If that looks wrong, use --encoding.',
        path.name,
        "Shift_JIS" if name == "cp932" else name,
        example[0] if example else "",
    )
    return name


def _strictly(raw: bytes, encoding: str) -> str | None:
    try:
        return raw.decode(encoding)
    except UnicodeDecodeError:
        return None


def _by_alphabet(readings: dict[str, str], alphabet: Set[str]) -> str | None:
    for name, text in readings.items():
        letters = [c.lower() for c in text if not c.isascii() and unicodedata.category(c) != "Zs"]
        if letters and sum(c in alphabet for c in letters) >= 0.9 * len(letters):
            return name
    return None


def _by_look(readings: dict[str, str]) -> str | None:
    """Statistics are unsure of short files, and these two are by far the most common."""
    if text := readings.get("cp932"):
        foreign = [c.encode("cp932") for c in text if not c.isascii()]
        kana_or_common = sum(len(code) == 2 and code[0] <= 0x98 for code in foreign)
        in_runs = sum(map(len, re.findall(r"[^\x00-\x7f]{2,}", text)))
        if kana_or_common >= 0.5 * len(foreign) and in_runs >= 0.5 * len(foreign):
            return "cp932"
    text = readings.get("cp1252", "")
    if text and _WESTERN.fullmatch(text) and not re.search(r"[À-ÿ]{4}", text):
        return "cp1252"
    return None


def _by_statistics(lines: list[bytes]) -> str | None:
    import charset_normalizer

    best = charset_normalizer.from_bytes(b"\n".join(lines), cp_isolation=list(_CODE_PAGES)).best()
    return best.encoding if best else None
