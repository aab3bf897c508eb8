"""Error measures, and the actuals that forecasts are scored against."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from pydantic import BaseModel, Field

from daycurve.aliases import released_as
from daycurve.domain import DAY, Bools, Floats, Ints, LoadReadings, Product, Resolution
from daycurve.errors import Invalid
from daycurve.forecasting.inputs.group_load import among, as_sent, filled_times
from daycurve.forecasting.inputs.load_table import arrange, curves_or_peaks, peaks, without_exclusions
from daycurve.forecasting.inputs.source import Source
from daycurve.forecasting.known import Known, known_at, own_inputs
from daycurve.forecasting.known.weather import Window
from daycurve.forecasting.request import PEAKS_A_DAY
from daycurve.forecasting.screening.levels import Level
from daycurve.grid import Grid

SCREENING_DAYS = 400
"""Earlier load read to tell a fault from the site's habits."""
SETTLING_DAYS = 7
"""Later load read to tell a fault from a change of level."""


class Errors(BaseModel):
    """Errors are forecast minus actual, in the series' unit. Shares and percentage errors are in %."""

    count: int = Field(description="Points that have an actual")
    mape: float | None = Field(None, description="Mean absolute percentage error, over actuals other than zero")
    mape_left_out: int = Field(0, description="Points left out of MAPE because their actual is zero")
    wape: float | None = Field(None, description="Absolute error as a share of absolute load")
    mae: float | None = None
    mse: float | None = None
    rmse: float | None = None
    nmse: float | None = Field(None, description="MSE over the variance of the actuals")
    bias: float | None = None
    min_error: float | None = Field(None, description="The smallest absolute error")
    max_error: float | None = Field(None, description="The largest absolute error")
    r: float | None = Field(None, description="Correlation of forecasts and actuals")
    under_forecast_share: float | None = None


class LeftOut(BaseModel):
    """What a score does not show. All null where that was not recorded, as in results of earlier releases."""

    left_out: int | None = Field(
        None, description="Stored readings that were not scored: set aside by screening, or excluded by a user"
    )
    as_sent: Errors | None = Field(None, description="The errors on all readings as they were sent, those included")
    filled: int | None = Field(None, description="Points of a group whose actual holds parts that were filled in")


class Scores(LeftOut, Errors):
    """The errors on the readings that are believed, and what they leave out."""


def score(actual: Floats, forecast: Floats) -> Scores:
    """Points whose actual is NaN are not scored."""
    known = np.isfinite(actual)
    actual, forecast = actual[known], forecast[known]
    if not len(actual):
        return Scores(count=0)
    error = forecast - actual
    miss, size, mse = np.abs(error), np.abs(actual), float(np.mean(error**2))
    return Scores(
        count=len(actual),
        mape=100 * np.mean(miss[size > 0] / size[size > 0]) if size.any() else None,
        mape_left_out=int((size == 0).sum()),
        wape=100 * miss.sum() / size.sum() if size.any() else None,
        mae=miss.mean(),
        mse=mse,
        rmse=mse**0.5,
        nmse=mse / actual.var() if np.ptp(actual) else None,
        bias=error.mean(),
        min_error=miss.min(),
        max_error=miss.max(),
        r=np.corrcoef(actual, forecast)[0, 1] if np.ptp(actual) and np.ptp(forecast) else None,
        under_forecast_share=100 * np.mean(error < 0),
    )


@released_as(probabilities="levels")
def pinball(actual: Floats, quantiles: Floats, probabilities: tuple[float, ...]) -> float | None:
    """The mean quantile loss over all levels."""
    error = (actual[:, None] - quantiles)[np.isfinite(actual)]
    return (
        float(np.maximum(np.array(probabilities) * error, (np.array(probabilities) - 1) * error).mean())
        if error.size
        else None
    )


