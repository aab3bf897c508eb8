"""Find the column of each weather variable."""

from collections.abc import Iterator
from typing import Final

from daycurve.domain import WEATHER_VARIABLES
from daycurve.errors import Ambiguous, Invalid
from daycurve.ingest.options import SKIP, WeatherOptions
from daycurve.ingest.report import Findings
from daycurve.ingest.tables import vocabulary as terms
from daycurve.ingest.tables.cells import listed
from daycurve.ingest.tables.table import Kind, Table
from daycurve.ingest.tables.units import is_no_weather_unit, weather_unit
from daycurve.ingest.tables.vocabulary import says, says_only, words
from daycurve.ingest.times.spread import Spread, find_halves, find_spread, halves_spread
from daycurve.weather_rows import EXTREMES, VALUE_NAMES

_TEMPERATURES: Final = {"temperature", *EXTREMES}


def stated_columns(options: WeatherOptions) -> dict[str, str]:
    names = {variable: getattr(options, variable) for variable in VALUE_NAMES}
    return {variable: name for variable, name in names.items() if name not in (None, SKIP)}


def find_weather(
    table: Table, free: list[int], daily: bool, options: WeatherOptions, findings: Findings
) -> tuple[dict[str, list[int]], Spread | None]:
    """The columns of each variable found, and how they spread over the day if they do."""
    if daily and (over_the_day := _spread_over_the_day(table, free, options)):
        return over_the_day
    found = _by_name(table, free, daily, options, findings)
    unnamed = _remaining(free, found)
    numeric = _numeric(table, unnamed)
    if options.variable and len(numeric) == 1:
        found.setdefault(options.variable, numeric[0])
    if not found:
        raise Invalid(
            "no_weather_column",
            f"No weather column was recognised among {listed(table.headers)}. Name each with `temperature`, "
            "`humidity`, `wind_speed`, `cloud_cover` or `radiation`, or beside a date with `temperature_min` and "
            "`temperature_max`.",
        )
    if not found.keys() & _TEMPERATURES:
        _warn_of_unread_temperature(table, unnamed, findings)
    _warn_of_bare_extremes(table, found, options, findings)
    return {variable: [found[variable]] for variable in VALUE_NAMES if variable in found}, None


def _spread_over_the_day(
    table: Table, free: list[int], options: WeatherOptions
) -> tuple[dict[str, list[int]], Spread] | None:
    """Where a row is a day, and its columns are the hours of one variable or the AM and PM of several."""
    stated = stated_columns(options)
    names_only_ranges = all(" … " in name for name in stated.values())
    if names_only_ranges and (spread := find_spread(table, free)):
        first_stated = next(iter(stated), None)
        variable = options.variable or first_stated or _only_variable(table, spread.label)
        return {variable: spread.columns}, spread
    if not stated.keys() & EXTREMES and (halves := _halves(table, free, stated, options)):
        return halves, halves_spread(next(iter(halves.values())))
    return None


def _by_name(table: Table, free: list[int], daily: bool, options: WeatherOptions, findings: Findings) -> dict[str, int]:
    """The column of each variable that the user names, or else a header or a legend does."""
    found = {variable: table.column(name, variable) for variable, name in stated_columns(options).items()}
    free = _remaining(free, found)
    is_lone_column_explained = options.variable and len(_numeric(table, free)) == 1
    if not is_lone_column_explained:
        found.update(_extremes(table, free, daily, options, findings))
    for variable in WEATHER_VARIABLES:
        if getattr(options, variable) is None:
            column = _choose(table, _remaining(free, found), variable, findings)
            if column is not None:
                found[variable] = column
    return found


def _remaining(free: list[int], found: dict[str, int]) -> list[int]:
    return [column for column in free if column not in found.values()]


def _warn_of_unread_temperature(table: Table, columns: list[int], findings: Findings) -> None:
    if unread := [column for column in columns if _names(table, column, "temperature") and table.samples[column]]:
        message = f"{table.names(unread)} was not read. To read one, name it with `temperature`."
        findings.warn("column_not_read", message)


