"""A report on a series' data: coverage, gaps, what is set aside, changes of level, and shifted clocks."""

from typing import Literal, cast

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, Field

from daycurve.domain import Bools, Ints, LoadReadings, Notice, Resolution
from daycurve.errors import Invalid
from daycurve.forecasting.inputs.group_load import as_sent, filled_times, part_notices
from daycurve.forecasting.inputs.load_table import runs, without_exclusions
from daycurve.forecasting.inputs.source import EARLIEST, LATEST, Source
from daycurve.forecasting.inputs.strays import history_in, stray_load_notices
from daycurve.forecasting.known import Known, known_at
from daycurve.forecasting.known.weather import MISSING, OBSERVED
from daycurve.forecasting.screening.clock_shifts import load_shifts, weather_shifts
from daycurve.forecasting.screening.faults import REASONS, Fault
from daycurve.forecasting.screening.levels import Status
from daycurve.grid import Grid

MOST_SPANS = 500
Kind = Literal["gap", "spike", "dropout", "flat", "copy", "rejected", "weather", "filled"]


class Span(BaseModel):
    kind: Kind
    start: str
    end: str = Field(description="The end of the last interval")
    intervals: int
    reason: str | None = Field(None, description="Why the readings were set aside")


class LevelChange(BaseModel):
    start: str
    scale: float = Field(description="From `start` on, load is this times what it was, plus `add`")
    add: float
    status: Status = Field(
        description="`declared` by a user or `followed` because it held. Not followed are `undecided`, which is too "
        "young to tell from a fault, and `unconfirmed`, which looks like a change of unit or sign."
    )


class Quality(BaseModel):
    first: str | None = Field(None, description="The first reading")
    last: str | None = Field(None, description="The last reading")
    readings: int = 0
    stray: int = Field(0, description="Readings dated far from the others. The figures below leave them out")
    coverage: float | None = Field(None, description="Readings as a share of the intervals that they span, in %")
    missing: int = Field(0, description="Intervals without a reading")
    flagged: int = Field(0, description="Readings that are set aside: kept out of training, lags, bands and scores")
    excluded: int = Field(0, description="Readings in periods that a user excluded")
    filled: int = Field(0, description="Readings of a group in which small parts were filled in")
    gaps: list[Span] = Field([], description=f"The latest {MOST_SPANS} at most, like each list of spans")
    filled_spans: list[Span] = Field([], description="Where small parts of a group were filled in")
    spikes: list[Span] = Field([], description="Far from the expected load, in either direction and for any time")
    dropouts: list[Span] = Field([], description="Zero, or faint noise around it, where the site is not usually off")
    flat_runs: list[Span] = []
    copies: list[Span] = Field([], description="Exact repeats of earlier readings")
    rejected: list[Span] = Field([], description="Called faulty by a user")
    level_changes: list[LevelChange] = []
    weather_set_aside: list[Span] = Field([], description="Hours of weather that cannot be right")
    weather_coverage: dict[str, float] = Field({}, description="The share of the load's hours with each variable, in %")
    warnings: list[Notice] = []


def assess(source: Source, now: int = LATEST) -> Quality:
    spec = source.spec
    grid = Grid(spec.timezone, spec.resolution)
    load = source.load(EARLIEST, LATEST)
    everything = as_sent(load)
    if not len(everything.times):
        return Quality(warnings=part_notices(load, grid))
    history = history_in(everything.times, spec.resolution, now)
    stored = LoadReadings(everything.times[history], everything.values[history])
    first, last = (grid.cells(stored.times[[0, -1]]) // grid.slots).tolist()
    times = grid.intervals(first, last + 1)
    times = times[(times >= stored.times[0]) & (times <= stored.times[-1])]
    kept = without_exclusions(spec, load.between(stored.times[0], stored.times[-1] + 1))
    filled = np.isin(times, filled_times(load))
    try:
        known = known_at(source, int(grid.ends(stored.times[-1:])[0]))
    except Invalid:
        known = None
    faults = np.zeros(len(times), np.int8)
    if known:
        cells, table = known.cells(times), known.screened.faults.ravel()
        faults = np.where((cells >= 0) & (cells < len(table)), table.take(cells, mode="clip"), faults)
    present = np.isin(times, stored.times)
    faults[~present] = Fault.NONE
    report = Quality(
        first=grid.text(int(everything.times[0])),
        last=grid.text(int(everything.times[-1])),
        readings=len(everything.times),
        stray=len(everything.times) - len(stored.times),
        coverage=100 * present.mean(),
        missing=int((~present).sum()),
        flagged=int(np.count_nonzero(faults)),
        excluded=len(stored.times) - len(kept.times),
        filled=int(filled.sum()),
        gaps=_spans(grid, times, ~present, "gap"),
        filled_spans=_spans(grid, times, filled, "filled", "Small parts of the group were filled in."),
        spikes=_set_aside(grid, times, faults, Fault.SPIKE),
        dropouts=_set_aside(grid, times, faults, Fault.DROPOUT),
        flat_runs=_set_aside(grid, times, faults, Fault.FLAT),
        copies=_set_aside(grid, times, faults, Fault.COPY),
        rejected=_set_aside(grid, times, faults, Fault.REJECTED),
        level_changes=level_changes(known) if known else [],
        warnings=stray_load_notices(everything.times, stored.times, grid) + part_notices(load, grid),
    )
    if len(stored.times) > 1 and np.ptp(stored.values) == 0:
        report.warnings.append(Notice("constant_series", f"Every reading is {stored.values[0]:g}. Check the meter."))
    if known and spec.resolution.is_curve:
        report.warnings += load_shifts(spec, known.history.load, int(known.history.periods[0]))
    if known and not grid.annual:
        _add_weather(report, known)
    return report


def level_changes(known: Known) -> list[LevelChange]:
    return [
        LevelChange(start=known.grid.text(known.start_of(each.cell)), status=each.status, **vars(each.step))
        for each in known.screened.changes
    ]


def _set_aside(grid: Grid, times: Ints, faults: NDArray[np.int8], fault: Fault) -> list[Span]:
    return _spans(grid, times, faults == fault, cast(Kind, fault.name.lower()), REASONS[fault].capitalize() + ".")


def _spans(grid: Grid, times: Ints, mask: Bools, kind: Kind, reason: str | None = None) -> list[Span]:
    starts, stops = (edges[-MOST_SPANS:] for edges in runs(mask))
    spans = zip(grid.format(times[starts]), grid.format(grid.ends(times[stops - 1])), stops - starts, strict=True)
    return [Span(kind=kind, start=start, end=end, intervals=count, reason=reason) for start, end, count in spans]


def _add_weather(report: Quality, known: Known) -> None:
    grid, days = Grid(known.grid.timezone, Resolution.PT1H), known.history.periods
    hours = grid.intervals(int(days[0]), int(days[-1]) + 1)
    cells = grid.cells(hours) - days[0] * 24
    for name, variable in known.variables.items():
        if (present := variable.provenance != MISSING).any():
            report.weather_coverage[name] = 100 * float(present.mean())
        reason = f"The {name} cannot be right for this place, its season or the hours around."
        report.weather_set_aside += _spans(
            grid, hours, np.isfinite(variable.set_aside).ravel()[cells], "weather", reason
        )
    temperature = known.variables["temperature"]
    observed = np.where(temperature.provenance == OBSERVED, temperature.best, np.nan)
    report.warnings += weather_shifts(known.grid, observed, int(days[0]))
