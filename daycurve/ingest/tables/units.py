"""Units as headers write them, and their worth in the units that the service keeps."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache
from typing import Final

_SPELLINGS: Final = (
    *(
        (r"(?<=[a-z,] )(?<!kilo )(?<!mega )(?<!giga )watts?$", "(w)"),
        ("kilo ?watt", "kw"),
        ("mega ?watt", "mw"),
        ("giga ?watt", "gw"),
        (r"\bwatt", "w"),
        (r"(?<=w)s?[ -]?(hours?|stunden?|heures?|uur|horas?)", "h"),
    ),
    *(("(?<=w)s\\b", ""), ("千瓦|瓩|квт", "kw"), ("兆瓦|мвт", "mw"), ("гвт", "gw"), ("(?<=w)[·*. ]?[时時ч]", "h")),
    *(("(?<=w)[·*.-]h", "h"), ("(?<=w)h ?/ ?h(our|r)?\\b|(?<=w)(med|avg)\\b", "")),
    (r"\b(in|en|power|leistung|puissance|vermogen|potencia|potenza)[ ,/]+w\b(?! ?/)", r"\1 (w)"),
)
_MULTIPLIERS: Final = {"万": 1e4, "萬": 1e4, "만": 1e4, "千": 1e3, "百万": 1e6, "亿": 1e8, "億": 1e8, "тыс": 1e3}
_MULTIPLIERS_IN_WORDS: Final = {"thousand": 1e3, "million": 1e6, "'000": 1e3, "млн": 1e6}
_POWER: Final = re.compile(
    r"(?:(?P<word>百万|[万萬만千亿億]|тыс|млн|thousand|million|'000)s?\.? ?(?:of )?"
    r"|(?:^|[(\[x×*]|\bin) ?(?P<number>1(?:,?0){1,6}|0\.0*1) ?)?"
    r"(?<![a-z])(?P<unit>[kmgt]wh?|wh|(?<=[(\[])w(?=[)\]])|(?<=[a-z]_)w$|^w$)(?![a-z]|/m)"
)
_AMOUNT: Final = re.compile(r"\d[\d.,]* ?[kMG]Wh?")
_GATEWAY: Final = re.compile(r"\bgw(-(?!h\b|hour)|\d)\w*|\bGW-\d{1,3}\b")
_PRICE: Final = re.compile(r"(/|\bper) ?[kmg]wh", re.I)
_FOREIGN: Final = r"[km]?va(rh?|h)?|k?a|amps?|amperes?|k?v|m[3³]|therms?|ccf|[gm]j|(mm)?btu|p\.?u\.?|%"
"""Units of a meter's or a feeder's values that say nothing sure of its active power."""
_PREFIXES: Final = {"": 1.0, "k": 1e3, "m": 1e6, "g": 1e9, "t": 1e12}

_WEATHER: Final = {
    "temperature": {
        "0.1C": r"(0[.,]1|tenths( of)?) ?(°|deg|grad|c\b)",
        "F": r"[°º˚] ?f\b|fahrenheit|\bdeg(rees?)? ?f\b|\b(te?mp)?f\b",
        "K": r"kelvin|\bdeg ?k\b|\bk\b",
        "C": r"[°º˚] ?c\b|celsius|\bdeg(rees?)? ?c\b|\b(te?mp)?c\b",
    },
    "humidity": {"fraction": r"fraction|\bfrac\b|\b0 ?(-|–|to|\.\.) ?1\b", "percent": r"%|percent|\bpct\b"},
    "wind_speed": {
        "0.1m/s": r"0[.,]1 ?m/s",
        "km/h": r"\bkm ?(/|per)? ?h(r|our)?\b|\bkph\b|\bkmph\b|км/ч",
        "mph": r"\bmph\b|\bmi(les)? ?(/|per) ?h|\bmp/h",
        "kn": r"\b(kn|kts?|knots?|knoten|noeuds)\b",
        "m/s": r"\bm ?(/|per)? ?s(ec)?\b|\bmps\b|м/с",
        "Beaufort": r"beaufort|\bbft\b",
    },
    "cloud_cover": {
        "oktas": r"\bo[kc]ta(s|nts|nten)?\b|eighths|achtel|/8\b",
        "tenths": r"tenths|/10\b|10分",
        "fraction": r"fraction(?!.*%)|\bfrac\b|\b0 ?(-|–|to|\.\.) ?1\b",
        "percent": r"%|percent|\bpct\b",
    },
    "radiation": {
        "kWh/m²": r"\bkw-? ?hr? ?/? ?m",
        "Wh/m²": r"\bwh ?/? ?m",
        "MJ/m²": r"\bmj ?/? ?m",
        "kJ/m²": r"\bkj ?/? ?m",
        "J/cm²": r"\bj ?/? ?cm",
        "J/m²": r"\bj ?/? ?m",
        "kW/m²": r"\bkw ?/? ?m",
        "W/m²": r"\bw ?/? ?m",
    },
}
STANDARD: Final = {
    "temperature": "C",
    "humidity": "percent",
    "wind_speed": "m/s",
    "cloud_cover": "percent",
    "radiation": "W/m²",
}
SCALES: Final = {
    "0.1C": 0.1,
    "0.1m/s": 0.1,
    "km/h": 1 / 3.6,
    "mph": 0.44704,
    "kn": 1852 / 3600,
    "fraction": 100.0,
    "oktas": 12.5,
    "tenths": 10.0,
    "kW/m²": 1e3,
}
JOULES: Final = {"kWh/m²": 3.6e6, "Wh/m²": 3600.0, "MJ/m²": 1e6, "kJ/m²": 1e3, "J/cm²": 1e4, "J/m²": 1.0}


@dataclass(frozen=True)
class LoadUnit:
    name: str
    scale: float
    """In watts, or in watt-hours for energy."""
    energy: bool


def _lowered(text: str) -> str:
    """With a space where a name runs into its unit, as in `LoadMW` or `windKph`."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[a-z]{3})(?=kW)", " ", text.replace("º", "°").replace("˚", "°"))
    return unicodedata.normalize("NFKC", text.replace("k W", " kW")).casefold()