def _warn_of_bare_extremes(table: Table, found: dict[str, int], options: WeatherOptions, findings: Findings) -> None:
    """Beside other variables, a plain `min` or `max` may be of one of those."""
    detected = [found[name] for name in EXTREMES if name in found and getattr(options, name) is None]
    bare = [column for column in detected if _is_bare(table, column)]
    if bare and found.keys() - _TEMPERATURES:
        message = f"{table.names(bare)} was read as the day's temperature. If it is not, set `temperature_min` and"
        findings.warn("column_assumed", f"{message} `temperature_max` to none.")


def _numeric(table: Table, free: list[int]) -> list[int]:
    return [c for c in free if table.kinds[c] is Kind.NUMBER and not says(terms.AREA, table.headers[c])]


def _extremes(
    table: Table, free: list[int], daily: bool, options: WeatherOptions, findings: Findings
) -> Iterator[tuple[str, int]]:
    """The columns of the day's low and high. Beside times of day, "max temp" is that of the hour."""
    for name, own, opposite in zip(EXTREMES, (terms.LOW, terms.HIGH), (terms.HIGH, terms.LOW), strict=True):
        if getattr(options, name) is not None:
            continue
        named = [c for c in free if words(table.headers[c]) == words(name)]
        if daily and not named:
            allowed = (terms.WEATHER["temperature"], terms.FORECAST, terms.ACTUAL, terms.EXTREME_FILLER)
            named = [
                c for c in free if says_only(table.headers[c], own, *allowed) and not says(opposite, table.headers[c])
            ]
            named = [c for c in named if _may_be_temperature(table, c, options)]
            named = [c for c in named if not says(terms.FORECAST, table.headers[c])] or named
            named = [c for c in named if not _is_bare(table, c)] or named
        if _are_one(table, named, "temperature"):
            yield from ((name, column) for column in named[:1])
        else:
            message = f"Several columns could be the {name}: {table.names(named)}. Choose one with `{name}`."
            findings.warn("column_not_read", message)


def _is_bare(table: Table, column: int) -> bool:
    """Whether a header says low or high, but not of what."""
    label = table.label(column)
    return words(label) in ("min", "max", "minimum", "maximum", "low", "high") and "°" not in label


def _may_be_temperature(table: Table, column: int, options: WeatherOptions) -> bool:
    others = (vocabulary for variable, vocabulary in terms.WEATHER.items() if variable != "temperature")
    note = terms.LOW.sub("", terms.HIGH.sub("", words(table.notes[column])))
    if "%" in table.label(column) or any(says(each, note) for each in (*others, terms.NOT_WEATHER)):
        return False
    is_of_another = options.variable not in (None, "temperature", *EXTREMES) and _is_bare(table, column)
    return table.kinds[column] in (Kind.NUMBER, Kind.EMPTY) and not is_of_another


def _are_one(table: Table, named: list[int], variable: str) -> bool:
    """Whether there is no choice to make: one column at most, or one variable in several units."""
    units = [weather_unit(variable, table.label(column)) for column in named]
    return len(named) < 2 or (None not in units and len(set(units)) == len(units))


def _names(table: Table, column: int, variable: str) -> bool:
    header = table.headers[column]
    return says(terms.WEATHER[variable], header) or (
        variable == "temperature" and any(u in header for u in ("°C", "°F", "℃"))
    )


def _legend_names(table: Table, column: int, variable: str) -> bool:
    legend = table.legends.get(column, "")
    return says(terms.WEATHER[variable], legend) and not says(terms.NOT_WEATHER, legend)


def _by_header(table: Table, free: list[int], variable: str, findings: Findings) -> list[int]:
    named = [c for c in free if _names(table, c, variable) and not says(terms.NOT_WEATHER, table.headers[c])]
    named = [c for c in named if not _is_something_else(table, c, variable)]
    sure = [column for column in named if not _is_vague(table, column, variable)]
    if not sure and (vague := [column for column in named if table.kinds[column] is Kind.NUMBER]):
        message = f"{table.names(vague)} may not be the {variable}, and was not read. To read it, set `{variable}`."
        findings.warn("column_not_read", message)
    return sure


def _is_something_else(table: Table, column: int, variable: str) -> bool:
    """By its unit or its legend: `RH` is rain in some countries."""
    label = table.label(column)
    is_rain = says(terms.RAIN, label) and not says(terms.WEATHER[variable], table.notes[column])
    return is_rain or (is_no_weather_unit(label) and weather_unit(variable, label) is None)


