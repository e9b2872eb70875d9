"""Units of measure, by the words that people write for them."""

from typing import NamedTuple


class Unit(NamedTuple):
    """`size` is in the first unit of its dimension."""

    symbol: str
    dimension: str
    size: float


# A ton and a gallon differ from one country to the next, so nothing is converted from them.
_UNITS = {
    Unit("kg", "mass", 1): "kgs kilo kilos kilogram kilograms kilogramm кг 公斤 千克 キロ 킬로",
    Unit("g", "mass", 0.001): "gram grams gramm gramos grammes 克",
    Unit("t", "mass", 1000): "tonne tonnes tonnen toneladas tonnellate 吨 トン 톤",
    Unit("lb", "mass", 0.45359237): "lbs pound pounds libras",
    Unit("oz", "mass", 0.028349523): "ounces",
    Unit("ton", "tons", 1): "tons",
    Unit("m3", "volume", 1): "cbm 立方米",
    Unit("l", "volume", 0.001): "ltr litre litres liter liters litros litri",
    Unit("ft3", "volume", 0.028316847): "cuft cbf",
    Unit("gal", "gallons", 1): "gallon gallons",
    Unit("m", "length", 1): "metre metres meter meters metros mètres metri 米",
    Unit("km", "length", 1000): "kms kilometre kilometres kilometer kilometers kilómetros 公里",
    Unit("mi", "length", 1609.344): "mile miles mileage meilen millas milhas miglia",
    Unit("ft", "length", 0.3048): "feet",
    Unit("yd", "length", 0.9144): "yards",
    Unit(
        "s", "time", 1
    ): "sec secs second seconds sek sekunden seg segundos secondes secondi 秒 초",
    Unit("min", "time", 60): "mins mn minute minutes minuten minutos minuti 分 分間 分钟 分鐘 분",
    Unit("h", "time", 3600): "hr hrs hour hours std stunde stunden horas heures ore uur 小时 小時",
    Unit("days", "time", 86_400): "tage días dias jours giorni dagen",
    Unit("kmh", "speed", 1): "kph kmph",
    Unit("mph", "speed", 1.609344): "",
}
_BY_WORD = {word: unit for unit, words in _UNITS.items() for word in (unit.symbol, *words.split())}


class Measure(float):
    """A load or a capacity that knows the unit that its list stated."""

    unit: Unit


def measure(value: float, unit: Unit | None) -> float:
    if unit is None:
        return value
    found = Measure(value)
    found.unit = unit
    return found


def unit_named(word: str) -> Unit | None:
    return _BY_WORD.get(word.casefold().rstrip("."))


def converted(value: float, unit: Unit, into: Unit) -> float:
    """A `ValueError` completes the sentence `column "value" ...`."""
    if unit.dimension != into.dimension:
        raise ValueError(f"is in {unit.symbol}, which cannot be made {into.symbol}. Convert it")
    return value if unit == into else round(value * unit.size / into.size, 6)
