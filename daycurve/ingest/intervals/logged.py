"""Load from readings at any instants: a meter's running totals, or values that hold until the next.

Each part of the load becomes a course of power that is steady between readings, and unknown across a silence.
"""

import math
from dataclasses import dataclass
from typing import Final

import numpy as np

from daycurve.domain import DAY, HOUR, Bools, Floats, Ints, LoadReadings, Resolution
from daycurve.errors import Invalid
from daycurve.grid import Grid
from daycurve.ingest.intervals.readings import Readings
from daycurve.ingest.intervals.registers import power_between
from daycurve.ingest.intervals.resample import Describe, averaged, span, to_peaks, too_coarse
from daycurve.ingest.limits import MAX_ROWS, too_many
from daycurve.ingest.options import LoadOptions, Logged
from daycurve.ingest.report import Findings
from daycurve.ingest.tables.cells import recode
from daycurve.ingest.times.steps import ascending
from daycurve.ingest.times.zones import FileClock

_COARSEST: Final = 1.25
"""The usual time between totals, in intervals."""
_BRIDGED: Final = 1.9
"""Likewise the longest. A reading that is missing from a steady file thus leaves a gap, and no two equal values."""
_HELD_GAPS: Final = 10
_HELD_AT_LEAST, _HELD_AT_MOST = 3 * HOUR, DAY
"""A value holds for so many of the file's usual gaps, within these bounds."""
_PEAK_STEPS: Final = (Resolution.PT15M, Resolution.PT30M, Resolution.PT1H)
_QUARTER_HOUR: Final = 900
"""Every clock's offset is a multiple of this."""


@dataclass(frozen=True)
class _Course:
    edges: Ints
    power: Floats
    """From each edge to the next; NaN where it is not known."""

    def at(self, times: Ints) -> Floats:
        return np.concatenate([[np.nan], self.power, [np.nan]])[np.searchsorted(self.edges, times, "right")]


