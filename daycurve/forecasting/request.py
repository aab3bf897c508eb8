"""What is asked of a forecast, and what it answers."""

from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from typing import Self

import numpy as np

from daycurve.aliases import released_as
from daycurve.domain import FIRST_YEAR, HOUR, LAST_YEAR, Floats, Ints, Notice, Product, WeatherReadings
from daycurve.errors import Invalid
from daycurve.forecasting.distribution import PATH_PROBABILITIES, Distribution
from daycurve.forecasting.inputs.group_load import why_unfilled
from daycurve.forecasting.inputs.source import Source
from daycurve.forecasting.known.supply import Supply
from daycurve.forecasting.known.weather import WeatherProvenance
from daycurve.grid import Grid

DEFAULT_PROBABILITIES = (0.1, 0.5, 0.9)
LENGTHS = {
    Product.DAY_AHEAD: ("days", 1, 1, 1),
    Product.WEEK_AHEAD: ("days", 7, 7, 7),
    Product.INTRADAY: ("hours", 6, 1, 24),
    Product.AM_PM: ("days", 1, 1, 31),
    Product.DAILY_PEAK: ("days", 1, 1, 31),
    Product.ANNUAL: ("years", 1, 1, 10),
    Product.OUTLOOK: ("days", 1, 0, 35),
}
"""What each product counts in, then its default, least and greatest length."""
LONGEST_OUTLOOK_SILENCE_DAYS = 35
PEAKS_A_DAY = {Product.AM_PM: 2, Product.DAILY_PEAK: 1}