def _is_vague(table: Table, column: int, variable: str) -> bool:
    """Whether a header like `wind_deg` or `cloud_form` says more than the variable, and gives none of its units."""
    header = table.headers[column]
    if says(terms.WEATHER[variable], terms.VAGUE_WEATHER.sub(" ", words(header))) or variable == "temperature":
        return False
    if weather_unit(variable, " ".join([table.label(column), *table.samples[column][:1]])):
        return False
    rest = terms.VAGUE_WEATHER.sub(" ", words(header))
    if says(terms.SPEED_OR_COVER, rest):
        return False
    for filler in (terms.STANDARD_HEIGHT, terms.WEATHER_FILLER, terms.FORECAST, terms.ACTUAL):
        rest = filler.sub(" ", rest)
    # A word that the temperature's header has too is the name of a place or a source.
    shared = {
        word for other in table.headers if says(terms.WEATHER["temperature"], other) for word in words(other).split()
    }
    return any(not word.isdigit() and (word not in shared or word == "deg") for word in rest.split())


def _choose(table: Table, free: list[int], variable: str, findings: Findings) -> int | None:
    named = _by_header(table, free, variable, findings) or [c for c in free if _legend_names(table, c, variable)]
    if exact := [column for column in named if words(table.headers[column]) == words(variable)]:
        return exact[0]
    named = _likeliest(table, named, variable)
    if _are_one(table, named, variable):
        return named[0] if named else None
    detail = f"Several columns could be the {variable}: {table.names(named)}. Choose one with `{variable}`."
    if variable == "temperature":
        raise Ambiguous("ambiguous_column", detail, variable, table.headers_of(named))
    findings.warn("column_not_read", detail)
    return None


def _likeliest(table: Table, named: list[int], variable: str) -> list[int]:
    """The columns of numbers that tie for the best header. Without any numbers, the first empty column."""

    def merit(column: int) -> tuple[bool, ...]:
        header = table.headers[column]
        return (
            says(terms.WEATHER[variable], header),
            not says(terms.FORECAST, header),
            "daily" not in words(header).split(),
            says(terms.STANDARD_HEIGHT, header),
        )

    numeric = [column for column in named if table.kinds[column] is Kind.NUMBER]
    if not numeric:
        return [column for column in named if table.kinds[column] is Kind.EMPTY][:1]
    best = max(map(merit, numeric))
    return [column for column in numeric if merit(column) == best]


def _only_variable(table: Table, label: str) -> str:
    text = " ".join([label, *table.preamble])[:5000]
    named = [variable for variable, vocabulary in terms.WEATHER.items() if says(vocabulary, text)]
    if len(named) != 1:
        detail = "The table has one row a day. Say what it holds with `variable`."
        raise Ambiguous("ambiguous_variable", detail, "variable", terms.WEATHER)
    return named[0]


def _halves(table: Table, free: list[int], stated: dict[str, str], options: WeatherOptions) -> dict[str, list[int]]:
    """The AM and the PM column of each variable. Empty if the user names a column that is in no such pair."""
    pairs = find_halves(table, free)
    found: dict[str, list[int]] = {}
    for variable in WEATHER_VARIABLES:
        if getattr(options, variable) == SKIP:
            continue
        meant = _pairs_of(table, pairs, variable, stated.get(variable))
        if len(meant) > 1:
            names = table.names([pair[0] for pair in meant])
            raise Invalid("ambiguous_column", f"Several pairs could be the {variable}: {names}. Set `{variable}`.")
        if meant:
            found[variable] = meant[0]
        elif variable in stated:
            return {}
    if not found and len(pairs) == 1 and not _names_any_variable(table, free):
        return {options.variable or _only_variable(table, ""): next(iter(pairs.values()))}
    return found


def _pairs_of(table: Table, pairs: dict[str, list[int]], variable: str, stated: str | None) -> list[list[int]]:
    if stated is not None:
        name = stated.partition(" … ")[0]
        return [pair for stem, pair in pairs.items() if words(name) == stem or table.find(name) in pair]
    named = [pair for pair in pairs.values() if _names(table, pair[0], variable)]
    return [pair for pair in named if not says(terms.NOT_WEATHER, table.headers[pair[0]])] or named


def _names_any_variable(table: Table, columns: list[int]) -> bool:
    return any(_names(table, column, variable) for column in columns for variable in WEATHER_VARIABLES)
