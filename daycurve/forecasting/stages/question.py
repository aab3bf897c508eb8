"""What is asked, of which model: checked, and laid out in days and intervals."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from daycurve.domain import Floats, Ints, Product
from daycurve.errors import Invalid
from daycurve.forecasting.cache import Cache
from daycurve.forecasting.inputs.group_load import why_unfilled
from daycurve.forecasting.inputs.source import Source
from daycurve.forecasting.known import Known
from daycurve.forecasting.model import Model
from daycurve.forecasting.request import PEAKS_A_DAY, ForecastRequest
from daycurve.grid import Grid

LONGEST_SILENCE_DAYS = 366
LONGEST_SILENCE_YEARS = 10


@dataclass(frozen=True)
class Question:
    model: Model
    source: Source
    request: ForecastRequest
    cache: Cache
    grid: Grid
    intervals: Ints
    """The start of each interval of the series that the forecast covers."""
    periods: Ints
    """Their days, or years."""

    @classmethod
    def checked(cls, model: Model, source: Source, request: ForecastRequest, cache: Cache) -> Self:
        grid = Grid(source.spec.timezone, source.spec.resolution)
        _check_request(model, request)
        intervals = request.intervals(source)
        periods = np.unique(grid.cells(intervals) // grid.slots)
        if not len(periods) or periods[-1] - periods[0] >= len(periods):
            detail = f"{grid.timezone} skipped a whole day in this period. Ask for the days around it."
            raise Invalid("invalid_date", detail)
        _check_reach(model, source, grid, request.as_of, periods, int(intervals[0]))
        return cls(model, source, request, cache, grid, intervals, periods)

    @property
    def peaks_a_day(self) -> int | None:
        return PEAKS_A_DAY.get(self.request.product)

    @property
    def probabilities(self) -> Floats:
        return np.unique(np.array(self.request.probabilities, float))

    @property
    def times(self) -> Ints:
        """Of the answer's figures: the intervals, or the start of each day or half day that has a peak."""
        return self._layout[0]

    def laid_out(self, by_day: list[Floats]) -> Floats:
        """One figure for each of `times`, from each day's slots. The autumn's repeated hour takes its slots twice."""
        return np.concatenate(by_day)[self._layout[1]]

    def rows_in(self, known: Known) -> Ints:
        return self.periods - int(known.history.periods[0])

    @cached_property
    def _layout(self) -> tuple[Ints, Ints]:
        places = self.grid.cells(self.intervals) - self.periods[0] * self.grid.slots
        if not self.peaks_a_day:
            return self.intervals, places
        places, firsts = np.unique(places // (self.grid.slots // self.peaks_a_day), return_index=True)
        return self.intervals[firsts], places


def _check_request(model: Model, request: ForecastRequest) -> None:
    name = model.card.architecture
    if request.product not in model.products:
        served = ", ".join(model.products)
        raise Invalid("product_not_served", f"This {name} model cannot serve {request.product}. It serves: {served}.")
    if not all(0 < probability < 1 for probability in request.probabilities):
        raise Invalid("invalid_quantiles", "Quantile levels must lie strictly between 0 and 1.")
    if request.similar_days and (not model.architecture.tunable or request.product is Product.ANNUAL):
        raise Invalid("similar_days_unsupported", f"This {name} model cannot be retrained on similar days.")


def _check_reach(model: Model, source: Source, grid: Grid, as_of: int, periods: Ints, start: int) -> None:
    for day in map(grid.date_of, periods.tolist()):
        if day.month not in model.card.months:
            months = ", ".join(map(str, model.card.months))
            raise Invalid("outside_model_months", f"This {model.card.stage} model serves months {months}, not {day}.")
    last = source.last_load(min(as_of, start))
    longest = LONGEST_SILENCE_YEARS if grid.annual else LONGEST_SILENCE_DAYS
    if last is not None and periods[0] - grid.cell_at(last) // grid.slots > longest:
        remedy = why_unfilled(source.load(last, as_of)) or "Upload newer load, or ask for an earlier date."
        raise Invalid(
            "load_too_old",
            f"The last reading, at {grid.text(last)}, is more than {longest} {'years' if grid.annual else 'days'} "
            f"before {grid.date_of(periods[0])}. {remedy}",
        )