@lru_cache(maxsize=1024)
def load_units(text: str) -> tuple[LoadUnit, ...]:
    """The distinct units of power or energy that a text names."""
    text = _lowered(text.strip())
    for spelling, short in _SPELLINGS:
        text = re.sub(spelling, short, text)
    found = {}
    for match in _POWER.finditer(text):
        prefix, _, hours = match["unit"].partition("w")
        times = (_MULTIPLIERS | _MULTIPLIERS_IN_WORDS).get(match["word"]) or float(
            (match["number"] or "1").replace(",", "")
        )
        name = f"{prefix if prefix == 'k' else prefix.upper()}W{hours}"
        name = name if times == 1 else f"{times:.10g} {name}"
        found[name] = LoadUnit(name, times * _PREFIXES[prefix], bool(hours))
    return tuple(found.values())


def without_amounts(text: str) -> str:
    """A unit after a number, as in "capacity 5 MW", is not that of the table. Nor is an id such as gw-01."""
    return _GATEWAY.sub("", _AMOUNT.sub("", text))


def without_prices(text: str) -> str:
    return _PRICE.sub("", text)


def foreign_unit(text: str) -> str | None:
    """A unit such as kVA or m³: alone, in brackets, or as the last word. There, W may also stand for west."""
    alone = re.fullmatch(rf"\s*({_FOREIGN})\s*", text, re.I) if len(text.strip()) > 1 else None
    found = alone or re.search(rf"[(\[]({_FOREIGN})[)\]]", text, re.I)
    found = found or re.search(r"(?<![a-z])([km]va(?:rh?|h)?|m[3³]|amps|therms|(?<= )w)$", text.strip(), re.I)
    return found[1] if found else None


def is_no_weather_unit(text: str) -> bool:
    """Whether a text gives the unit of rain, pressure, a height or a direction."""
    return bool(re.search(r"[(\[](in )?(0[.,]1 ?)?(mm|cm|inch(es)?|hpa|mbar|ft|g/kg|g/m[3³])[)\]]", text, re.I))


def weather_unit(variable: str, text: str) -> str | None:
    lowered = _lowered(text).replace("_", " ")
    return next((unit for unit, pattern in _WEATHER[variable].items() if re.search(pattern, lowered)), None)


def is_unit(text: str) -> bool:
    """Whether a cell holds a unit and nothing else."""
    return bool(
        re.fullmatch(r"[(\[]?([kmg]?wh?|%|[°º] ?[cf]|deg ?[cf]|k|m/s|km/h|mph|w/m[2²])[)\]]?", text.strip(), re.I)
    )
