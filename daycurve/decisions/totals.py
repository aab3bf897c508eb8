"""Energy by day, month and block, with its uncertainty. A total that has begun includes what was measured."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from daycurve.decisions.asking import Askable
from daycurve.decisions.course import Course
from daycurve.domain import DAY, Bools, Floats, Ints, Notice, SeriesSpec
from daycurve.errors import Invalid
from daycurve.forecasting.distribution import Distribution
from daycurve.forecasting.inputs.calendar import calendar_of
from daycurve.forecasting.request import Forecast, ForecastRequest
from daycurve.grid import Grid, day_number

DAY_TOTAL, MONTH_TOTAL, WHOLE_TOTAL = BUILT_IN = ("day", "month", "all")
DayKind = Literal["all", "workdays", "days_off"]


@dataclass(frozen=True)
class Block:
    """Some hours of some days, such as a market's peak hours."""

    days: DayKind = "all"
    start: int = 0
    end: int = DAY
    """Seconds after local midnight. A block that does not end after it starts holds the day's two ends."""

    def holds(self, spec: SeriesSpec, times: Ints) -> Bools:
        """Whether each interval starts in it."""
        days, seconds = np.divmod(Grid(spec.timezone, spec.resolution).wall(times), DAY)
        after, before = seconds >= self.start, seconds < self.end
        return np.asarray(
            (after & before if self.start < self.end else after | before) & are_of_kind(spec, days, self.days)
        )


@dataclass(frozen=True)
class Total:
    name: str
    start: int
    end: int
    """The span that it covers, which ends with the forecast at the latest."""
    value: float
    quantiles: Floats
    """For the forecast's probabilities."""
    measured: float
    """The part of it that was measured."""
    is_whole: bool
    """False for a day or month of which it covers only a part."""


def are_of_kind(spec: SeriesSpec, days: Ints, kind: DayKind) -> Bools:
    if kind == "all" or not len(days):
        return np.ones(len(days), np.bool_)
    first = int(days.min())
    off = calendar_of(spec, np.arange(first, days.max() + 1)).off[days - first]
    return off if kind == "days_off" else ~off


def check_totals(spec: SeriesSpec, names: Sequence[str], blocks: Mapping[str, Block]) -> None:
    if names and not spec.resolution.is_curve:
        raise Invalid("no_energy", f"A {spec.resolution} series has no energy totals. They need hourly or finer load.")
    if unknown := [name for name in names if name not in BUILT_IN and name not in blocks]:
        choices = ", ".join([*BUILT_IN, *blocks])
        raise Invalid("unknown_total", f"There is no total {unknown[0]!r}. Choose from: {choices}; or add that block.")


def totals_of(
    series: Askable, request: ForecastRequest, forecast: Forecast, names: Sequence[str], blocks: Mapping[str, Block]
) -> tuple[list[Total], list[Notice]]:
    """`forecast` answers `request`, which asked for `joint`. A block has one total, over all the days forecast."""
    spec, names = series.spec, list(dict.fromkeys(names))
    check_totals(spec, names, blocks)
    if not names:
        return [], []
    grid, first = Grid(spec.timezone, spec.resolution), int(forecast.times[0])
    starts = [_start_of(grid, name, first) for name in names]
    course = _course_from(series, grid, request, forecast, min(starts))
    times = course.times
    members = [
        (name, each)
        for name, start in zip(names, starts, strict=True)
        for each in _members(spec, name, blocks, times, start)
    ]
    wanted = np.array([each for _, each in members])
    outcomes = Distribution.of_samples(course.energies(wanted), np.array(forecast.probabilities))
    measured = course.measured_energies(wanted)
    totals = []
    for index, (name, holds) in enumerate(members):
        start, end = _span(grid, times[holds] if holds.any() else forecast.times)
        is_whole = name not in (DAY_TOTAL, MONTH_TOTAL) or all(
            _start_of(grid, name, each) == each for each in (start, end)
        )
        figures = float(outcomes.values[index]), outcomes.quantiles[index], float(measured[index])
        totals.append(Total(name, start, end, *figures, is_whole))
    return totals, _notices(grid, course, totals)


def _start_of(grid: Grid, name: str, first: int) -> int:
    """Where the total that holds an interval begins."""
    if name == WHOLE_TOTAL:
        return first
    day = grid.date_at(first)
    return grid.start_of(day_number(day.replace(day=1) if name == MONTH_TOTAL else day))


def _course_from(series: Askable, grid: Grid, request: ForecastRequest, forecast: Forecast, start: int) -> Course:
    """Hours between the last reading and the forecast, such as the rest of today, are forecast too."""
    first = int(forecast.times[0])
    if start == first and not request.product.follows_last_reading:
        return Course(grid, None, [forecast])
    # A forecast of a date knows no load from that date, whatever its origin.
    measured = series.measured(
        start, request.as_of if request.product.follows_last_reading else min(request.as_of, first)
    )
    measured = measured.between(start, int(forecast.times[-1]) + 1)
    if (gap_from := max(start, measured.until)) >= first:
        return Course(grid, measured, [forecast])
    between = series.forecast(replace(request, span=(gap_from, first), explain=False))
    return Course(grid, measured, [between, forecast])


def _members(spec: SeriesSpec, name: str, blocks: Mapping[str, Block], times: Ints, start: int) -> list[Bools]:
    """The intervals of each total of one name."""
    begun, days = times >= start, Grid(spec.timezone, spec.resolution).wall(times) // DAY
    if name == WHOLE_TOTAL:
        return [begun]
    if name in BUILT_IN:
        keys = days if name == DAY_TOTAL else days.astype("datetime64[D]").astype("datetime64[M]")
        return [keys == key for key in np.unique(keys[begun])]
    return [begun & blocks[name].holds(spec, times)]


def _span(grid: Grid, times: Ints) -> tuple[int, int]:
    return int(times[0]), int(grid.ends(times[-1:])[0])


def _notices(grid: Grid, course: Course, totals: list[Total]) -> list[Notice]:
    found = []
    if partial := [each for each in totals if not each.is_whole]:
        last = partial[-1]
        message = f"A {last.name}'s total covers only {grid.text(last.start)} to {grid.text(last.end)}."
        found.append(Notice("total_partial", f"{message} An `outlook` can reach the {last.name}'s end."))
    if hours := course.measured and course.measured.estimated_hours:
        message = f"The totals hold the expected load for {hours:.3g} past hours that have no usable reading."
        found.append(Notice("total_estimated", f"{message} Their band does not allow for that."))
    if any(each.rejected for each in course.forecasts[:-1]):
        message = "The totals hold the same time last week for the hours between the last reading and the forecast."
        found.append(Notice("total_estimated", message))
    return found
