"""The one way from a request to its final forecast: the serving model, a group's parts, and then adjustments."""

from dataclasses import dataclass, field, replace

from app.services.answering import adjustments, groups, serving
from app.services.answering.serving import Served
from app.services.common.context import Context
from app.services.common.sources import StoredSource
from app.store.adjustments import Adjustment, has_any, in_force
from app.store.forecasts import LIVE_WITHIN
from app.store.series import Series
from daycurve.decisions.measured import Measured, measured_load
from daycurve.domain import SeriesSpec
from daycurve.forecasting.request import Forecast, ForecastRequest
from daycurve.grid import Grid


@dataclass
class ServedSeries:
    """A stored series as an `Askable`, for the time of one request."""

    context: Context
    series: Series
    now: int
    model_id: str | None = None
    with_parts: bool = False
    with_adjustments: bool = True
    last: Served | None = field(default=None, init=False)
    """How the last `forecast` came about."""

    @property
    def spec(self) -> SeriesSpec:
        return self.series.spec

    def serve(self, request: ForecastRequest) -> Served:
        context, found = self.context, self.series
        # Read first, since forecasts are ordered by when they began.
        standing = self._standing(request)
        if not found.parts:
            served = context.workers.run(context, serving.serve, found, request, self.model_id)
            return adjustments.applied(served, found, standing)
        with_parts = self.with_parts or any(each.series_key != found.key for each in standing)
        served = adjustments.applied(groups.serve(context, found, request, self.model_id, with_parts), found, standing)
        return served if self.with_parts else replace(served, parts=None)

    def forecast(self, request: ForecastRequest) -> Forecast:
        self.last = self.serve(request)
        return replace(self.last.forecast, warnings=self.last.warnings)

    def measured(self, start: int, as_of: int) -> Measured:
        return self.context.workers.run(self.context, _measured, self.series, start, as_of)

    def _standing(self, request: ForecastRequest) -> list[Adjustment]:
        """The adjustments of the period asked for, of a series and of all its parts."""
        if not self.with_adjustments:
            return []
        # A replay carries the adjustments that stood at its origin.
        found, at = self.series, request.as_of if request.as_of < self.now - LIVE_WITHIN else self.now
        with self.context.database.glance() as connection:
            if not found.parts and not has_any(connection, found.key):
                return []
            source = StoredSource(connection, found)
            times, grid = request.intervals(source), Grid(found.spec.timezone, found.spec.resolution)
            span = int(times[0]), int(grid.ends(times[-1:])[0])
            return in_force(connection, [each.series.key for each in source.tree], span, at)


def is_replay(origin: int, now: int) -> bool:
    return abs(origin - now) > LIVE_WITHIN


def _measured(context: Context, series: Series, start: int, as_of: int) -> Measured:
    with context.database.glance() as connection:
        return measured_load(StoredSource(connection, series).as_it_happened(), start, as_of, context.cache)
