"""Cells that say yes or no, or name a state or a kind, in any language that we have words of."""

from functools import cache

from routeplan.io.lists.tables.keys import header_key
from routeplan.io.lists.words import likely


@cache
def words_for(name: str) -> frozenset[str]:
    """The keys of one entry of the table `states`."""
    return frozenset(header_key(word) or word for word in likely("states", name).split())


def state_of(text: str, *names: str) -> str:
    """The first of some entries that has this cell, or ""."""
    key = header_key(text.removesuffix(".0")) or text.strip()
    return next((name for name in names if key in words_for(name)), "")
