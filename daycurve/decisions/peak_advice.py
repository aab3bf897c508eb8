"""The chance that today and each coming day sets a peak that counts, and the hours in which to act."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from daycurve.decisions import rest_of_season
from daycurve.decisions.asking import Askable
from daycurve.decisions.measured import Measured
from daycurve.decisions.programme import Programme, averaged, daily_peaks
from daycurve.domain import DAY, HOUR, Floats, Ints, Notice, Product, SeriesSpec
from daycurve.errors import Invalid
from daycurve.forecasting.dependence import PATHS
from daycurve.forecasting.request import LONGEST_OUTLOOK_SILENCE_DAYS, Forecast, ForecastRequest
from daycurve.grid import Grid, day_date

DEFAULT_DAYS, MOST_DAYS = 7, 14
FORECAST_DAYS = 36
"""From today on. Past years stand in for the rest of a longer period."""
SEASON_UNKNOWN = Notice(
    "season_unknown",
    "No earlier year has load for the rest of the season, so that is taken to be like the coming weeks. "
    "The chances are too high if its peaks are still to come. Upload earlier load.",
)


@dataclass(frozen=True)
class Peak:
    time: int
    value: float
    estimated: bool
    """It rests on the expected load, in place of a reading that is missing, faulty or excluded."""


@dataclass(frozen=True)
class DayAdvice:
    date: date
    chance: float
    """That the day ends among those that count."""
    call: bool
    start: int | None
    end: int | None
    """The window most likely to hold the day's peak. None for a day outside the programme's months."""


@dataclass(frozen=True)
class Advice:
    peaks: list[Peak]
    """Those that would count if today's period ended now, the highest first."""
    days: list[DayAdvice]
    warnings: list[Notice]
    forecast: Forecast | None
    """That of the days to come. None if none of the days is in the programme's months."""


@dataclass(frozen=True)
class _Ahead:
    measured: Measured
    forecast: Forecast
    times: Ints
    paths: Floats
    """The forecast's, in the programme's intervals, and led in by what was measured of their first day."""
    peaks: Floats
    """(PATHS, days) over the whole of the periods."""
    warnings: list[Notice]


def advise(
    series: Askable, programme: Programme, as_of: int, days: int = DEFAULT_DAYS, hindsight: bool = False
) -> Advice:
    """For `days` days from that of `as_of`. With hindsight, a replay would know the rest of the month's weather."""
    spec, grid = series.spec, programme.grid(series.spec)
    programme.check(spec)
    if not 1 <= days <= MOST_DAYS:
        raise Invalid("invalid_horizon", f"Advice is for 1 to {MOST_DAYS} days, not {days}.")
    today = grid.period_of(grid.date_at(as_of))
    period_of = {day: programme.period_of(day_date(day)) for day in range(today, today + days)}
    advice = {day: DayAdvice(day_date(day), 0.0, False, None, None) for day in period_of}
    if not (periods := sorted({each for each in period_of.values() if each})):
        return Advice([], list(advice.values()), [], None)
    span = np.arange(periods[0][0], periods[-1][1])
    ahead = _look_ahead(series, grid, span, as_of, hindsight)
    peaks = np.where(programme.eligible(spec, span), ahead.peaks, -np.inf)
    chances = np.zeros(len(span))
    for period in periods:
        columns = slice(period[0] - span[0], period[1] - span[0])
        chances[columns] = programme.counting(peaks[:, columns]).mean(axis=0)
    for day in (day for day, period in period_of.items() if period):
        chance, own = float(chances[day - span[0]]), grid.wall(ahead.times) // DAY == day
        window = _likeliest_window(grid, ahead.times[own], ahead.paths[:, own], programme.window_hours)
        advice[day] = DayAdvice(day_date(day), chance, chance > programme.call_above, *window)
    so_far = peaks_in(spec, programme, ahead.measured, periods[0]) if period_of[today] else []
    return Advice(so_far, list(advice.values()), ahead.warnings, ahead.forecast)