@released_as(probabilities="levels")
@dataclass(frozen=True)
class ForecastRequest:
    product: Product
    as_of: int
    first_day: date | None = None
    """None is the day (or year) after `as_of`. Intraday forecasts and outlooks start at the last reading instead."""
    length: int | None = None
    """In the product's unit: see `LENGTHS`."""
    probabilities: tuple[float, ...] = DEFAULT_PROBABILITIES
    similar_days: bool | None = None
    weather: WeatherReadings | None = None
    """What-if weather, marked as observed."""
    explain: bool = False
    span: tuple[int, int] | None = None
    """[start, end) in place of the product's own period, as when a group asks its parts."""
    hindsight: bool = True
    """Whether weather that was observed after `as_of` may stand in where there is no weather forecast."""
    joint: bool = False
    """Whether the forecast's `outcomes` must be able to give paths."""

    @property
    def stand_in_product(self) -> Product | None:
        """Whose model may answer too. Any model of whole days can forecast a span, from the midnight before it."""
        return Product.DAY_AHEAD if self.span and self.product not in PEAKS_A_DAY else None

    @property
    def all_probabilities(self) -> Floats:
        """Those asked for, and those that paths need, in rising order."""
        return np.union1d(self.probabilities, PATH_PROBABILITIES if self.joint else [])

    def intervals(self, source: Source) -> Ints:
        """The start of every interval of the series that the forecast covers."""
        grid = Grid(source.spec.timezone, source.spec.resolution)
        if self.span:
            first, last = (grid.cell_at(each) // grid.slots for each in self.span)
            times = grid.intervals(first, last + 1)
            return times[(times >= self.span[0]) & (times < self.span[1])]
        unit, default, least, most = LENGTHS[self.product]
        length = default if self.length is None else self.length
        if not least <= length <= most:
            allowed = f"{least} to {most}" if least < most else f"exactly {most}"
            raise Invalid("invalid_horizon", f"For {self.product}, {unit} must be {allowed}, not {length}.")
        if self.product.follows_last_reading:
            return self._from_last_reading(source, grid, length)
        today = grid.date_at(self.as_of)
        day = self.first_day or (date(today.year + 1, 1, 1) if grid.annual else today + timedelta(days=1))
        if not FIRST_YEAR <= day.year <= LAST_YEAR:
            raise Invalid("invalid_date", f"The date {day} is not between the years {FIRST_YEAR} and {LAST_YEAR}.")
        return grid.intervals(grid.period_of(day), grid.period_of(day) + length)

    def to_come(self, times: Ints) -> Ints:
        """An outlook starts at the last reading, and weather that was observed since then is no hindsight."""
        later = times[times >= self.as_of + HOUR]
        return later if self.product is Product.OUTLOOK and len(later) and times[0] < self.as_of else times

    def _from_last_reading(self, source: Source, grid: Grid, length: int) -> Ints:
        if self.first_day is not None:
            raise Invalid(
                "invalid_date", f"An {self.product} forecast starts at the last reading. Use as_of, not date."
            )
        last = source.last_load(int(grid.floor(np.array([self.as_of]))[0]))
        if last is None:
            lack = f"There is no load before {grid.text(self.as_of)}."
            raise Supply.none_usable(source, self.as_of).too_little(lack, "Upload some.")
        day = grid.cell_at(last) // grid.slots
        if self.product is Product.INTRADAY:
            times = grid.intervals(day, day + 3)
            times = times[times > last]
            return times[: np.searchsorted(times, int(times[0]) + length * HOUR)]
        today = grid.cell_at(self.as_of) // grid.slots
        if today - day > LONGEST_OUTLOOK_SILENCE_DAYS:
            detail = f"The last reading, at {grid.text(last)}, is more than {LONGEST_OUTLOOK_SILENCE_DAYS} days old."
            remedy = why_unfilled(source.load(last, self.as_of)) or "Upload newer load, or ask for day-ahead."
            raise Invalid("load_too_old", f"{detail} {remedy}")
        times = grid.intervals(day, today + length + 1)
        return times[times > last]


def peak_places(grid: Grid, times: Ints, curve: Floats, peaks_a_day: int) -> tuple[Ints, Ints]:
    """The start of each day or half day, and the place in the curve at which it peaks."""
    part = grid.cells(times) // (grid.slots // peaks_a_day)
    members = [np.flatnonzero(part == each) for each in np.unique(part)]
    return times[[each[0] for each in members]], np.array([each[curve[each].argmax()] for each in members])


@dataclass(frozen=True)
class Explanation:
    """For each value: normal + weather + calendar + recent_load + inputs."""

    normal: Floats
    weather: Floats
    calendar: Floats
    recent_load: Floats
    inputs: Floats | None = None
    """For a series with inputs of its own."""
    reconciliation: Floats | None = None
    """For a group that was reconciled with its parts."""
    adjustment: Floats | None = None
    """For a forecast that a forecaster has adjusted."""


@dataclass(frozen=True)
class WeatherRead:
    """The hours forecast, with each variable as the model took it: climatology and daily means included."""

    times: Ints
    values: dict[str, Floats]


@dataclass(frozen=True)
class PastErrors:
    """The readings of recent days less their out-of-sample forecasts, made at the same lead."""

    periods: Ints
    errors: Floats
    """(periods, slots), NaN where there is no reading."""


@dataclass(frozen=True)
class Curve:
    times: Ints
    values: Floats
    outcomes: Distribution | None = None
    """If the peaks were read off its paths."""


@released_as(probabilities="levels")
@dataclass(frozen=True)
class Forecast:
    product: Product
    times: Ints
    """The start of each interval; for peaks, of each day or half day (AM, PM, AM, ...)."""
    values: Floats
    probabilities: tuple[float, ...]
    """In rising order."""
    quantiles: Floats
    """(times, probabilities)."""
    peak_times: Ints | None
    """The interval in which each peak is expected, where the model can tell."""
    load_until: int
    weather: WeatherProvenance | None
    similar_days: list[date] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)
    explanation: Explanation | None = None
    weather_read: WeatherRead | None = None
    """Given with the explanation, if the model takes weather."""
    weather_issued_at: int | None = None
    """The oldest weather forecast that the first day rests on."""
    other_weights: dict[str, float] = field(default_factory=dict)
    """The share of each other forecast in the first day."""
    rejected: str | None = None
    """Why the model's own forecast was not sent. The figures are then those of the same time last week."""
    past_errors: PastErrors | None = None
    """Of the curve, at the series' present level and the lead of the middle day."""
    curve: Curve | None = None
    """That in which the `peak_times` were found."""
    in_sample: bool = False
    """A model behind it trained on load that was not known at the origin."""
    parts_changed: bool = False
    """Its model learned a group with other parts."""
    stations_stood_in: bool = False
    """Some of its weather is from stations that are not in the model's blend."""
    joint: Distribution | None = None
    """The same figures, with all that paths need, if the request asked for that."""

    @property
    def outcomes(self) -> Distribution:
        return self.joint or Distribution(self.values, np.array(self.probabilities), self.quantiles)

    def with_outcomes(self, outcomes: Distribution) -> Self:
        """They may have more quantiles than were asked for."""
        quantiles = outcomes.at(np.array(self.probabilities)).quantiles
        return replace(
            self, values=outcomes.values, quantiles=quantiles, joint=outcomes if outcomes.dependence else None
        )
