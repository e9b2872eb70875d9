"""The exceptions that routeplan raises. Each message names the cause and, if it can, the fix."""

import difflib
from collections.abc import Iterable, Sequence

MAX_PROBLEMS_SHOWN = 50


class RouteplanError(Exception):
    """The base of every error that a user can mend."""


class InputError(RouteplanError):
    """A file or an option cannot be used as it is."""


class NoRowsError(InputError):
    """A list has only its header."""


class RoutingError(InputError):
    """The roads cannot serve a problem. VROOM has a code of its own for that."""


class TooLargeError(InputError):
    """A problem is past a limit on its size."""


class OutputError(RouteplanError):
    """A result cannot be written where it was asked for."""


class NoPlanError(RouteplanError):
    """The input is sound, but no plan keeps the limits that were set."""


def raise_problems(problems: Sequence[str]) -> None:
    """Report every problem found in an input at once, if there are any."""
    if not problems:
        return
    lines = list(problems[:MAX_PROBLEMS_SHOWN])
    if len(problems) > len(lines):
        lines.append(f"... and {len(problems) - len(lines):,} more.")
    raise InputError("\n".join(lines))


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the closest known word, or lists them all."""
    choices = sorted(set(known))
    if close := difflib.get_close_matches(word, choices, n=1):
        return f'Did you mean "{close[0]}"?'
    return f"Choose from: {', '.join(choices)}."
