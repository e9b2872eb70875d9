"""Numbers and lists in sentences."""

from collections.abc import Sequence


def counted(number: float, noun: str, plural: str = "") -> str:
    """`1 stop`, `1,200 stops`, `2.5 late stops`."""
    figure = f"{number:,.0f}" if number == int(number) else f"{number:,g}"
    return f"{figure} {noun if number == 1 else plural or noun + 's'}"


def first_few(names: Sequence[str], most: int) -> str:
    """`a, b and 3 more`."""
    more = f" and {len(names) - most:,} more" if names[most:] else ""
    return ", ".join(names[:most]) + more
