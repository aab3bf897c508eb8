"""Find the weather's units, bring it into °C, %, m/s and W/m², and refuse what cannot be in its unit."""

import re
from collections.abc import Callable
from typing import Final

import numpy as np

from daycurve.domain import Bools, Floats
from daycurve.errors import Ambiguous, Invalid
from daycurve.ingest.report import Findings
from daycurve.ingest.tables import vocabulary as terms
from daycurve.ingest.tables.table import Table
from daycurve.ingest.tables.units import JOULES, SCALES, weather_unit
from daycurve.ingest.tables.vocabulary import says
from daycurve.ingest.times.body import Rows, unit_cells

_RANGES: Final = {
    "temperature": (-90, 60),
    "humidity": (0, 110),
    "wind_speed": (0, 115),
    "cloud_cover": (0, 105),
    "radiation": (-50, 1800),
}
_SENTINELS: Final = (-99, -99.9, -99.99, -999, -999.9, -999.99, -9999, -9999.9, -99999, 999.9, 9999, 9999.9, 99999)
_DAY_OF_ROWS: Final = 24
_FEWEST_FOR_RAIN: Final = 6
_IMPERIAL: Final = {"temperature": "F", "wind_speed": "mph"}
_DEGREES: Final = re.compile(
    r"(?<!from )(?:(?:(?<=\bin )|(?<=\())0[.,]1 ?|tenths of (?:an? )?)?"
    r"(?:° ?[CF]|(?<!from degrees )(?:[Dd]eg(?:rees?|\.)? ?[CF]\b|(?:degrees? )?(?:Fahrenheit|Celsius))|Kelvin)"
)
"""Tenths count only as `in 0.1 °C`, since `accuracy 0.1 °C` is no unit. Nor is what the values were converted from."""


def written_unit(rows: Rows, column: int, variable: str, labels: list[str]) -> str | None:
    """From the nearest place that names one. `labels` are what the column's own cells and header say."""
    table = rows.table
    settings = [value for key, value in table.metadata.items() if _is_setting_of(key, variable)]
    texts = [*labels, table.notes[column], *unit_cells(rows, rows.where, column), *settings]
    texts += _sentences(table, rows.remarks, variable)
    if unit := next(filter(None, (weather_unit(variable, text) for text in texts)), None):
        return unit
    return _IMPERIAL.get(variable) if {"imperial", "us", "english"} & set(map(str.lower, settings)) else None


def _is_setting_of(key: str, variable: str) -> bool:
    """`Units` and `Temperature units` are settings of the temperature, and `Dew point units` is none."""
    if not says(terms.UNIT, key) or says(terms.NOT_WEATHER, key):
        return False
    named = [name for name, vocabulary in terms.WEATHER.items() if says(vocabulary, key)]
    return variable in named or not named


def _sentences(table: Table, remarks: list[str], variable: str) -> list[str]:
    """The parts of titles and footers that can only be about this variable."""
    lines = [*table.preamble, *remarks]
    if variable == "temperature":
        lines = [re.sub(r"\(([CF])\)", r"°\1", line) if says(terms.WEATHER[variable], line) else line for line in lines]
        return [match[0] for line in (*lines, *table.legends.values()) if (match := _DEGREES.search(line))]
    clauses = (clause for line in lines for clause in re.split(r"[;,] | and ", line))
    return [
        clause
        for clause in clauses
        if [name for name, vocabulary in terms.WEATHER.items() if says(vocabulary, clause)] == [variable]
    ]


def looks_like_rain(values: Floats) -> bool:
    """Air is never without humidity, but most hours are without rain."""
    known = values[~np.isnan(values)]
    return len(known) >= _FEWEST_FOR_RAIN and bool(2 * np.count_nonzero(known <= 0) > len(known))


def without_sentinels(variable: str, values: Floats) -> Floats:
    """999 is a possible radiation, and a missing value anywhere else."""
    marked = np.isin(values, _SENTINELS) if variable != "radiation" else np.isin(values, _SENTINELS) & (values != 999.9)
    return np.where(marked | ((values == 999) & (variable != "radiation")), np.nan, values)


def convert(variable: str, values: Floats, unit: str, step: int | None) -> Floats:
    """`step` is the seconds over which a row sums energy."""
    if unit == "F":
        return (values - 32) * 5 / 9
    if unit == "K":
        return values - 273.15
    if unit in JOULES:
        if step is None:
            raise Invalid("ambiguous_step", f"Radiation in {unit} needs several rows to show its step. Send W/m².")
        return values * JOULES[unit] / step
    if unit == "Beaufort":
        return 0.836 * np.abs(values) ** 1.5
    if unit == "oktas":
        values = np.where(values == 9, 8, np.where(values == -1, np.nan, values))  # 9: the sky cannot be seen
    return values * SCALES.get(unit, 1)


def impossible(variable: str, values: Floats) -> Bools:
    low, high = _RANGES[variable]
    return np.asarray((values < low) | (values > high))


def check_range(variable: str, values: Floats, unit: str, describe: Callable[[int], str]) -> None:
    if not (outside := impossible(variable, values)).any():
        return
    row, high = int(outside.argmax()), _RANGES[variable][1]
    fault, remedy = f"{describe(row)} is not a possible {variable} in {unit}.", "Correct it, or name it as `missing`."
    if variable == "temperature" and unit == "C" and values[row] > high:
        name, likely = ("kelvin", "K") if values[row] > 170 else ("Fahrenheit (°F)", "F")
        detail = f"{fault} If the file is in {name}, set `temperature_unit` to {likely}."
        # One stray value among degrees Celsius is no reason to offer a unit that would convert them all.
        is_stray = outside.sum() == 1 and np.isfinite(values).sum() >= _DAY_OF_ROWS
        if is_stray or impossible(variable, convert(variable, values, likely, None)).any():
            raise Invalid("implausible_weather", f"{detail} If not, correct the value, or name it as `missing`.")
        raise Ambiguous("implausible_weather", detail, "temperature_unit", [likely])
    if variable != "radiation":
        remedy = f"Check `{variable}_unit`, name the value as `missing`, or set `{variable}` to none."
    raise Invalid("implausible_weather", f"{fault} {remedy}")


def check_assumed_unit(variable: str, values: Floats, describe: Callable[[int], str], findings: Findings) -> None:
    """For values within range whose unit the user has not stated."""
    known = values[~np.isnan(values)]
    if not len(known):
        return
    top, many = float(known.max()), len(known) >= _DAY_OF_ROWS
    doubt = None
    if variable == "temperature" and np.median(known) > 45:
        doubt = "looks like Fahrenheit (°F), as do most rows. Set `temperature_unit` to F, or to C if it is right."
    if 0 < top <= 1 and (variable == "humidity" or (variable == "cloud_cover" and many and (known % 1).any())):
        doubt = f"looks like a fraction, as no row is above 1. Set `{variable}_unit` to fraction, or to percent."
    if doubt:
        raise Invalid("implausible_weather", f"{describe(int(np.nanargmax(values)))} {doubt}")
    if variable == "wind_speed" and many and np.median(known) > 10:
        findings.warn("unit_assumed", "The wind was read as m/s, and is strong for that. Check `wind_speed_unit`.")
    if variable == "cloud_cover" and many and 1 < top <= 10:
        findings.warn("unit_assumed", "Cloud cover never passes 10 and was read as %. If not, set `cloud_cover_unit`.")