def coverage(actual: Floats, low: Floats, high: Floats) -> float | None:
    """The share of actuals within a band, in %."""
    known = np.isfinite(actual)
    return float(100 * ((actual >= low) & (actual <= high))[known].mean()) if known.any() else None


def with_nulls(values: Floats) -> list[float | None]:
    return [None if np.isnan(value) else value for value in values.tolist()]


@dataclass(frozen=True)
class Actuals:
    """What happened at some points, as it is believed and as it was sent. The arrays have one shape."""

    believed: Floats
    """NaN where the reading is missing, set aside or excluded."""
    as_sent: Floats
    """NaN where it is missing."""
    left_out: Ints
    """The readings set aside or excluded at each point. A peak may have several."""
    filled: Bools
    """Where a group's sum holds parts that were filled in."""
    accounted: bool = True
    """False for bare figures, of which nobody knows what they leave out."""

    @classmethod
    def of(cls, believed: Floats, sent: Floats, filled: Bools) -> Self:
        return cls(believed, sent, (np.isfinite(sent) & np.isnan(believed)).astype(np.int64), filled)

    @classmethod
    def given(cls, actual: "Floats | Actuals") -> "Actuals":
        if isinstance(actual, Actuals):
            return actual
        return replace(cls.of(actual, actual, np.zeros(actual.shape, np.bool_)), accounted=False)

    @classmethod
    def of_history(cls, known: Known) -> Self:
        """Tables like `known.history.load`, and at its level."""
        believed = known.history.load
        sent, filled = _sent_table(known.grid, known.stored, int(known.history.periods[0]), len(believed))
        sent = known.screened.levels.restated(sent, known.level_cell)
        return cls.of(believed, np.where(np.isnan(believed), sent, believed), filled)

    def __getitem__(self, points: Ints | Bools | tuple[slice, int] | tuple[Ints, Ints]) -> Self:
        arrays = self.believed[points], self.as_sent[points], self.left_out[points], self.filled[points]
        return type(self)(*arrays, self.accounted)

    def only(self, keep: Bools) -> Self:
        """With the other points as if they were missing."""
        believed, sent = (np.where(keep, each, np.nan) for each in (self.believed, self.as_sent))
        return type(self)(believed, sent, self.left_out * keep, self.filled & keep, self.accounted)

    def restated(self, level: Level) -> Self:
        return replace(self, believed=level.of(self.believed), as_sent=level.of(self.as_sent))

    def as_peaks(self, peaks_a_day: int | None) -> Self:
        """Tables (rows, slots) as each day's one or two peaks. None leaves them curves."""
        if not peaks_a_day:
            return self
        left_out, filled = (
            each.reshape(len(each), peaks_a_day, -1).sum(axis=2) for each in (self.left_out, self.filled)
        )
        found = type(self)(
            peaks(self.believed, peaks_a_day), peaks(self.as_sent, peaks_a_day), left_out, filled > 0, self.accounted
        )
        return found.only(np.isfinite(found.as_sent))

    def counts(self) -> dict[str, int]:
        """`left_out` and `filled`, where they are known."""
        return {"left_out": int(self.left_out.sum()), "filled": int(self.filled.sum())} if self.accounted else {}

    def score(self, forecast: Floats) -> Scores:
        scores = score(self.believed, forecast)
        if not self.accounted:
            return scores
        sent = scores if np.array_equal(self.believed, self.as_sent, equal_nan=True) else score(self.as_sent, forecast)
        return scores.model_copy(update={**self.counts(), "as_sent": Errors(**dict(sent))})


def actuals(source: Source, product: Product, times: Ints) -> Floats:
    """What happened at a forecast's `times`: NaN where the reading is missing, set aside or excluded."""
    return read_actuals(source, product, times).believed


