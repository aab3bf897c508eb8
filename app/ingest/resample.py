"""Put load on the series' own intervals: mean power for a curve, the highest value for a series of peaks."""

from collections.abc import Callable
from typing import Final

import numpy as np

from app.domain import DAY, Floats, Ints, LoadReadings
from app.errors import Invalid
from app.grid import Grid
from app.ingest.report import Findings
from app.ingest.steps import commonest

_ENOUGH: Final = 0.9
"""The share of an interval that finer rows must cover."""

Describe = Callable[[int], str]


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
            f"{stray.sum() - 1:,} more rows. Check `timezone` and `stamp`, or send rows at a step that fits.",
        )
    findings.leave_out("coarser_than_series", np.flatnonzero(coarse), describe)
    findings.leave_out("off_grid", np.flatnonzero(stray), describe)
    rows = np.flatnonzero(~coarse & ~stray)
    if not len(rows):
        raise too_coarse(describe(int(coarse.argmax())), int(lengths[coarse.argmax()]), grid)
    if (lengths[rows] == interval).all():
        return LoadReadings(times[rows], values[rows])
    starts = times[rows] - walls[rows] % interval
    firsts = np.flatnonzero(np.diff(starts, prepend=starts[0] - 1))
    covered = np.add.reduceat(lengths[rows], firsts)
    weights = lengths[rows] / covered.repeat(np.diff(firsts, append=len(rows)))
    means = np.add.reduceat(values[rows] * weights, firsts)
    findings.warn("averaged", f"Rows of {span(int(lengths[rows].min()))} were averaged to {grid.resolution}.")
    return _whole(LoadReadings(starts[firsts], means), covered / interval, rows, firsts, describe, findings)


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
