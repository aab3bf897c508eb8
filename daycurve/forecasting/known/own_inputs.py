"""A series' own inputs as tables of local days, each value as it was known at the time."""

from dataclasses import replace

import numpy as np

from daycurve.domain import DAY, HOUR, Floats, InputReadings, Ints
from daycurve.domain import OBSERVED as NOT_ISSUED
from daycurve.forecasting.inputs.source import Source
from daycurve.forecasting.inputs.weather_table import Hourly
from daycurve.forecasting.known.weather import FORECAST, MISSING, Variable, WeatherInput, Window

LOOK_AROUND_DAYS = 400
"""A value that was set long ago may still hold, and the next change tells for how long."""
WILDEST_SPANS = 2
"""A number this far outside the range in training is not used."""
LEAST_SPAN = 0.25
"""Of the largest value, for a number that hardly changed in training."""
SPARSE_HOLD = 3
"""Values that come less often than daily hold until the next, for at most this many times their longest step."""
USUAL_STEP = 0.7
"""A quantile of the steps. Half the steps of a flag may be single days off, and a fifth of a dense feed's weekends."""


def number(source: Source, window: Window, name: str, how: WeatherInput) -> Variable:
    """An input that the series no longer has is missing."""
    days = window.stop - window.first
    nothing = np.full((days, 24), np.nan)
    blank = Variable(nothing, nothing, np.full((days, 24), MISSING), np.full((days, 24), NOT_ISSUED), nothing, 0)
    if not any(each.name == name and each.kind == "number" for each in source.spec.inputs):
        return blank
    start, end = window.span
    rows = source.own_input(name, start - LOOK_AROUND_DAYS * DAY, end + LOOK_AROUND_DAYS * DAY)
    rows, moments = rows.where(rows.issued <= window.as_of), (np.full(days, window.as_of), window.issued_by)
    # Of all issues together, since each may hold a single row.
    steps: Ints = np.sort(np.diff(np.unique(window.grid.wall(rows.times))))
    usual = int(steps[int(USUAL_STEP * len(steps))]) if len(steps) else HOUR
    if usual > DAY:
        best, forecast = (_held(rows, window, by, SPARSE_HOLD * int(steps.max())) for by in moments)
    else:
        table = _table(rows, window, 24, usual)
        best, forecast = (_over_skipped_hours(_newest(table, by, 24), window) for by in moments)
    set_aside = np.where(spans_outside(best, how) > WILDEST_SPANS, best, np.nan)
    best, forecast = (np.where(spans_outside(each, how) > WILDEST_SPANS, np.nan, each) for each in (best, forecast))
    return replace(
        blank, best=best, forecast=forecast, set_aside=set_aside, provenance=np.where(np.isnan(best), MISSING, FORECAST)
    )


def _over_skipped_hours(table: Floats, window: Window) -> Floats:
    """An hour that the clock skips in spring has no row, and is no gap: the hour before it holds."""
    flat = table.ravel().copy()
    gaps = np.flatnonzero(np.isnan(flat[1:]) & np.isfinite(flat[:-1])) + 1
    walls = window.first * DAY + gaps * HOUR
    skipped = gaps[window.grid.wall(window.grid.instants(walls)[0]) != walls]
    flat[skipped] = flat[skipped - 1]
    return flat.reshape(table.shape)


def spans_outside(values: Floats, how: WeatherInput) -> Floats:
    """How far values lie outside the range that a model trained on, in lengths of that range."""
    if how.lowest is None or how.highest is None:
        return np.zeros(values.shape)
    span = max(how.highest - how.lowest, LEAST_SPAN * max(abs(how.lowest), abs(how.highest))) or 1.0
    return np.asarray(np.abs(values - values.clip(how.lowest, how.highest)) / span)


def other_forecast(source: Source, window: Window, name: str) -> Floats:
    """(days, slots) someone else's forecast of each day, as it stood with the notice that this forecast has."""
    slots = window.grid.slots
    table = _table(source.own_input(name, *window.span), window, slots)
    return _newest(table, window.issued_by, slots)


def _held(rows: InputReadings, window: Window, issued_by: Ints, longest: int) -> Floats:
    """(days, 24) at each hour, the last value that had begun, in the newest issue that was out for that day."""
    order = np.argsort(rows.times, kind="stable")
    starts, values, issued = window.grid.wall(rows.times[order]) // HOUR, rows.values[order], rows.issued[order]
    hours = np.arange(window.first * 24, window.stop * 24).reshape(-1, 24)
    table, issues_out = np.full(hours.shape, np.nan), np.searchsorted(rows.issued, issued_by, "right")
    for count in np.unique(issues_out[issues_out > 0]):
        days, out = issues_out == count, np.flatnonzero(issued <= rows.issued[count - 1])
        begun = np.searchsorted(starts[out], hours[days], "right")
        last = out[begun - 1]
        table[days] = np.where((begun > 0) & (hours[days] - starts[last] < longest // HOUR), values[last], np.nan)
    return table


def _table(rows: InputReadings, window: Window, slots: int, usual: int | None = None) -> Hourly:
    """Like weather by the hour, but with any number of slots. Finer rows are averaged, and coarser ones hold."""
    rows, width, size = rows.where(rows.issued <= window.as_of), DAY // slots, (window.stop - window.first) * slots
    walls = window.grid.wall(rows.times) - window.first * DAY
    same_issue = np.diff(rows.issued, append=NOT_ISSUED - 1) == 0
    gaps = np.diff(walls, append=0)
    steps = gaps[same_issue & (gaps > 0)]
    usual = usual or (int(np.median(steps)) if len(steps) else max(width, HOUR))
    lengths = np.where(rows.daily, DAY, min(usual, DAY))
    lengths = np.where(same_issue & (gaps > 0), np.minimum(gaps, lengths), lengths)
    firsts = walls // width
    starts, stops = firsts.clip(0, size), np.maximum((walls + lengths) // width, firsts + 1).clip(0, size)
    source = np.arange(len(walls)).repeat(stops - starts)
    cells = starts[source] + np.arange(len(source)) - (np.cumsum(stops - starts) - (stops - starts))[source]
    issued = rows.issued[source]
    groups = np.flatnonzero((np.diff(cells, prepend=-1) != 0) | (np.diff(issued, prepend=NOT_ISSUED - 1) != 0))
    means = (
        np.add.reduceat(rows.values[source], groups) / np.diff(groups, append=len(cells)) if len(cells) else np.empty(0)
    )
    return Hourly(size // slots, cells[groups], means, issued[groups], groups[:0])


def _newest(table: Hourly, issued_by: Ints, slots: int) -> Floats:
    """A value with no issue time counts as the oldest."""
    entries, newest = np.flatnonzero(table.issued <= issued_by[table.cells // slots]), np.full(table.days * slots, -1)
    np.maximum.at(newest, table.cells[entries], entries)
    return table.values_of(newest).reshape(table.days, slots)
