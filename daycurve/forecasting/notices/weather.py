"""What a forecast must say about its weather."""

import numpy as np

from daycurve.domain import HOUR, Ints, Notice, Resolution
from daycurve.forecasting.known import Known
from daycurve.forecasting.known.weather import FORECAST, MISSING, OBSERVED, SUPPLIED, WeatherProvenance
from daycurve.forecasting.screening.weather import doubtful_jump
from daycurve.grid import Grid

STALE_AFTER = 30 * HOUR
"""A daily issue has then been missed."""
RECENT_HOURS = 72
SILENT_HOURS = 3


def weather_provenance(known: Known, times: Ints, as_of: int) -> WeatherProvenance | None:
    """The least trustworthy source among the hours that had not yet passed, unless some were supplied."""
    if not known.variables:
        return None
    # The hour that holds `as_of` may have been observed by then.
    since, first = _hours(known, np.array([min(as_of + HOUR, int(times[0])), times[0]]))
    provenance = _origins(known)
    # The hours around those forecast are read too. A gap there matters little, but observed weather is hindsight.
    read = provenance[max(since, 0) :]
    found = set(provenance[first : _end_hour(known, times)].ravel().tolist()) | set(read[read > MISSING].tolist())
    names: dict[int, WeatherProvenance] = {
        SUPPLIED: "supplied",
        MISSING: "climatology",
        OBSERVED: "observed",
        FORECAST: "forecast",
    }
    return next(name for code, name in names.items() if code in found)


def weather_issue(known: Known, times: Ints) -> int | None:
    """The oldest issue that the first day forecast rests on."""
    first = _hours(known, times[:1])[0]
    hours = slice(first, min(first + 24, _end_hour(known, times)))
    issues = [each.issued.flat[hours][each.provenance.flat[hours] == FORECAST] for each in known.variables.values()]
    return min((int(each.min()) for each in issues if len(each)), default=None)


def weather_notices(known: Known, times: Ints, as_of: int, to_come: Ints) -> list[Notice]:
    if not known.variables:
        return []
    found = [
        *_missing(known, times),
        _set_aside(known, times),
        _jump(known, times),
        _silent(known, times),
        _stale(known, to_come, as_of),
        _extreme(known, times),
    ]
    return [notice for notice in found if notice]


def _origins(known: Known) -> Ints:
    """(hours, variables) without the series' own inputs."""
    return known.provenance.reshape(-1, len(known.inputs))[:, : len(known.variables)]


def _hours(known: Known, times: Ints) -> list[int]:
    grid, first = Grid(known.grid.timezone, Resolution.PT1H), int(known.history.periods[0]) * 24
    return [grid.cell_at(time) - first for time in times.tolist()]


def _end_hour(known: Known, times: Ints) -> int:
    return _hours(known, known.grid.ends(times[-1:]) - 1)[0] + 1


def _span(known: Known, hours: Ints) -> str:
    walls = (known.history.periods[0] * 24 + np.array([hours[0], hours[-1] + 1])) * HOUR
    since, until = known.grid.format(known.grid.instants(walls)[0])
    return f"{len(hours)} hours from {since} to {until}"


def _set_aside(known: Known, times: Ints) -> Notice | None:
    start = max(min(_hours(known, times[:1])[0], known.history.cutoff_cell * 24 // known.grid.slots) - RECENT_HOURS, 0)
    causes = []
    for name, variable in known.variables.items():
        values = variable.set_aside.flat[start : _end_hour(known, times)]
        if len(hours := np.flatnonzero(np.isfinite(values))):
            causes.append(f"{name} of up to {np.nanmax(values):.1f} in {_span(known, start + hours)}")
    if not causes:
        return None
    message = f"Weather that cannot be right for this place was not used: {'; '.join(causes)}. Check its unit."
    return Notice("weather_set_aside", message)


def _jump(known: Known, times: Ints) -> Notice | None:
    if "temperature" not in known.variables or known.uses_supplied_weather:
        return None
    start = min(_hours(known, times[:1])[0], known.history.cutoff_cell * 24 // known.grid.slots)
    if not (found := doubtful_jump(known.variables["temperature"].best, slice(start, _end_hour(known, times)))):
        return None
    when = known.grid.text(int(known.grid.instants((known.history.periods[:1] * 24 + found[0]) * HOUR)[0][0]))
    message = f"The temperature {'rises' if found[1] > 0 else 'falls'} by {abs(found[1]):.0f} °C in the hour to {when}."
    return Notice("weather_unusual", f"{message} That is rare here. It was used: check the weather forecast.")


def silent_stations(known: Known, times: Ints) -> set[str]:
    """Those for which others stood in, in the period or the day before it."""
    hours, stations = _with_day_before(known, times), set()
    for variable in known.variables.values():
        stations |= {name for name, silent in variable.silent.items() if silent.ravel()[hours].sum() >= SILENT_HOURS}
    return stations


def _with_day_before(known: Known, times: Ints) -> slice:
    start = min(_hours(known, times[:1])[0], known.history.cutoff_cell * 24 // known.grid.slots) - 24
    return slice(max(start, 0), _end_hour(known, times))


def _silent(known: Known, times: Ints) -> Notice | None:
    if not (stations := silent_stations(known, times)):
        return None
    hours = _with_day_before(known, times)
    message = f"Some hours have no weather from {', '.join(sorted(stations))}."
    guessed = any(each.guessed is not None and each.guessed.ravel()[hours].any() for each in known.variables.values())
    how = "at an offset that is not known, so the band is wider" if guessed else "allowing for their usual offset"
    return Notice("station_silent", f"{message} Other stations stand in, {how}.")


def _stale(known: Known, times: Ints, as_of: int) -> Notice | None:
    issued, origin = weather_issue(known, times), min(as_of, int(times[0]))
    if issued is None or origin - issued <= STALE_AFTER:
        return None
    age = f"{(origin - issued) / HOUR:.0f} hours old"
    return Notice("weather_stale", f"The weather forecast was issued at {known.grid.text(issued)}, and is {age}.")


def _extreme(known: Known, times: Ints) -> Notice | None:
    rows = np.unique(known.cells(times) // known.grid.slots)
    beyond = known.degrees_beyond_training(rows)
    if not beyond.any():
        return None
    day = known.grid.date_of(int(known.history.periods[rows[beyond.argmax()]]))
    message = f"On {day} the temperature is {beyond.max():.1f} °C beyond any that the model trained on."
    return Notice("weather_extreme", f"{message} The model extrapolates, and the band is wider.")


def _missing(known: Known, times: Ints) -> list[Notice]:
    first, stop = _hours(known, times[:1])[0], _end_hour(known, times)
    missing = _origins(known) == MISSING
    found = []
    for code, start, end, effect in (
        ("weather_missing", first, stop, "Past weather stands in, and the band is wider. A weather forecast helps."),
        (
            "weather_filled",
            max(min(first, known.history.cutoff_cell * 24 // known.grid.slots) - 24, 0),
            first,
            "Climatology stands in for these hours before the forecast.",
        ),
    ):
        hours = start + np.flatnonzero(missing[start:end].any(axis=1))
        if len(hours):
            names = ", ".join(np.array(list(known.variables))[missing[start:end].any(axis=0)])
            found.append(Notice(code, f"There is no {names} for {_span(known, hours)}. {effect}"))
    return found