def peaks_in(spec: SeriesSpec, programme: Programme, measured: Measured, period: tuple[int, int]) -> list[Peak]:
    """The measured peaks of a period that count, the highest first."""
    grid, days = programme.grid(spec), np.arange(*period)
    # An interval that is only partly read has no mean yet.
    measured = measured.between(grid.start_of(period[0]), int(grid.floor(np.array([measured.until]))[0]))
    times, (values, estimated) = averaged(grid, measured.times, np.stack([measured.values, measured.estimated]))
    peaks = np.where(programme.eligible(spec, days), daily_peaks(grid, times, values, days), -np.inf)
    found = []
    for day in days[programme.counting(peaks[None])[0]].tolist():
        own = np.flatnonzero(grid.wall(times) // DAY == day)
        place = own[values[own].argmax()]
        found.append(Peak(int(times[place]), float(values[place]), bool(estimated[place])))
    return sorted(found, key=lambda peak: -peak.value)


def _look_ahead(series: Askable, grid: Grid, span: Ints, as_of: int, hindsight: bool) -> _Ahead:
    """`span` holds the days of the periods in question."""
    first_day, start = int(span[0]), grid.start_of(int(span[0]))
    reach = min(int(span[-1]) + 1, grid.period_of(grid.date_at(as_of)) + FORECAST_DAYS)
    rest = span >= reach
    history = series.measured(grid.start_of(first_day - rest_of_season.HISTORY_DAYS) if rest.any() else start, as_of)
    if as_of - history.until > LONGEST_OUTLOOK_SILENCE_DAYS * DAY:
        detail = f"The usable load ends at {grid.text(history.until)}, over {LONGEST_OUTLOOK_SILENCE_DAYS} days ago."
        raise Invalid("load_too_old", f"{detail} Upload newer load.")
    to_come = max(history.until, start), grid.start_of(reach)
    forecast = series.forecast(ForecastRequest(Product.OUTLOOK, as_of, span=to_come, hindsight=hindsight, joint=True))
    midnight = grid.start_of(grid.period_of(grid.date_at(to_come[0])))
    measured, whole_days, begun = (
        history.between(*each) for each in ((start, as_of), (start, midnight), (midnight, to_come[0]))
    )
    paths = np.hstack([np.broadcast_to(begun.values, (PATHS, len(begun.times))), forecast.outcomes.paths])
    times, paths = averaged(grid, np.append(begun.times, forecast.times), paths)
    past_peaks = daily_peaks(grid, *averaged(grid, whole_days.times, whole_days.values), span)
    peaks = np.maximum(past_peaks, daily_peaks(grid, times, paths, span))
    warnings = [*forecast.warnings, *_measured_notices(grid, measured, start)]
    if rest.any():
        later = rest_of_season.from_past_years(history, grid, span[rest])
        if later is None:
            later = rest_of_season.like_last_weeks(peaks[:, ~rest], int(rest.sum()))
            warnings.append(SEASON_UNKNOWN)
        peaks[:, rest] = later
    return _Ahead(measured, forecast, times, paths, peaks, warnings)


def _likeliest_window(grid: Grid, times: Ints, paths: Floats, hours: float) -> tuple[int, int]:
    """Of one day. Among windows that are equally likely, it takes the one with the most load."""
    length = int(np.clip(np.ceil(hours * HOUR * grid.slots / DAY), 1, len(times)))
    peaks, loads = (
        np.convolve(each, np.ones(length), "valid")
        for each in (np.bincount(paths.argmax(axis=1), minlength=len(times)), paths.mean(axis=0))
    )
    first = int(np.lexsort((loads, peaks))[-1])
    return int(times[first]), int(grid.ends(times[first + length - 1 :][:1])[0])


def _measured_notices(grid: Grid, measured: Measured, start: int) -> list[Notice]:
    found = []
    if len(measured.times) and (first := int(measured.times[0])) > start:
        message = f"The load begins at {grid.text(first)}, after the period did. An earlier peak would be missed."
        found.append(Notice("period_incomplete", message))
    if hours := measured.estimated_hours:
        message = f"{hours:.3g} hours of the period have no usable reading, and count with their expected load."
        found.append(Notice("period_estimated", message))
    return found
