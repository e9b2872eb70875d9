"""Rules that are stated in words."""

from routeplan.io.lists.cells.numbers import parse_number
from routeplan.io.lists.cells.states import state_of

PRIORITIES = {"low": -1, "normal": 0, "high": 1, "urgent": 2}


def parse_priority(text: str) -> float:
    try:
        return PRIORITIES[word] if (word := state_of(text, *PRIORITIES)) else parse_number(text)
    except ValueError:
        raise ValueError(
            "is not a priority. Write a number, or low, normal, high or urgent"
        ) from None


def parse_kerb(text: str) -> str:
    if text.lower() in ("any", "required", "auto"):
        return text.lower()
    if answer := state_of(text, "yes", "no"):
        return "required" if answer == "yes" else "any"
    raise ValueError("is not a rule for the kerb. Write any, required or auto")
