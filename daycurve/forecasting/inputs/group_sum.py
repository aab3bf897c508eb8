"""Adds up a group's parts, and fills a small part's gap with what was to be expected of it.

An instant's sum rests only on readings at or before it, and is the same whichever range is read. Parts are read one at
a time, so that a thousand of them need little more memory than one.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from daycurve.domain import DAY, Floats, Ints, LoadReadings, SeriesSpec
from daycurve.forecasting.inputs.group_load import GroupLoad, PartGaps, among
from daycurve.forecasting.inputs.load_table import without_exclusions
from daycurve.grid import Grid

LARGEST_FILLED_SHARE = 0.1
"""Of the group, for all its missing parts together. Loads count by their size, so that exports cancel nothing."""
REFERENCE_WEEKS, REFERENCE_DAYS = 4, 7
LOOKBACK = (7 * REFERENCE_WEEKS + 1) * DAY
"""The reference weeks, and a day for a change of the clock."""
LARGEST_SCALING = 1.5
"""A filled part follows the others up or down by at most this factor: they may be faulty, or unlike it."""


@dataclass(frozen=True)
class Part:
    """A series with readings of its own, at any depth below a group."""

    name: str
    spec: SeriesSpec
    """Its `exclusions` are all that users have ruled out of it."""
    load: Callable[[int, int], LoadReadings]
    last_load: Callable[[int], int | None]

    def last_usable(self, grid: Grid, before: int) -> int | None:
        while (last := self.last_load(before)) is not None:
            following = grid.ends(np.array([last]))[0]
            covering = [start for start, end in self.spec.not_learned_from if start < following and last < end]
            if not covering:
                return last
            before = min(last, *covering)
        return None


def add_up(parts: Sequence[Part], grid: Grid, start: int, end: int) -> LoadReadings:
    """The sum in [start, end). It is a `GroupLoad` if any part has a gap there."""
    since = start - LOOKBACK
    sums = _Sums()
    counts = [sums.add(part, since, end) for part in parts]
    if (sums.reporting[sums.times >= start] == len(parts)).all():
        return LoadReadings(sums.times, sums.usable).between(start, end)
    incomplete = [part for part, count in zip(parts, counts, strict=True) if count < len(sums.times)]
    return _with_gaps_filled(sums, incomplete, grid, since, end).between(start, end)


def last_before(parts: Sequence[Part], grid: Grid, before: int) -> int | None:
    """The last instant before another at which `add_up` gives a sum."""
    reach = DAY
    while True:
        lasts = [last for part in parts if (last := part.last_usable(grid, before)) is not None]
        if len(lasts) < len(parts):
            return None
        if (latest := max(lasts)) == min(lasts):
            return latest
        if len(times := add_up(parts, grid, latest - reach, latest + 1).times):
            return int(times[-1])
        # A large part may have been silent for years, so each step goes much further back.
        before, reach = latest - reach, 8 * reach


class _Sums:
    """Running totals over parts, at every instant at which any of them sent a reading."""

    def __init__(self) -> None:
        self.times: Ints = np.empty(0, np.int64)
        self.parts = 0
        self._hold(np.empty((5, 0)))

    def _hold(self, table: Floats) -> None:
        self._table = table
        self.sent, self.sending, self.usable, self.reporting, self.size = table

    def add(self, part: Part, start: int, end: int) -> int:
        """Gives the number of the part's usable readings."""
        sent = part.load(start, end)
        usable = without_exclusions(part.spec, sent)
        places = self._places(sent.times)
        self.sent[places] += sent.values
        self.sending[places] += 1
        if usable is not sent:
            places = self._places(usable.times)
        self.usable[places] += usable.values
        self.reporting[places] += 1
        self.size[places] += np.abs(usable.values)
        self.parts += 1
        return len(usable.times)

    def _places(self, times: Ints) -> Ints | slice:
        """Where some instants are in the totals, which grow to hold them."""
        if np.array_equal(times, self.times):
            return slice(None)
        places = np.searchsorted(self.times, times)
        if len(times) and (places[-1] == len(self.times) or (self.times[places] != times).any()):
            new = ~among(times, self.times)
            self._hold(np.insert(self._table, places[new], 0, axis=1))
            self.times = np.insert(self.times, places[new], times[new])
            places = np.searchsorted(self.times, times)
        return places


