"""Rules that are stated in words."""

from routeplan.io.lists.cells.numbers import parse_number

_KERB_WORDS = {"required": ("yes", "y", "true", "1"), "any": ("no", "n", "false", "0"), "auto": ()}


def parse_priority(text: str) -> float:
    words = {
        "low": -1,
        "normal": 0,
        "medium": 0,
        "high": 1,
        "urgent": 2,
        "低": -1,
        "中": 0,
        "高": 1,
    }
    try:
        return words[text.lower()] if text.lower() in words else parse_number(text)
    except ValueError:
        raise ValueError(
            "is not a priority. Write a number, or low, normal, high or urgent"
        ) from None


def parse_kerb(text: str) -> str:
    for rule, words in _KERB_WORDS.items():
        if text.lower() in (rule, *words):
            return rule
    raise ValueError("is not a rule for the kerb. Write any, required or auto")
