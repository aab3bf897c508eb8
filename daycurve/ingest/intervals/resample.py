"""Where each row of load starts and how long it lasts, and from that, load on the series' own intervals."""

from collections.abc import Callable
from typing import Final

import numpy as np

from daycurve.domain import DAY, Bools, Floats, Ints, LoadReadings
from daycurve.errors import Invalid
from daycurve.grid import Grid
from daycurve.ingest.intervals.readings import Readings
from daycurve.ingest.options import LoadOptions
from daycurve.ingest.report import Findings
from daycurve.ingest.times.steps import FEWEST_COARSE, ascending, commonest, row_steps
from daycurve.ingest.times.time_columns import Spelling
from daycurve.ingest.times.zones import FileClock

_ENOUGH: Final = 0.9
"""The share of an interval that finer rows must cover."""

Describe = Callable[[int], str]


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
        _warn_of_spacing(readings, running, int(lengths.min()))
    if not stamps.lengths.any() and not ending and options.stamp is None and not readings.rows.table.is_own:
        _warn_if_ended(readings, int(lengths.min()), grid)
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


def _warn_of_spacing(readings: Readings, running: Ints, step: int) -> None:
    gaps = set(np.diff(ascending(running)).tolist()) if 2 < len(running) < FEWEST_COARSE else set()
    if len(gaps) == 1 and min(gaps) > step:
        message = f"The rows are {span(min(gaps))} apart, and each was taken to last {span(step)}."
        readings.findings.warn("step_assumed", message)


def _warn_if_ended(readings: Readings, step: int, grid: Grid) -> None:
    """Days may run from 00:30 to 00:00 as they are written, or only on the series' clock."""
    stamps = readings.timing.stamps
    ends = np.array([stamps.running.argmin(), stamps.running.argmax()])
    first, last = stamps.walls[ends] % DAY
    looks_ended = first == step and (last == 0 or len(stamps.walls) >= 24)
    if not stamps.naive.any():
        first, last = grid.wall(stamps.running[ends]) % DAY
        looks_ended = first != 0 and (looks_ended or (first == step and last == 0))
    if looks_ended:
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


def span(seconds: int) -> str:
    size, name = next(
        unit for unit in ((DAY, "day"), (3600, "hour"), (60, "minute"), (1, "second")) if seconds % unit[0] == 0
    )
    return f"{seconds // size} {name}{'s' * (seconds != size)}"


def too_coarse(example: str, seconds: int, grid: Grid) -> Invalid:
    return Invalid(
        "load_too_coarse",
        f"{example} is one of rows that last {span(seconds)}, but the series is {grid.resolution}. Send them to a "
        "coarser series; or, if they are single intervals with gaps between, set `step` to their length in minutes.",
    )


def to_curve(
    times: Ints, values: Floats, lengths: Ints, grid: Grid, describe: Describe, findings: Findings
) -> LoadReadings:
    interval = DAY // grid.slots
    if (coarse := lengths > interval).mean() > 0.5 or (coarse.any() and len(times) < 48):
        raise too_coarse(describe(int(coarse.argmax())), int(lengths[coarse.argmax()]), grid)
    walls = grid.wall(times)
    # Samples much finer than the series may keep a beat of their own, such as 20 seconds past each minute.
    phase = commonest(walls % lengths) if lengths.max() * 10 <= interval else 0
    stray = ~coarse & (((walls - phase) % lengths != 0) | (interval % lengths != 0))
    if stray.all() or stray.sum() > max(2, len(times) / 4):
        raise Invalid(
            "off_grid",
            f"{describe(int(stray.argmax()))} does not fit the series' intervals of {span(interval)}, nor do "
            f"{stray.sum() - 1:,} more rows. Check `timezone` and `stamp`, or send rows at a step that fits. For a "
            "meter's running total, or values that are logged when they change, set `readings`.",
        )
    findings.leave_out("coarser_than_series", np.flatnonzero(coarse), describe)
    findings.leave_out("off_grid", np.flatnonzero(stray), describe)
    rows = np.flatnonzero(~coarse & ~stray)
    if not len(rows):
        raise too_coarse(describe(int(coarse.argmax())), int(lengths[coarse.argmax()]), grid)
    if (lengths[rows] == interval).all():
        return LoadReadings(times[rows], values[rows])
    findings.warn("averaged", f"Rows of {span(int(lengths[rows].min()))} were averaged to {grid.resolution}.")
    return averaged(times[rows], values[rows], lengths[rows], grid, lambda row: describe(int(rows[row])), findings)


def averaged(
    times: Ints, values: Floats, lengths: Ints, grid: Grid, describe: Describe, findings: Findings
) -> LoadReadings:
    """Each row lies within one of the grid's intervals."""
    interval = DAY // grid.slots
    starts = times - grid.wall(times) % interval
    firsts = np.flatnonzero(np.diff(starts, prepend=starts[0] - 1))
    covered = np.add.reduceat(lengths, firsts)
    weights = lengths / covered.repeat(np.diff(firsts, append=len(times)))
    means = LoadReadings(starts[firsts], np.add.reduceat(values * weights, firsts))
    return _whole(means, covered / interval, np.arange(len(times)), firsts, describe, findings)


def to_peaks(
    times: Ints, values: Floats, lengths: Ints, grid: Grid, describe: Describe, findings: Findings
) -> LoadReadings:
    """A length of 0 marks a row that is already the peak of the interval it falls in."""
    starts = grid.floor(times)
    if not lengths.any():
        if (moved := starts != times).any():
            message = f"{describe(int(moved.argmax()))} was taken as the peak of the whole interval that it falls in."
            findings.warn("peak_assumed", message)
        return LoadReadings(starts, values)
    firsts = np.flatnonzero(np.diff(starts, prepend=starts[0] - 1))
    starts = starts[firsts]
    shares = np.add.reduceat(lengths, firsts) / (grid.ends(starts) - starts)
    message = f"The series holds peaks, so each {grid.resolution} interval got the highest of the file's finer rows."
    findings.warn("maximum_taken", message)
    peaks = LoadReadings(starts, np.maximum.reduceat(values, firsts))
    return _whole(peaks, shares, np.arange(len(times)), firsts, describe, findings)


def _whole(
    load: LoadReadings, shares: Floats, rows: Ints, firsts: Ints, describe: Describe, findings: Findings
) -> LoadReadings:
    """Leave out the intervals that are too thinly covered, and tell of those that lack a little."""
    enough = shares >= _ENOUGH
    if not enough.any():
        raise Invalid(
            "partial_interval",
            f"The rows are finer than the series and cover none of its intervals in full. {describe(int(rows[0]))} is "
            f"in one that is {shares[0]:.0%} covered. Send whole intervals.",
        )
    findings.leave_out("partial_interval", rows[~enough.repeat(np.diff(firsts, append=len(rows)))], describe)
    if (short := enough & (shares < 1)).any():
        findings.warn(
            "partly_covered",
            f"{short.sum():,} intervals were kept although up to a tenth of their rows is missing. "
            f"{describe(int(rows[firsts[short.argmax()]]))} is in the first.",
        )
    return LoadReadings(load.times[enough], load.values[enough])
