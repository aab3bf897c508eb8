"""The few types that forecasting, ingest and the store share. Instants are UTC epoch seconds."""

from dataclasses import dataclass
from datetime import date
from enum import StrEnum
from functools import cached_property
from typing import Any, Final, Literal, Self

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

HOUR: Final = 3600
DAY: Final = 86400
FIRST_YEAR: Final = 1900
LAST_YEAR: Final = 2199

WEATHER_VARIABLES: Final = ("temperature", "humidity", "wind_speed", "cloud_cover", "radiation")
OBSERVED: Final = -(2**40)
"""The issue time of observed weather: before any real one."""


class Resolution(StrEnum):
    PT5M = "PT5M"
    PT10M = "PT10M"
    PT15M = "PT15M"
    PT30M = "PT30M"
    PT1H = "PT1H"
    PT12H = "PT12H"
    P1D = "P1D"
    P1Y = "P1Y"

    @cached_property
    def slots(self) -> int:
        """Intervals in an ordinary period. A period is a local day, or a year for `P1Y`."""
        return {"PT5M": 288, "PT10M": 144, "PT15M": 96, "PT30M": 48, "PT1H": 24, "PT12H": 2}.get(self, 1)

    @cached_property
    def is_curve(self) -> bool:
        """Whether readings are mean power. Coarser series hold peaks."""
        return self.slots >= 24


class Product(StrEnum):
    DAY_AHEAD = "day-ahead"
    WEEK_AHEAD = "week-ahead"
    INTRADAY = "intraday"
    AM_PM = "am-pm"
    DAILY_PEAK = "daily-peak"
    ANNUAL = "annual"
    OUTLOOK = "outlook"

    @property
    def follows_last_reading(self) -> bool:
        """Whether it starts where the load ends, and not at a date."""
        return self in (Product.INTRADAY, Product.OUTLOOK)


class Stage(StrEnum):
    OFFLINE = "offline"
    SEASON = "season"
    MONTH = "month"


@dataclass(frozen=True)
class LevelDecision:
    """A user's word on a series' load, which overrules screening."""

    verdict: Literal["change", "fault", "real"]
    """From `start` on the level has changed; or the readings in [start, end) are faulty; or they are real."""
    start: int
    end: int | None = None
    scale: float = 1.0
    add: float = 0.0
    """After a change, load is `scale` times what it was, plus `add`."""
    made_at: int = 0


@dataclass(frozen=True)
class InputSpec:
    """One of a series' own inputs."""

    name: str
    kind: Literal["number", "forecast"]
    """A number that is known ahead, or someone else's forecast of this load, in the series' unit."""


@dataclass(frozen=True)
class SeriesSpec:
    timezone: str
    resolution: Resolution
    unit: str = "MW"
    country: str | None = None
    subdivision: str | None = None
    holidays: tuple[date, ...] = ()
    workdays: tuple[date, ...] = ()
    weekend: tuple[int, ...] | None = None
    """Weekdays, Monday being 0. None follows the country."""
    exclusions: tuple[tuple[int, int], ...] = ()
    """Spans [start, end) whose load is kept out of training, lags and scores."""
    level_decisions: tuple[LevelDecision, ...] = ()
    stations: tuple[str, ...] = ()
    """Shared weather, besides the series' own."""
    latitude: float | None = None
    longitude: float | None = None
    inputs: tuple[InputSpec, ...] = ()
    sum_of: str | None = None
    """For a group, a hash of the series whose readings it adds up."""
    events: tuple[tuple[int, int], ...] = ()
    """Spans [start, end) of curtailments and outages. Their readings are real, but no guide to other days."""

    @property
    def not_learned_from(self) -> tuple[tuple[int, int], ...]:
        return self.exclusions + self.events

    @property
    def rejections(self) -> tuple[tuple[int, int], ...]:
        """Spans [start, end) with the verdict `fault`. Only screening can tell how long one with no end lasts."""
        return tuple((each.start, each.end) for each in self.level_decisions if each.verdict == "fault" and each.end)


@dataclass(frozen=True)
class Notice:
    """A warning that travels with a result."""

    code: str
    message: str


@dataclass(frozen=True)
class LoadReadings:
    """Finite values at interval starts, in time order, one an instant."""

    times: Ints
    values: Floats

    @classmethod
    def empty(cls) -> Self:
        return cls(np.empty(0, np.int64), np.empty(0))

    def between(self, start: int, end: int) -> Self:
        first, stop = np.searchsorted(self.times, (start, end))
        return type(self)(self.times[first:stop], self.values[first:stop])


@dataclass(frozen=True)
class WeatherReadings:
    """Rows in order of issue time, then time; each such pair has at most one timed row and one day's mean."""

    times: Ints
    values: Floats
    """(rows, WEATHER_VARIABLES), NaN where a row lacks the variable."""
    daily: Bools
    """Rows that are the mean of the local day that starts at their time."""
    issued: Ints
    extremes: Floats | None = None
    """(rows, 2) the lowest and highest temperature of daily rows that give them, NaN elsewhere. None if no row does."""

    @classmethod
    def empty(cls) -> Self:
        none = np.empty(0, np.int64)
        return cls(none, np.empty((0, len(WEATHER_VARIABLES))), np.empty(0, np.bool_), none)

    def where(self, keep: Bools) -> Self:
        rows = np.flatnonzero(keep)
        extremes = None if self.extremes is None else self.extremes[rows]
        values = self.values.take(rows, axis=0)
        return type(self)(self.times[rows], values, self.daily[rows], self.issued[rows], extremes)


@dataclass(frozen=True)
class InputReadings:
    """The finite values of one of a series' own inputs, in order of issue time, then time."""

    times: Ints
    values: Floats
    daily: Bools
    """Rows that hold for the whole local day that starts at their time."""
    issued: Ints
    """`OBSERVED` for a value that has no issue time, and so counts as always known."""

    def where(self, keep: Bools) -> Self:
        return type(self)(self.times[keep], self.values[keep], self.daily[keep], self.issued[keep])