def _with_gaps_filled(sums: _Sums, incomplete: Sequence[Part], grid: Grid, since: int, end: int) -> GroupLoad:
    times = sums.times
    # Totals over the missing parts. They are NaN where nothing can be expected of one, as before its first reading.
    expected, expected_size, at_stake = np.zeros((3, len(times)))
    lacking = []
    for part in incomplete:
        places, values, stakes = _gaps_of(part, grid, times, since, end)
        expected[places] += values
        expected_size[places] += np.abs(values)
        at_stake[places] += stakes
        lacking.append((part.name, places, stakes))

    whole = sums.size + at_stake
    has_sum = (sums.reporting > 0) & (at_stake <= LARGEST_FILLED_SHARE * whole)
    values = sums.usable + expected * _scaling(grid, times, sums.size, expected_size)
    all_sent = sums.sending == sums.parts
    sent = LoadReadings(times[has_sum | all_sent], np.where(all_sent, sums.sent, values)[has_sum | all_sent])
    gaps = tuple(PartGaps(name, times[places], _shares(stakes, whole[places])) for name, places, stakes in lacking)
    return GroupLoad(times[has_sum], values[has_sum], gaps, sent)


def _gaps_of(part: Part, grid: Grid, times: Ints, since: int, end: int) -> tuple[Ints, Floats, Floats]:
    """The places among `times` that a part lacks, with its expected load there, and how large it may well be."""
    last = part.last_usable(grid, since)
    readings = without_exclusions(part.spec, part.load(since if last is None else last - LOOKBACK, end))
    missing = np.ones(len(times), np.bool_)
    missing[np.searchsorted(times, readings.times[readings.times >= since])] = False
    places = np.flatnonzero(missing)

    expected, stakes = np.full((2, len(places)), np.nan)
    previous = np.searchsorted(readings.times, times[places]) - 1
    begun = previous >= 0
    wanted = times[places[begun]]
    weeks, days = _references(grid, readings, wanted, wanted - readings.times[previous[begun]])
    expected[begun] = _usual(weeks, days)
    # A part that is often large is not small because its median is zero. Its very largest reading may be a fault.
    sizes = np.nan_to_num(np.abs(np.hstack([days, weeks[:, 1:]])))
    stakes[begun] = np.maximum(np.abs(expected[begun]), np.sort(sizes)[:, -2])
    return places, expected, stakes


def _scaling(grid: Grid, times: Ints, reported_size: Floats, expected_size: Floats) -> Floats:
    """The reporting parts' load over their usual one, so that a filled part keeps its share on a cold day."""
    known = np.isfinite(expected_size)
    whole = LoadReadings(times[known], (reported_size + expected_size)[known])
    needed = np.flatnonzero(expected_size > 0)
    usual = _usual(*_references(grid, whole, times[needed], np.ones_like(needed))) - expected_size[needed]
    scaling = np.ones(len(times))
    scaling[needed[usual > 0]] = reported_size[needed[usual > 0]] / usual[usual > 0]
    return scaling.clip(1 / LARGEST_SCALING, LARGEST_SCALING)


def _references(grid: Grid, readings: LoadReadings, times: Ints, silence: Ints) -> tuple[Floats, Floats]:
    """The readings at the same time of the week, and of the day, from before so many seconds of silence.

    Each is (times, references), the latest first, and NaN where there is none.
    """
    wall, found = grid.wall(times), []
    for period, count in ((7 * DAY, REFERENCE_WEEKS), (DAY, REFERENCE_DAYS)):
        periods_back = -(-silence // period)[:, None] + np.arange(count)
        instants = grid.instants(wall[:, None] - period * periods_back)[0]
        places = np.searchsorted(readings.times, instants).clip(max=len(readings.times) - 1)
        found.append(np.where(readings.times[places] == instants, readings.values[places], np.nan))
    return found[0], found[1]


def _usual(weeks: Floats, days: Floats) -> Floats:
    """The median on that day of the week, or failing that on any day."""
    weekly = _medians(weeks)
    return np.where(np.isnan(weekly), _medians(days), weekly)


def _medians(table: Floats) -> Floats:
    """Of each row. `np.nanmedian` is many times slower, and warns of rows that are all NaN."""
    ordered, rows, counts = np.sort(table), np.arange(len(table)), np.isfinite(table).sum(axis=1)
    medians: Floats = (ordered[rows, (counts - 1) // 2] + ordered[rows, counts // 2]) / 2
    return medians


def _shares(stakes: Floats, whole: Floats) -> Floats:
    """Where the size of some part is unknown, that part takes all the blame."""
    return np.where(np.isnan(stakes), 1, stakes / np.where(whole > 0, whole, np.inf))
