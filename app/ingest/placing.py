"""Where each row of load starts, and how long it lasts."""

import numpy as np

from app.domain import DAY, Bools, Ints
from app.grid import Grid
from app.ingest.options import LoadOptions
from app.ingest.readings import Readings
from app.ingest.resample import span, too_coarse
from app.ingest.steps import FEWEST_COARSE, ascending, commonest, row_steps
from app.ingest.time_columns import Spelling
from app.ingest.zones import FileClock

Placed = tuple[Ints, Bools, Ints, FileClock]
"""Each reading's start, whether it is kept, its length in seconds, and the clock that it was read on."""


def place_curve(readings: Readings, grid: Grid, options: LoadOptions) -> Placed:
    timing, filled, interval = readings.timing, readings.filled, DAY // grid.slots
    stamps, ending = timing.stamps, timing.stamp == "end"
    if not stamps.timed.any() and options.step is None:
        raise too_coarse(
            readings.describe(0), 365 * DAY if readings.rows.layout.spelling is Spelling.YEAR else DAY, grid
        )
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


def _warn_of_spacing(readings: Readings, running: Ints, step: int, options: LoadOptions) -> None:
    timing = readings.timing
    if (
        2 < len(running) < FEWEST_COARSE
        and len(gaps := set(np.diff(ascending(running)).tolist())) == 1
        and min(gaps) > step
    ):
        message = f"The rows are {span(min(gaps))} apart, and each was taken to last {span(step)}."
        readings.findings.warn("step_assumed", message)
    first, last = running.min(), running.max()
    whole_days = first % DAY == step and last % DAY == 0 and step < DAY
    if whole_days and options.stamp is None and timing.stamp == "start" and timing.stamps.naive.all():
        message = "The times run from just after one midnight to another, as if they ended their intervals."
        readings.findings.warn("stamp_assumed", f"{message} They were read as starts; if they are ends, set `stamp`.")


def place_peaks(readings: Readings, grid: Grid, options: LoadOptions) -> Placed:
    """Rows finer than the series keep their length. Rows that stand for a whole interval get a length of 0."""
    timing, interval = readings.timing, 366 * DAY if grid.annual else DAY // grid.slots
    stamps = timing.stamps
    gaps = np.diff(ascending(stamps.running))
    step = options.step * 60 if options.step else int(np.median(gaps)) if len(gaps) else interval
    dated = not (stamps.walls % DAY).any() and not stamps.lengths.any()
    if grid.annual:
        cells = ascending(stamps.running).astype("datetime64[s]").astype("datetime64[Y]")
        is_finer = step < 300 * DAY and len(np.unique(cells)) < len(cells)
    else:
        cells = ascending(stamps.walls - (timing.stamp == "end")) // interval
        is_finer = step <= interval // 2 and len(np.unique(cells)) < len(cells)
    if stamps.lengths.all():
        step = commonest(stamps.lengths)
        is_finer = (step <= interval // 2 and not grid.annual) or (grid.annual and step < 300 * DAY)
    is_finer |= options.step is not None and step < interval
    years = readings.rows.layout.spelling is Spelling.YEAR
    is_regular = len(gaps) >= FEWEST_COARSE - 1 and gaps.min() > 1.5 * interval and gaps.max() < 1.15 * gaps.min()
    is_coarse = (is_regular and options.step is None) or stamps.lengths.max() > interval + 3600
    if (
        not grid.annual
        and not readings.rows.table.is_own
        and (is_coarse or years or (grid.slots == 2 and not stamps.timed.any()))
    ):
        raise too_coarse(readings.describe(0), 365 * DAY if years else max(step, DAY), grid)
    lengths = np.where(stamps.lengths > 0, stamps.lengths, step) if is_finer else np.zeros(len(stamps.walls), np.int64)
    ending = timing.stamp == "end" and stamps.timed.any()
    times, keep, clock = readings.instants(np.where(ending & (stamps.lengths == 0), np.maximum(lengths, 1), 0))
    if dated and not ending and (stamps.naive.all() or (grid.wall(times) % DAY).any()) and grid.slots == 1:
        times = grid.day_starts(stamps.walls // DAY)  # a date is a day on the series' clock
    if not is_finer and len(np.unique(grid.floor(times[keep]))) < len(np.unique(times[keep])):
        times = grid.floor(times)  # two peaks for one interval are a conflict
    return times, keep, lengths, clock
