"""The weather that was known at an instant: for each hour, the best value that passes screening, and its origin."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, Self

import numpy as np
from pydantic import BaseModel, ConfigDict

from daycurve.aliases import released_as
from daycurve.domain import HOUR, WEATHER_VARIABLES, Bools, Floats, Ints, WeatherReadings
from daycurve.domain import OBSERVED as NOT_ISSUED
from daycurve.forecasting.cache import NO_CACHE, Cache
from daycurve.forecasting.inputs.load_table import runs
from daycurve.forecasting.inputs.source import LATEST
from daycurve.forecasting.inputs.sun import Coordinates, clear_sky
from daycurve.forecasting.inputs.weather_table import Hourly, climatology, hourly, split_at, trailing_mean
from daycurve.forecasting.screening.weather import implausible
from daycurve.grid import Grid

WeatherProvenance = Literal["forecast", "observed", "climatology", "supplied"]
MISSING, OBSERVED, FORECAST, SUPPLIED = range(4)
"""Where an hour's weather came from."""
SCREENING_ROUNDS = 3
"""An hour that is set aside falls back on an older issue, which is screened in its turn."""
LONGEST_MENDED_HOURS = 6


class WeatherInput(BaseModel):
    """How a model takes one weather variable."""

    model_config = ConfigDict(frozen=True)
    daily: bool
    """It learned from daily means, so finer weather is averaged for it."""
    usual: float
    """The mean in training: the last resort for a missing value."""
    lowest: float | None = None
    highest: float | None = None
    """The range in training. Models of 0.1.0 do not have it."""
    stations: dict[str, float] = {}
    """The weight of each station. Without any, the series' own weather serves."""
    offsets: dict[str, float] = {}
    """How far each station lay above the blend in training, the best stand-in first."""


