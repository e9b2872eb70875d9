"""Numbers in sentences."""


def counted(number: float, noun: str, plural: str = "") -> str:
    """`1 stop`, `1,200 stops`, `2.5 late stops`."""
    figure = f"{number:,.0f}" if number == int(number) else f"{number:,g}"
    return f"{figure} {noun if number == 1 else plural or noun + 's'}"
