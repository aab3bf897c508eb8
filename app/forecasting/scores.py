"""Error measures, and the actuals that forecasts are scored against."""

import numpy as np
from pydantic import BaseModel, Field

from app.domain import DAY, Floats, Ints, Product, Resolution
from app.errors import Invalid
from app.forecasting.inputs.load_table import arrange, curves_or_peaks, peaks
from app.forecasting.inputs.source import Source
from app.forecasting.known import known_at, own_inputs
from app.forecasting.known.weather import Window
from app.forecasting.request import PEAKS_A_DAY
from app.grid import Grid

SCREENING_DAYS = 400
"""Earlier load read to tell a fault from the site's habits."""
SETTLING_DAYS = 7
"""Later load read to tell a fault from a change of level."""


class Scores(BaseModel):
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


def pinball(actual: Floats, quantiles: Floats, levels: tuple[float, ...]) -> float | None:
    """The mean quantile loss over all levels."""
    error = (actual[:, None] - quantiles)[np.isfinite(actual)]
    return float(np.maximum(np.array(levels) * error, (np.array(levels) - 1) * error).mean()) if error.size else None


def coverage(actual: Floats, low: Floats, high: Floats) -> float | None:
    """The share of actuals within a band, in %."""
    known = np.isfinite(actual)
    return float(100 * ((actual >= low) & (actual <= high))[known].mean()) if known.any() else None


def actuals(source: Source, product: Product, times: Ints) -> Floats:
    """What happened at a forecast's `times`: NaN where the reading is missing, set aside or excluded."""
    grid, nothing = Grid(source.spec.timezone, source.spec.resolution), np.full(len(times), np.nan)
    first, last = (grid.cells(np.array([times.min(), times.max()])) // grid.slots).tolist()
    until = grid.start_of(last + 1) + SETTLING_DAYS * DAY
    try:
        known = known_at(source, until, context=SCREENING_DAYS + last - first, inputs={})
    except Invalid:
        return nothing
    readings, cells, believed = known.readings, known.cells(times), np.isfinite(known.history.load)
    inside = (cells >= 0) & (cells < believed.size)
    cells = cells.clip(0, believed.size - 1)
    if parts := PEAKS_A_DAY.get(product):
        start = int(known.history.periods[0])
        table = np.where(believed, arrange(grid, readings, start, start + len(believed)), np.nan)
        # A day that is nearly over may not have peaked yet.
        part, ended = cells // (grid.slots // parts), known.cells(grid.ends(readings.times[-1:]))[0]
        return np.where(inside & (part < ended // (grid.slots // parts)), peaks(table, parts).ravel()[part], np.nan)
    places = np.searchsorted(readings.times, times).clip(max=len(readings.times) - 1)
    return np.where((readings.times[places] == times) & believed.ravel()[cells], readings.values[places], np.nan)


def other_forecast(source: Source, name: str, product: Product, times: Ints, as_of: int) -> Floats:
    """What one of the series' `forecast` inputs said of a forecast's `times` by an instant, as it was sent."""
    grid = Grid(source.spec.timezone, source.spec.resolution)
    cells = grid.cells(times)
    first, stop = int(cells.min()) // grid.slots, int(cells.max()) // grid.slots + 1
    table = own_inputs.other_forecast(source, Window(grid, first, stop, as_of, grid.start_of(first), None), name)
    parts = PEAKS_A_DAY.get(product)
    return curves_or_peaks(table, parts).ravel()[(cells - first * grid.slots) // (grid.slots // (parts or grid.slots))]


def score_others(source: Source, product: Product, made: list[tuple[Ints, int]], actual: Floats) -> dict[str, Scores]:
    """`made` holds the times and the origin of each of our forecasts. Others are scored where they had one too."""
    found = {}
    for each in source.spec.inputs:
        if each.kind == "forecast" and made and source.spec.resolution is not Resolution.P1Y:
            values = np.concatenate([other_forecast(source, each.name, product, *ours) for ours in made])
            found[each.name] = score(np.where(np.isnan(values), np.nan, actual), values)
    return found