@dataclass(frozen=True)
class Window:
    """The days to read, and when they are looked at."""

    grid: Grid
    first: int
    stop: int
    as_of: int
    cutoff: int
    """The end of the load that is known."""
    targets: tuple[int, int] | None
    place: Coordinates | None = None
    catches_up: bool = False
    """The forecast's origin is `as_of`, even if its targets start earlier."""

    @cached_property
    def sun(self) -> Floats | None:
        """(days, 24) radiation under a clear sky, if the place is known."""
        return clear_sky(self.place, self.grid, np.arange(self.first, self.stop)) if self.place else None

    @cached_property
    def span(self) -> tuple[int, int]:
        return self.grid.start_of(self.first), self.grid.start_of(self.stop)

    def hours_from(self, instant: int) -> Bools:
        hours = np.arange(self.first * 24, self.stop * 24).reshape(-1, 24)
        return np.asarray(hours >= self.grid.wall(np.array([instant]))[0] // HOUR)

    @cached_property
    def unseen(self) -> Bools:
        """(days, 24) the hours that had not passed at the forecast's origin."""
        return self.hours_from(min(self.as_of, self.targets[0] if self.targets and not self.catches_up else LATEST))

    @cached_property
    def elapsed(self) -> Bools | None:
        """(days, 24) the hours that are forecast although they have passed. They take the weather that came.

        If the whole period is over, as for an event's baseline, so do all the days that are replayed for its band.
        """
        if not self.catches_up:
            return None
        is_over = self.targets is not None and self.targets[1] <= self.as_of
        return ~self.unseen if is_over else self.hours_from(self.cutoff) & ~self.unseen

    @cached_property
    def issued_by(self) -> Ints:
        """(days,) past days get the forecast that was out with the same notice, so that their errors include its."""
        notice = max(self.targets[0] - self.as_of, 0) if self.targets else 0
        starts = self.grid.day_starts(np.arange(self.first, self.stop))
        return np.where(self.hours_from(self.cutoff)[:, -1], self.as_of, starts - notice)


@released_as(provenance="origins")
@dataclass(frozen=True)
class Variable:
    """One variable's tables of (days, 24). Values are NaN where `provenance` is MISSING."""

    best: Floats
    """Observed, else forecast; for the hours to come, forecast, else observed."""
    forecast: Floats
    """As it was forecast beforehand, and NaN where it was not."""
    provenance: Ints
    issued: Ints
    """The issue that `best` comes from."""
    set_aside: Floats
    """Values that cannot be right, and NaN elsewhere."""
    daily_share: float
    """The share of the values that came from daily means."""
    silent: Mapping[str, Bools] = field(default_factory=dict)
    """The hours in which others stood in for a station."""
    guessed: Bools | None = None
    """Those of them in which a stand-in's usual offset was not known."""

    @property
    def beforehand(self) -> Floats:
        """`best` itself, if nothing was forecast."""
        unforecast = np.isnan(self.forecast)
        return self.best if unforecast.all() else np.where(unforecast, self.best, self.forecast)

    def blank(self) -> Self:
        nothing = np.full_like(self.best, np.nan)
        return replace(
            self, best=nothing, forecast=nothing, set_aside=nothing, provenance=np.full(nothing.shape, MISSING)
        )

    def overlaid(self, values: Floats, where: Bools, origin: int) -> Self:
        best, forecast = np.where(where, values, self.best), np.where(where, np.nan, self.forecast)
        provenance, issued = np.where(where, origin, self.provenance), np.where(where, NOT_ISSUED, self.issued)
        return replace(self, best=best, forecast=forecast, provenance=provenance, issued=issued)


def choose(
    readings: WeatherReadings, window: Window, names: tuple[str, ...], cache: Cache = NO_CACHE
) -> dict[str, Variable]:
    rows, hindsight = split_at(window.grid, readings, window.as_of)
    # Only which issues were out matters, so origins some seconds apart share the work, as do a station's series.
    has_forecasts = len(rows.issued) and rows.issued[-1] != NOT_ISSUED
    out = np.searchsorted(rows.issued, window.issued_by, "right") if has_forecasts else None
    seen = window.grid.timezone, window.place, window.first, window.unseen, window.elapsed if has_forecasts else None
    inputs = "weather", rows, hindsight, seen, out, names
    return cache.get(inputs, lambda: _chosen(rows, hindsight, window, names))


def _chosen(
    rows: WeatherReadings, hindsight: WeatherReadings | None, window: Window, names: tuple[str, ...]
) -> dict[str, Variable]:
    grid, first, stop, unseen = window.grid, window.first, window.stop, window.unseen
    tables = hourly(grid, rows, first, stop, names, sun=window.sun)
    found = {name: _screened(name, table, window, unseen) for name, table in zip(names, tables, strict=True)}
    lacking = tuple(name for name in names if (unseen & (found[name].provenance == MISSING)).any())
    if hindsight is not None and lacking:
        for name, table in zip(lacking, hourly(grid, hindsight, first, stop, lacking, sun=window.sun), strict=True):
            observed = table.observed()
            gaps = np.isfinite(observed) & (found[name].provenance == MISSING) & ~implausible(name, observed)
            # Only on days whose coming hours need it, since those are what marks a forecast as ex post.
            found[name] = found[name].overlaid(observed, gaps & (gaps & unseen).any(axis=1, keepdims=True), OBSERVED)
    return found


def with_supplied(variables: dict[str, Variable], supplied: WeatherReadings, window: Window) -> dict[str, Variable]:
    """What-if weather is not screened: asking about the unheard-of is its purpose."""
    start, end = window.span
    inside = supplied.where((supplied.times >= start) & (supplied.times < end))
    beneath = np.stack([each.best for each in variables.values()], axis=-1)
    tables = hourly(window.grid, inside, window.first, window.stop, tuple(variables), beneath, window.sun)
    given = (table.observed() for table in tables)
    return {
        name: each.overlaid(values, np.isfinite(values), SUPPLIED)
        for (name, each), values in zip(variables.items(), given, strict=True)
    }


def _screened(name: str, table: Hourly, window: Window, unseen: Bools) -> Variable:
    if not len(table.values):
        nothing, provenance, issued = (np.broadcast_to(each, unseen.shape) for each in (np.nan, MISSING, NOT_ISSUED))
        return Variable(nothing, nothing, provenance, issued, nothing, 0)
    set_aside, daily_share = np.broadcast_to(np.nan, unseen.shape), len(table.daily) / len(table.values)
    has_forecasts, issued = table.issued[-1] != NOT_ISSUED, np.broadcast_to(np.int64(NOT_ISSUED), unseen.shape)
    for _ in range(SCREENING_ROUNDS):
        entries = observed = table.observed_entries()
        if has_forecasts:
            newest = table.forecast_entries(np.full(table.days, window.as_of))
            entries = np.where((newest >= 0) & (unseen | (observed < 0)), newest, observed)
            issued = np.append(table.issued, NOT_ISSUED).take(entries)
        best = table.values_of(entries)
        if not (wrong := implausible(name, best, issued == NOT_ISSUED)).any():
            break
        set_aside = np.where(wrong & np.isnan(set_aside), best, set_aside)
        if not has_forecasts:
            break
        table = table.without(entries[wrong])
    if (was_wrong := np.isfinite(set_aside)).any():
        best[wrong], issued = np.nan, issued.copy()
        _mend(best, issued, was_wrong)
    forecast: Floats = np.broadcast_to(np.nan, best.shape)
    if has_forecasts:
        forecast = table.forecast(window.issued_by)
        forecast[implausible(name, np.where(np.isnan(forecast), best, forecast))] = np.nan
        if window.elapsed is not None:
            forecast[window.elapsed] = np.nan
    provenance = np.full(best.shape, OBSERVED, np.int8)
    provenance[issued != NOT_ISSUED], provenance[np.isnan(best)] = FORECAST, MISSING
    return Variable(best, forecast, provenance, issued, set_aside, daily_share)


def _mend(values: Floats, issued: Ints, set_aside: Bools) -> None:
    """Bridges the short gaps that screening left. At the end of the weather, the last hour holds."""
    flat, issues = values.ravel(), issued.ravel()
    for start, stop in zip(*runs(set_aside.ravel() & np.isnan(flat)), strict=True):
        if start and stop - start <= LONGEST_MENDED_HOURS:
            after = flat[stop] if stop < len(flat) and np.isfinite(flat[stop]) else flat[start - 1]
            flat[start:stop] = np.linspace(flat[start - 1], after, stop - start + 2)[1:-1]
            issues[start:stop] = issues[start - 1]


def normals(past: Floats, inputs: Mapping[str, WeatherInput]) -> Floats:
    """(days, 24, variables) climatology, from the weather that had happened."""
    normal = np.empty_like(past)
    for index, (name, how) in enumerate(inputs.items()):
        if name in WEATHER_VARIABLES:
            table = climatology(past[..., index], how.usual)
        else:
            # A price or a capacity is better told by the last weeks than by last year.
            table = np.nan_to_num(trailing_mean(past[..., index]), nan=how.usual)
        normal[..., index] = table.mean(axis=1, keepdims=True) if how.daily else table
    return normal
