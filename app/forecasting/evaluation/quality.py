"""A report on a series' data: coverage, gaps, faults, and clocks that look shifted."""

from typing import Literal

import numpy as np
from pydantic import BaseModel, Field

from app.domain import WEATHER_VARIABLES, Bools, Ints, Notice
from app.forecasting.inputs.load_table import arrange, runs, without_exclusions
from app.forecasting.inputs.source import EARLIEST, LATEST, Source
from app.forecasting.inputs.weather_table import hourly
from app.forecasting.screening.clock_shifts import load_shifts, weather_shifts
from app.forecasting.screening.faults import Fault, find_faults, screen
from app.grid import Grid

MOST_SPANS = 500


class Span(BaseModel):
    kind: Literal["gap", "spike", "dropout", "flat"]
    start: str
    end: str = Field(description="The end of the last interval")
    intervals: int


class Quality(BaseModel):
    first: str | None = Field(None, description="The first reading")
    last: str | None = Field(None, description="The last reading")
    readings: int = 0
    coverage: float | None = Field(None, description="Readings as a share of the intervals from first to last, in %")
    missing: int = Field(0, description="Intervals without a reading")
    flagged: int = Field(0, description="Readings kept out of training and lags as spikes, dropouts or flat runs")
    excluded: int = Field(0, description="Readings in periods that a user excluded")
    gaps: list[Span] = Field([], description=f"The latest {MOST_SPANS} at most, like each list of spans")
    spikes: list[Span] = []
    dropouts: list[Span] = Field([], description="Zero, or faint noise around it, where the site is not usually off")
    flat_runs: list[Span] = []
    weather_coverage: dict[str, float] = Field({}, description="The share of the load's hours with each variable, in %")
    warnings: list[Notice] = []


def assess(source: Source) -> Quality:
    spec = source.spec
    grid = Grid(spec.timezone, spec.resolution)
    stored = source.load(EARLIEST, LATEST)
    if not len(stored.times):
        return Quality()
    first, last = (grid.cells(stored.times[[0, -1]]) // grid.slots).tolist()
    times = grid.intervals(first, last + 1)
    times = times[(times >= stored.times[0]) & (times <= stored.times[-1])]
    kept = without_exclusions(spec, stored)
    table = arrange(grid, kept, first, last + 1)
    faults = np.zeros(len(times), np.int8)
    if not grid.annual:
        faults = find_faults(table).ravel()[grid.cells(times) - first * grid.slots]
    present = np.isin(times, stored.times)
    faults[~present] = Fault.NONE
    report = Quality(
        first=grid.text(int(times[0])),
        last=grid.text(int(times[-1])),
        readings=len(stored.times),
        coverage=100 * present.mean(),
        missing=int((~present).sum()),
        flagged=int(np.count_nonzero(faults)),
        excluded=len(stored.times) - len(kept.times),
        gaps=_spans(grid, times, ~present, "gap"),
        spikes=_spans(grid, times, faults == Fault.SPIKE, "spike"),
        dropouts=_spans(grid, times, faults == Fault.DROPOUT, "dropout"),
        flat_runs=_spans(grid, times, faults == Fault.FLAT, "flat"),
    )
    if len(stored.times) > 1 and np.ptp(stored.values) == 0:
        report.warnings.append(Notice("constant_series", f"Every reading is {stored.values[0]:g}. Check the meter."))
    if spec.resolution.is_curve:
        report.warnings += load_shifts(spec, screen(grid, table), first)
    if not grid.annual:
        _add_weather(report, source, grid, first, last + 1)
    return report


def _spans(grid: Grid, times: Ints, mask: Bools, kind: Literal["gap", "spike", "dropout", "flat"]) -> list[Span]:
    starts, stops = (edges[-MOST_SPANS:] for edges in runs(mask))
    spans = zip(grid.format(times[starts]), grid.format(grid.ends(times[stops - 1])), stops - starts, strict=True)
    return [Span(kind=kind, start=start, end=end, intervals=count) for start, end, count in spans]


def _add_weather(report: Quality, source: Source, grid: Grid, first: int, stop: int) -> None:
    rows = source.weather(grid.start_of(first), grid.start_of(stop))
    for name, table in zip(WEATHER_VARIABLES, hourly(grid, rows, first, stop, WEATHER_VARIABLES), strict=True):
        if len(table.cells):
            report.weather_coverage[name] = 100 * len(np.unique(table.cells)) / (24 * (stop - first))
        if name == "temperature":
            report.warnings += weather_shifts(grid, table.observed(), first)
