"""What counts in a header, or in a word of a cell."""

import re
import unicodedata
from functools import lru_cache

_REMARK = re.compile(r"[(\[（【].*|(?:[ _-](?i:utc|gmt)|(?<=[a-z])(?:UTC|Utc))(?: ?[+-][\d:]+)?$")


@lru_cache(maxsize=4096)
def header_key(header: str) -> str:
    """Without case, spacing, punctuation or accents."""
    bare = re.sub(r"[\u0300-\u036f]", "", unicodedata.normalize("NFKD", header[:200]))
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFC", bare).casefold())


def keys_of(header: str) -> tuple[str, str]:
    """The whole header, and the header without a remark in brackets or a time zone."""
    return header_key(header), header_key(_REMARK.sub("", header))
