"""What is asked, of which model: checked, and laid out in days and intervals."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from daycurve.domain import Floats, Ints, Product
from daycurve.errors import Invalid
from daycurve.forecasting.cache import Cache
from daycurve.forecasting.inputs.group_load import why_unfilled
from daycurve.forecasting.inputs.source import Source, WithoutHindsight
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
        if not request.hindsight:
            source = WithoutHindsight(source, request.as_of)
        return cls(model, source, request, cache, grid, intervals, periods)

    @property
    def reads_peaks_off_paths(self) -> bool:
        """Whether the product wants peaks, and the model forecasts more figures a day than that."""
        peaks_a_day = PEAKS_A_DAY.get(self.request.product)
        return peaks_a_day is not None and peaks_a_day < self.slots

    @property
    def needs_paths(self) -> bool:
        return self.request.joint or self.reads_peaks_off_paths

    @property
    def probabilities(self) -> Floats:
        return replace(self.request, joint=self.needs_paths).all_probabilities

    @property
    def slots(self) -> int:
        """The figures that the model forecasts for a day."""
        return self.model.architecture.peaks_a_day or self.grid.slots

    @cached_property
    def times(self) -> Ints:
        """Of the model's figures: the intervals, or the start of each day or half day that it has a peak for."""
        if self.slots == self.grid.slots:
            return self.intervals
        return self.intervals[np.unique(self.places_of(self.intervals, self.slots), return_index=True)[1]]

    @cached_property
    def places(self) -> Ints:
        """Of the `times`, among the slots of all days. The autumn's repeated hour takes its slots twice."""
        return self.places_of(self.times, self.slots)

    def places_of(self, times: Ints, slots: int) -> Ints:
        return (self.grid.cells(times) - int(self.periods[0]) * self.grid.slots) // (self.grid.slots // slots)

    def laid_out(self, by_day: list[Floats]) -> Floats:
        return np.concatenate(by_day)[self.places]

    def rows_in(self, known: Known) -> Ints:
        return self.periods - int(known.history.periods[0])


def _check_request(model: Model, request: ForecastRequest) -> None:
    name = model.card.architecture
    if request.product not in model.products and request.stand_in_product not in model.products:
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
