"""Error measures, and the actuals that forecasts are scored against."""

import numpy as np
from pydantic import BaseModel, Field

from app.domain import DAY, Floats, Ints, Product
from app.forecasting.inputs.load_table import arrange, peaks, without_exclusions
from app.forecasting.inputs.source import EARLIEST, Source
from app.forecasting.request import PEAKS_A_DAY
from app.forecasting.screening.faults import screen
from app.grid import Grid

SCREENING_DAYS = 60
"""Earlier load read to tell a fault from the site's habits."""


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
    """What happened at a forecast's `times`: NaN where the reading is missing, faulty or excluded."""
    spec = source.spec
    grid = Grid(spec.timezone, spec.resolution)
    cells = grid.cells(times)
    first, stop = int(cells.min()) // grid.slots, int(cells.max()) // grid.slots + 1
    start = EARLIEST if grid.annual else grid.start_of(first) - SCREENING_DAYS * DAY
    readings = without_exclusions(spec, source.load(start, grid.start_of(stop)))
    if not len(readings.times):
        return np.full(len(times), np.nan)
    first = min(first, grid.cell_at(int(readings.times[0])) // grid.slots)
    table, cells = screen(grid, arrange(grid, readings, first, stop)), cells - first * grid.slots
    if parts := PEAKS_A_DAY.get(product):
        found = peaks(table, parts).ravel()[cells // (grid.slots // parts)]
        # A day that is nearly over may not have peaked yet.
        last = grid.cell_at(int(grid.ends(readings.times[-1:])[0])) - first * grid.slots
        return np.where(cells // (grid.slots // parts) < last // (grid.slots // parts), found, np.nan)
    places = np.searchsorted(readings.times, times).clip(max=len(readings.times) - 1)
    return np.where(
        (readings.times[places] == times) & np.isfinite(table.ravel()[cells]), readings.values[places], np.nan
    )
