"""Where each row of load starts, and how long it lasts."""

from typing import Final

import numpy as np

from app.domain import DAY, Bools, Ints
from app.grid import Grid
from app.ingest.options import LoadOptions
from app.ingest.readings import Readings
from app.ingest.resample import span, too_coarse
from app.ingest.steps import FEWEST_COARSE, ascending, commonest, row_steps
from app.ingest.time_columns import Spelling
from app.ingest.zones import FileClock

_YEAR: Final = 365 * DAY

Placed = tuple[Ints, Bools, Ints, FileClock]
"""Each reading's start, whether it is kept, its length in seconds, and the clock that it was read on."""


def place_curve(readings: Readings, grid: Grid, options: LoadOptions) -> Placed:
    timing, filled, interval = readings.timing, readings.filled, DAY // grid.slots
    stamps, ending = timing.stamps, timing.stamp == "end"
    if not stamps.timed.any() and options.step is None:
        raise too_coarse(readings.describe(0), _YEAR if _is_yearly(readings) else DAY, grid)
    if stamps.lengths.all():
        lengths = stamps.lengths
    elif options.step or readings.rows.table.is_own:
        lengths = np.full(len(filled), options.step * 60 if options.step else interval)
    else:
        # Some files give a row to every quarter hour and a value to every half hour.
        running = stamps.running
        lengths = row_steps(running, running[filled] if filled.sum() >= FEWEST_COARSE else running, interval, ending)
        _warn_of_spacing(readings, running, int(lengths.min()), options)
    times, keep, clock = readings.instants(np.where(ending & (stamps.lengths == 0), lengths, 0))
    return times, keep, lengths, clock


def place_peaks(readings: Readings, grid: Grid, options: LoadOptions) -> Placed:
    """Rows finer than the series keep their length. Rows that stand for a whole interval get a length of 0."""
    stamps = readings.timing.stamps
    ending = readings.timing.stamp == "end" and bool(stamps.timed.any())
    step = _finer_step(readings, grid, options)
    lengths = np.where(stamps.lengths > 0, stamps.lengths, step) if step else np.zeros_like(stamps.walls)
    times, keep, clock = readings.instants(np.where(ending & (stamps.lengths == 0), np.maximum(lengths, 1), 0))
    are_dates = grid.slots == 1 and not ending and not (stamps.walls % DAY).any()
    if are_dates and (stamps.naive.all() or (grid.wall(times) % DAY).any()):
        times = grid.day_starts(stamps.walls // DAY)  # a date is a day on the series' clock
    if not step and len(ascending(grid.floor(times[keep]))) < len(ascending(times[keep])):
        times = grid.floor(times)  # two peaks for one interval are a conflict
    return times, keep, lengths, clock


def _is_yearly(readings: Readings) -> bool:
    return readings.rows.layout.spelling is Spelling.YEAR


def _warn_of_spacing(readings: Readings, running: Ints, step: int, options: LoadOptions) -> None:
    timing = readings.timing
    gaps = set(np.diff(ascending(running)).tolist()) if 2 < len(running) < FEWEST_COARSE else set()
    if len(gaps) == 1 and min(gaps) > step:
        message = f"The rows are {span(min(gaps))} apart, and each was taken to last {span(step)}."
        readings.findings.warn("step_assumed", message)
    looks_ended = running.min() % DAY == step and (running.max() % DAY == 0 or len(running) >= 24)
    if looks_ended and options.stamp is None and timing.stamp == "start" and timing.stamps.naive.all():
        message = "The times begin one step after midnight, as if they ended their intervals."
        readings.findings.warn("stamp_assumed", f"{message} They were read as starts; if they are ends, set `stamp`.")


def _finer_step(readings: Readings, grid: Grid, options: LoadOptions) -> int | None:
    """The step of a file with several rows to an interval of peaks. A coarser file is refused."""
    stamps = readings.timing.stamps
    interval = _YEAR if grid.annual else DAY // grid.slots
    gaps = np.diff(ascending(stamps.running))
    stated = commonest(stamps.lengths) or (options.step or 0) * 60
    step = stated or (int(np.median(gaps)) if len(gaps) else interval)
    if not grid.annual and not readings.rows.table.is_own:
        if _is_yearly(readings):
            raise too_coarse(readings.describe(0), _YEAR, grid)
        is_steady = bool(stated) or (len(gaps) >= FEWEST_COARSE - 1 and gaps.max() < 1.15 * gaps.min())
        if (is_steady and step > 1.5 * interval) or (interval < DAY and not stamps.timed.any()):
            raise too_coarse(readings.describe(0), max(step, DAY), grid)
    walls = ascending(stamps.walls - (readings.timing.stamp == "end"))
    cells = walls.astype("datetime64[s]").astype("datetime64[Y]") if grid.annual else walls // interval
    return step if step < 0.6 * interval and (stated or (cells[1:] == cells[:-1]).any()) else None