def read_actuals(source: Source, product: Product, times: Ints) -> Actuals:
    """What happened at a forecast's `times`."""
    if not len(times):
        return Actuals.of(np.empty(0), np.empty(0), np.empty(0, np.bool_))
    grid = Grid(source.spec.timezone, source.spec.resolution)
    cells = grid.cells(times)
    first, stop = int(cells.min()) // grid.slots, int(cells.max()) // grid.slots + 1
    cells = cells - first * grid.slots
    load, believed = _screened_load(source, grid, first, stop)
    kept = without_exclusions(source.spec, load)
    if not (peaks_a_day := PEAKS_A_DAY.get(product)):
        values = np.where(believed.ravel()[cells], _values_at(kept, times), np.nan)
        return Actuals.of(values, _values_at(as_sent(load), times), among(times, filled_times(load)))
    table = np.where(believed, _table(grid, kept, first, stop - first), np.nan)
    found = Actuals.of(table, *_sent_table(grid, load, first, stop - first)).as_peaks(peaks_a_day)
    # A day that is nearly over may not have peaked yet.
    sent, cells_a_part = as_sent(load).times, grid.slots // peaks_a_day
    ended = grid.cell_at(grid.ends(sent[-1:])[0]) - first * grid.slots if len(sent) else 0
    part = cells // cells_a_part
    return found[part // peaks_a_day, part % peaks_a_day].only(part < ended // cells_a_part)


def _screened_load(source: Source, grid: Grid, first: int, stop: int) -> tuple[LoadReadings, Bools]:
    """The load from a period on, and the cells of the periods [first, stop) in which it is believed."""
    start, until = grid.start_of(first), grid.start_of(stop) + SETTLING_DAYS * DAY
    believed = np.zeros((stop - first, grid.slots), np.bool_)
    try:
        known = known_at(source, until, context=SCREENING_DAYS + stop - 1 - first, inputs={})
    except Invalid:
        return source.load(start, until), believed
    periods = known.history.periods
    asked = (periods >= first) & (periods < stop)
    believed[periods[asked] - first] = np.isfinite(known.history.load[asked])
    return known.stored.between(start, until), believed


def _values_at(load: LoadReadings, times: Ints) -> Floats:
    return np.where(among(times, load.times), np.append(load.values, np.nan)[load.times.searchsorted(times)], np.nan)


def _table(grid: Grid, load: LoadReadings, first: int, rows: int) -> Floats:
    return arrange(grid, load.between(grid.start_of(first), grid.start_of(first + rows)), first, first + rows)


def _sent_table(grid: Grid, load: LoadReadings, first: int, rows: int) -> tuple[Floats, Bools]:
    """The load as it was sent, and the cells in which parts of a group were filled in."""
    filled = filled_times(load)
    marks = _table(grid, LoadReadings(filled, np.ones(len(filled))), first, rows)
    return _table(grid, as_sent(load), first, rows), np.isfinite(marks)


def other_forecast(source: Source, name: str, product: Product, times: Ints, as_of: int) -> Floats:
    """What one of the series' `forecast` inputs said of a forecast's `times` by an instant, as it was sent."""
    grid = Grid(source.spec.timezone, source.spec.resolution)
    cells = grid.cells(times)
    first, stop = int(cells.min()) // grid.slots, int(cells.max()) // grid.slots + 1
    table = own_inputs.other_forecast(source, Window(grid, first, stop, as_of, grid.start_of(first), None), name)
    peaks_a_day = PEAKS_A_DAY.get(product)
    return curves_or_peaks(table, peaks_a_day).ravel()[
        (cells - first * grid.slots) // (grid.slots // (peaks_a_day or grid.slots))
    ]


def score_others(source: Source, product: Product, made: list[tuple[Ints, int]], actual: Actuals) -> dict[str, Scores]:
    """`made` holds the times and the origin of each of our forecasts. Others are scored where they had one too."""
    found = {}
    for each in source.spec.inputs:
        if each.kind == "forecast" and made and source.spec.resolution is not Resolution.P1Y:
            values = np.concatenate([other_forecast(source, each.name, product, *ours) for ours in made])
            found[each.name] = actual.only(np.isfinite(values)).score(values)
    return found
