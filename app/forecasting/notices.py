"""What a forecast must say about its inputs."""

import numpy as np

from app.domain import DAY, HOUR, Ints, Notice, Product
from app.forecasting.calibration import SURGE_ROWS
from app.forecasting.known import FORECAST, MISSING, OBSERVED, SUPPLIED, Known, WeatherOrigin
from app.forecasting.model import ModelCard
from app.forecasting.request import ForecastRequest

STALE_AFTER = 3 * HOUR
RECENT_DAYS = 7
LONG_LEAD_DAYS = 7
ALARMING_SURGE = 4


def weather_origin(known: Known, times: Ints, as_of: int) -> WeatherOrigin | None:
    """The least trustworthy source among the hours that had not yet passed, unless some were supplied."""
    if not known.inputs:
        return None
    since, first = _hours(known, np.array([min(as_of, int(times[0])), times[0]]))
    origins = known.origins.reshape(-1, len(known.inputs))
    # The hours around those forecast are read too. A gap there matters little, but observed weather is hindsight.
    read = origins[max(since, 0) :]
    found = set(origins[first : _end_hour(known, times)].ravel().tolist()) | set(read[read > MISSING].tolist())
    names: dict[int, WeatherOrigin] = {
        SUPPLIED: "supplied",
        MISSING: "climatology",
        OBSERVED: "observed",
        FORECAST: "forecast",
    }
    return next(name for code, name in names.items() if code in found)


def input_notices(card: ModelCard, known: Known, times: Ints, request: ForecastRequest) -> list[Notice]:
    origin = min(request.as_of, int(times[0]))
    found = [
        _stale(known, times, request) or _long_lead(known, times),
        _filled(known),
        *_weather(known, times),
        constant_notice(known),
    ]
    if card.trained_until > max(origin, card.trained_from):
        message = (
            f"The model was trained on load up to {known.grid.text(card.trained_until)}, which was not known "
            "at this forecast's origin. Its error here flatters it: use a backtest."
        )
        found.append(Notice("trained_on_period", message))
    return [notice for notice in found if notice]


def surge_notices(surge: float) -> list[Notice]:
    if surge < ALARMING_SURGE:
        return []
    message = (
        f"On each of the last {SURGE_ROWS} days that could be checked, the model's error was {surge:.0f} times its "
        "usual or more. Check the load's unit and level, and retrain if the change is real."
    )
    return [Notice("errors_high", message)]


def constant_notice(known: Known) -> Notice | None:
    low, high = np.nanmin(known.history.load), np.nanmax(known.history.load)
    if low < high:
        return None
    return Notice("constant_series", f"Every reading is {low:g}, so that is the forecast. Check the meter.")


def _hours(known: Known, times: Ints) -> list[int]:
    hours: list[int] = (known.grid.wall(times) // HOUR - known.history.periods[0] * 24).tolist()
    return hours


def _end_hour(known: Known, times: Ints) -> int:
    return _hours(known, known.grid.ends(times[-1:]) - 1)[0] + 1


def _stale(known: Known, times: Ints, request: ForecastRequest) -> Notice | None:
    # An intraday forecast follows the last reading however old that is, so its own start says nothing of a delay.
    intraday = request.product is Product.INTRADAY
    due = request.as_of if intraday else min(request.as_of, int(times[0]))
    behind = int(known.grid.floor(np.array([due]))[0]) - known.load_until
    if behind <= STALE_AFTER:
        return None
    age = f"{behind / DAY:.0f} days" if behind >= 2 * DAY else f"{behind / HOUR:.0f} hours"
    message = f"The last usable reading is at {known.grid.text(known.last_reading)}: {age} of load are missing"
    if faulty := int((known.readings.times >= known.load_until).sum()):
        message += f", counting {faulty} later readings that look like a meter's fault and were not used"
    effect = "The band is wider for it."
    if intraday:
        effect = f"This forecast starts at {known.grid.text(int(times[0]))}. For later hours, ask for day-ahead."
    return Notice("stale_load", f"{message}. {effect}")


def _long_lead(known: Known, times: Ints) -> Notice | None:
    days = (int(times[0]) - known.load_until) // DAY
    if days <= LONG_LEAD_DAYS or known.grid.annual:
        return None
    last = known.grid.text(known.last_reading)
    return Notice("long_lead", f"The forecast starts {days} days after the last reading, at {last}. The band is wider.")


def _filled(known: Known) -> Notice | None:
    history, grid = known.history, known.grid
    last = int(history.periods[(history.origin - 1) // grid.slots])
    times = grid.intervals(max(last - RECENT_DAYS, int(history.periods[0])), last + 1)
    times = times[(times >= known.readings.times[0]) & (times < known.load_until)]
    gaps = times[np.isnan(history.load.ravel()[grid.cells(times) - history.periods[0] * grid.slots])]
    if not len(gaps):
        return None
    span = f"between {grid.text(gaps[0])} and {grid.text(gaps[-1])}"
    return Notice(
        "load_filled", f"{len(gaps)} recent readings {span} are missing, faulty or excluded, and were filled in."
    )


def _weather(known: Known, times: Ints) -> list[Notice]:
    if not known.inputs:
        return []
    first, stop = _hours(known, times[:1])[0], _end_hour(known, times)
    missing = known.origins.reshape(-1, len(known.inputs)) == MISSING
    found = []
    for code, start, end, effect in (
        ("weather_missing", first, stop, "Climatology stands in, and the band is wider. Upload a weather forecast."),
        (
            "weather_filled",
            max(min(first, known.history.origin * 24 // known.grid.slots) - 24, 0),
            first,
            "Climatology stands in for these hours before the forecast.",
        ),
    ):
        hours = start + np.flatnonzero(missing[start:end].any(axis=1))
        if len(hours):
            names = ", ".join(np.array(list(known.inputs))[missing[start:end].any(axis=0)])
            walls = (known.history.periods[0] * 24 + np.array([hours[0], hours[-1] + 1])) * HOUR
            since, until = known.grid.format(known.grid.instants(walls)[0])
            found.append(Notice(code, f"There is no {names} for {len(hours)} hours from {since} to {until}. {effect}"))
    return found