def logged_load(
    readings: Readings, kind: Logged, grid: Grid, options: LoadOptions
) -> tuple[LoadReadings, FileClock, int]:
    """The load, the clock used, and the number of repeated rows. From totals, the load is in energy an hour."""
    stamps, findings = readings.timing.stamps, readings.findings
    if not stamps.timed.any():
        raise too_coarse(readings.describe(0), DAY, grid)
    instants, keep, clock = readings.instants(np.zeros_like(stamps.walls))
    # A row that names an interval has the total at its end, unless it is one of hours counted from 0.
    if kind == "cumulative" and (readings.rows.layout.hour is None or readings.timing.stamp == "end"):
        instants = instants + stamps.lengths
    order, values, duplicates = readings.distinct(instants, keep)
    times, stated = instants[order], 60 * (options.step or 0)

    def at_time(instant: int) -> str:
        return readings.describe(int(order[max(int(np.searchsorted(times, instant, "right")) - 1, 0)]))

    components = [(times[known], column[known]) for column in values.T for known in [~np.isnan(column)]]
    if min(len(own) for own, _ in components) < 2:
        detail = f"With `readings`, load lies between two values. {at_time(0)} is not enough. Send the next one too."
        raise Invalid("no_readings", detail)
    usual = int(np.median(np.diff(times)))
    means = grid
    if kind == "cumulative":
        means = _grid_of_means(grid, usual, at_time(0))
        interval = DAY // means.slots
        longest = max(int(_BRIDGED * interval), stated)
        courses = [_of_totals(*part, interval, longest, len(components) > 1, at_time, findings) for part in components]
    else:
        courses = [
            _of_held(*part, instants[broken], stated, at_time, findings)
            for part, broken in zip(components, _marked_missing(readings), strict=True)
        ]
    starts, power, lengths = _pieces(courses, math.gcd(DAY // means.slots, _QUARTER_HOUR))
    if means.resolution.is_curve:
        load = averaged(starts, power, lengths, means, lambda piece: at_time(starts[piece]), findings)
        if means is grid:
            return load, clock, duplicates
        starts, power, lengths = load.times, load.values, np.full(len(load.times), DAY // means.slots)
    return to_peaks(starts, power, lengths, grid, lambda piece: at_time(starts[piece]), findings), clock, duplicates


def _grid_of_means(grid: Grid, usual: int, example: str) -> Grid:
    """A peak from totals is the highest mean of a quarter of an hour, or of the file's own step."""
    for resolution in (grid.resolution,) if grid.resolution.is_curve else _PEAK_STEPS:
        if usual <= _COARSEST * DAY / resolution.slots:
            return grid if resolution is grid.resolution else Grid(grid.timezone, resolution)
    detail = f"{example} is one of totals that lie {span(usual)} apart, too far for a {grid.resolution} series."
    raise Invalid("load_too_coarse", f"{detail} Send at least one for each of its intervals, and one an hour.")


def _of_totals(
    times: Ints, totals: Floats, interval: int, longest: int, may_idle: bool, at_time: Describe, findings: Findings
) -> _Course:
    power = power_between(times, totals, interval, lambda reading: at_time(times[reading]), findings)
    silent, rises = np.diff(times) > longest, np.diff(totals)
    if may_idle and not silent.all():
        # A tariff that is logged on change is silent while the other one runs.
        silent &= rises > np.where(np.isnan(power), 0, rises)[~silent].max()
    _tell_of_silences(times, silent, longest, at_time, findings)
    return _Course(times, np.where(silent, np.nan, power))


def _of_held(times: Ints, values: Floats, breaks: Ints, stated: int, at_time: Describe, findings: Findings) -> _Course:
    longest = max(int(np.clip(_HELD_GAPS * np.median(np.diff(times)), _HELD_AT_LEAST, _HELD_AT_MOST)), stated)
    edges = ascending(np.concatenate([times, breaks]))
    held = np.full(len(edges), np.nan)
    held[np.searchsorted(edges, times)] = values
    silent = (np.diff(edges) > longest) & ~np.isnan(held[:-1])
    _tell_of_silences(edges, silent, longest, at_time, findings)
    return _Course(edges, np.where(silent, np.nan, held[:-1]))


def _marked_missing(readings: Readings) -> list[Bools]:
    """For each part, the readings such as `Bad` that end a value. An empty cell may be another tag's row."""
    cells, found = readings.rows.body.cells, []
    labels = 1 if readings.labels is None else int(readings.labels.max()) + 1
    is_split = len(readings.columns) > len({tuple(columns) for columns in readings.columns})
    is_alone = len(readings.columns) == 1 and not readings.rows.unread and not readings.rows.is_wide
    for part, columns in enumerate(readings.columns):
        written = recode(np.stack([cells[column] for column in columns], axis=1).ravel(), str.strip) != ""
        written |= is_alone
        is_own = readings.labels == part * labels // len(readings.columns) if is_split else True
        found.append(written & is_own & np.isnan(readings.values[:, part]))
    return found


def _tell_of_silences(times: Ints, silent: Bools, longest: int, at_time: Describe, findings: Findings) -> None:
    if silent.any():
        findings.leave_out("long_silence", times[:-1][silent], at_time)
        findings.warn(
            "long_silence",
            f"Where no reading follows within {span(longest // 60 * 60)}, the load was left out. "
            f"{at_time(times[silent.argmax()])} is the first place. To bridge longer gaps, set `step`.",
        )


def _pieces(courses: list[_Course], size: int) -> tuple[Ints, Floats, Ints]:
    """The start, power and length of each stretch where all parts are known, cut at the multiples of `size`."""
    edges = ascending(np.concatenate([course.edges for course in courses]))
    power = sum((course.at(edges[:-1]) for course in courses), np.zeros(len(edges) - 1))
    known = ~np.isnan(power)
    if not known.any():
        detail = "No two readings in a row show the load between them: they lie too far apart, or the total falls."
        raise Invalid("no_readings", f"{detail} Check `readings`.")
    starts, ends = edges[:-1][known], edges[1:][known]
    counts = (ends - 1) // size - starts // size + 1
    if counts.sum() - len(counts) > MAX_ROWS:
        raise too_many("readings", MAX_ROWS)
    cuts = size * ((starts // size - np.cumsum(counts) + counts).repeat(counts) + np.arange(counts.sum()))
    starts, ends = np.maximum(starts.repeat(counts), cuts), np.minimum(ends.repeat(counts), cuts + size)
    return starts, power[known].repeat(counts), ends - starts
