"""Several stations as one weather. A station that is silent is stood in for by the others, at its usual offset."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from daycurve.domain import OBSERVED as NOT_ISSUED
from daycurve.domain import Bools, Floats, WeatherReadings
from daycurve.forecasting.cache import NO_CACHE, Cache
from daycurve.forecasting.inputs.source import LATEST, Source
from daycurve.forecasting.inputs.weather_table import trailing_mean
from daycurve.forecasting.known.weather import FORECAST, MISSING, OBSERVED, Variable, WeatherInput, Window, choose

OWN = "(own)"
"""The series' own weather, among the stations. No station's id has brackets."""
MOST_RESERVES = 3
"""Stations outside a model's choice that stand in when all of its own are silent."""
RECENT_DAYS = 7


class Stations:
    """Reads each station at most once, and only when it is needed."""

    def __init__(self, source: Source, window: Window, names: tuple[str, ...], cache: Cache = NO_CACHE) -> None:
        self._source, self._window, self._names, self._cache = source, window, names, cache
        self._read: dict[str, dict[str, Variable]] = {}
        self.ids = (OWN, *source.spec.stations)

    def rows(self, station: str, start: int, end: int) -> WeatherReadings:
        if station == OWN:
            return self._source.weather(start, end)
        return self._source.station_weather(station, start, end)

    def of(self, station: str) -> dict[str, Variable]:
        if station not in self._read:
            window, (start, end) = self._window, self._window.span
            rows = self.rows(station, start, end if window.targets else min(end, window.as_of))
            self._read[station] = choose(rows, window, self._names, self._cache)
        return self._read[station]

    def having(self, name: str, among: tuple[str, ...]) -> dict[str, Variable]:
        found = {station: self.of(station)[name] for station in among}
        return {station: each for station, each in found.items() if (each.provenance != MISSING).any()}

    def for_screening(self, name: str) -> Variable:
        """A variable that no model has chosen stations for: the series' own, else that of its first stations."""
        members = self.having(name, (OWN,)) or self.having(name, self.ids[1 : MOST_RESERVES + 1])
        return self._even(name, members)

    def of_all(self, name: str) -> Variable:
        return self._even(name, self.having(name, self.ids))

    def as_taken(self, name: str, how: WeatherInput) -> Variable:
        """A station that has left the series counts as silent."""
        weights = how.stations or {OWN: 1.0}
        if len(self.ids) == 1 and weights == {OWN: 1.0}:
            return self.of(OWN)[name]
        members = self.having(name, tuple(station for station in weights if station in self.ids))
        blank = self.of(OWN)[name].blank()
        found = blend({station: members.get(station, blank) for station in weights}, weights, how.offsets, self._window)
        reserves = dict(
            self._reserves(name, found, [each for each in (*how.offsets, *self.ids) if each not in weights])
        )
        if not reserves:
            return found
        chosen = {station: members.get(station, blank) for station in weights}
        return blend(chosen | reserves, weights, how.offsets, self._window)

    def _even(self, name: str, members: Mapping[str, Variable]) -> Variable:
        if len(members) < 2:
            return next(iter(members.values())) if members else self.of(OWN)[name]
        return blend(members, dict.fromkeys(members, 1 / len(members)), {}, self._window)

    def _reserves(self, name: str, found: Variable, others: list[str]) -> Iterator[tuple[str, Variable]]:
        """The first few that have something where the chosen stations have nothing, or have only hindsight."""
        window = self._window
        lacking = (found.provenance == MISSING) | (
            window.unseen & (found.provenance != FORECAST) & bool(window.targets)
        )
        if window.targets:
            lacking[: max(int(window.hours_from(window.cutoff).any(axis=1).argmax()) - RECENT_DAYS, 0)] = False
        if not lacking.any():
            return
        days, count = window.first + np.flatnonzero(lacking.any(axis=1)), 0
        span = window.grid.start_of(int(days[0])), window.grid.start_of(int(days[-1]) + 1)
        for station in dict.fromkeys(each for each in others if each in self.ids):
            # A look at the days in question is much quicker than reading a station whole.
            glance = self.rows(station, *span)
            issued = (glance.issued != NOT_ISSUED) & (glance.issued <= window.as_of)
            if not (issued.any() or (len(glance.times) and (lacking & (found.provenance == MISSING)).any())):
                continue
            provenance = self.of(station)[name].provenance
            if (lacking & (provenance > found.provenance)).any():
                yield station, self.of(station)[name]
                if (count := count + 1) == MOST_RESERVES:
                    return


def blend(
    members: Mapping[str, Variable], weights: Mapping[str, float], offsets: Mapping[str, float], window: Window
) -> Variable:
    """Members without a weight are reserves. `offsets` serve where the window has no days to measure them on."""
    tables = {name: np.stack([getattr(each, name) for each in members.values()]) for name in ("best", "forecast")}
    provenance = np.stack([each.provenance for each in members.values()])
    shares = np.array([weights.get(station, 0.0) for station in members])[:, None, None]
    # Where one station is forecast, another's observation of the same hour is hindsight.
    hindsight = window.unseen & (provenance == FORECAST).any(axis=0) & (provenance == OBSERVED)
    best = np.where(hindsight, np.nan, tables["best"])
    usual = np.array([offsets.get(station, np.nan) for station in members])[:, None, None]
    above = _usual_offsets(best, shares, usual) if np.isnan(tables["forecast"] + best).any() else np.zeros_like(usual)
    unknown, above = np.isnan(above), np.nan_to_num(above)
    (values, used), (forecast, _) = (_mean(table, shares, above) for table in (best, tables["forecast"]))
    is_forecast = (used & (provenance == FORECAST)).any(axis=0)
    issued = np.where(used & (provenance == FORECAST), np.stack([each.issued for each in members.values()]), LATEST)
    silent: dict[str, Bools] = {
        station: ~used[index] & np.isfinite(values) for index, station in enumerate(members) if station in weights
    }
    return replace(
        next(iter(members.values())),
        best=values,
        forecast=forecast,
        provenance=np.where(np.isnan(values), MISSING, np.where(is_forecast, FORECAST, OBSERVED)),
        issued=np.where(is_forecast, issued.min(axis=0), NOT_ISSUED),
        set_aside=np.fmax.reduce([each.set_aside for each in members.values()]),
        daily_share=float(shares.ravel() @ [each.daily_share for each in members.values()]),
        silent={station: hours for station, hours in silent.items() if hours.any()},
        guessed=(used & unknown).any(axis=0) & np.any(list(silent.values()), axis=0),
    )


def _usual_offsets(tables: Floats, shares: Floats, fallback: Floats) -> Floats:
    """(stations, days, 24) how far each lay above the whole blend at that hour, on the last days that all reported."""
    chosen = shares.ravel() > 0
    whole = (tables[chosen] * shares[chosen]).sum(axis=0)
    measured = np.stack([trailing_mean(table - whole) for table in tables])
    return np.where(np.isnan(measured), fallback, measured)


def _mean(tables: Floats, shares: Floats, above: Floats) -> tuple[Floats, Bools]:
    """The blend of each hour, and which stations it rests on."""
    present = np.isfinite(tables)
    say = present * shares
    say = np.where(say.any(axis=0), say, present)
    whole = (present | (shares == 0)).all(axis=0)
    total = say.sum(axis=0)
    values = (np.where(present, tables - np.where(whole, 0, above), 0) * say).sum(axis=0)
    return values / np.where(total > 0, total, np.nan), say > 0
