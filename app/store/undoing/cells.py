"""The cells that one upload sent, and what each held before. A cell is one variable of one row of one stream."""

import struct
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from daycurve.domain import Bools, Floats, Ints, WeatherReadings
from daycurve.weather_rows import places

NOT_SENT, SAME, ADDED, REPLACED = range(4)
"""A cell's mark. One that was sent the `SAME` has nothing to put back, but no earlier upload's undo may touch it."""

_HEAD = struct.Struct("<3q")
"""The rows, the variables, and the bytes of the compressed part."""
_FASTEST = 1


@dataclass(frozen=True)
class Cells:
    """Rows in order of stream, then time. Load has one stream and one variable."""

    streams: Ints
    times: Ints
    daily: Bools
    marks: NDArray[np.uint8]
    """(rows, variables)"""
    before: Floats
    """(rows, variables), NaN unless the cell is marked `REPLACED`."""

    @classmethod
    def of(cls, streams: Ints, times: Ints, daily: Bools, before: Floats, after: Floats, sent: Bools) -> Self:
        """NaN in `before` or `after` is no value."""
        was_empty = np.isnan(before)
        same = (before == after) | (was_empty & np.isnan(after))
        marks = np.full(before.shape, REPLACED, np.uint8)
        marks[was_empty], marks[same], marks[~sent] = ADDED, SAME, NOT_SENT
        return cls(streams, times, daily, marks, np.where(marks == REPLACED, before, np.nan))

    @property
    def changed(self) -> Bools:
        return self.marks >= ADDED

    def without(self, dropped: Bools) -> Self:
        """`dropped` marks cells, or in one column whole rows. A row with nothing left goes."""
        marks = np.where(dropped, NOT_SENT, self.marks).astype(np.uint8)
        left = marks.any(axis=1)
        before = np.where(dropped, np.nan, self.before)
        return type(self)(self.streams[left], self.times[left], self.daily[left], marks[left], before[left])

    def widened(self, variables: int) -> Self:
        """A copy. Only some rows of weather have a low and a high."""
        more = (0, 0), (0, variables - self.marks.shape[1])
        marks, before = np.pad(self.marks, more), np.pad(self.before, more, constant_values=np.nan)
        return type(self)(self.streams, self.times, self.daily, marks, before)

    def packed(self) -> bytes:
        """Regular steps and marks compress to almost nothing. Replaced values would not, and follow as they are."""
        steps = (np.diff(each, prepend=0).astype("<i8") for each in (self.streams, self.times))
        index = zlib.compress(b"".join(each.tobytes() for each in (*steps, self.daily, self.marks)), _FASTEST)
        values: bytes = self.before[self.marks == REPLACED].astype("<f8").tobytes()
        return _HEAD.pack(*self.marks.shape, len(index)) + index + values

    @classmethod
    def unpacked(cls, data: bytes) -> Self:
        rows, variables, length = _HEAD.unpack_from(data)
        index = zlib.decompress(data[_HEAD.size : _HEAD.size + length])
        steps = np.frombuffer(index, "<i8", 2 * rows).reshape(2, rows)
        flags = np.frombuffer(index[steps.nbytes :], np.uint8)
        marks, before = flags[rows:].reshape(rows, variables), np.full((rows, variables), np.nan)
        before[marks == REPLACED] = np.frombuffer(data[_HEAD.size + length :], "<f8")
        return cls(steps[0].cumsum(), steps[1].cumsum(), flags[:rows] != 0, marks, before)


def joined(pieces: Sequence[Cells]) -> Cells:
    """The pieces of one upload, which changes no cell twice. A change outranks a cell's being sent the same."""
    if len(pieces) == 1:
        return pieces[0]
    rows = _stacked(pieces)
    _, firsts, slots = np.unique(_numbers(rows), return_index=True, return_inverse=True)
    marks, before = rows.marks[firsts], rows.before[firsts]
    repeats = np.flatnonzero(firsts[slots] != np.arange(len(slots)))
    np.maximum.at(marks, slots[repeats], rows.marks[repeats])
    np.fmax.at(before, slots[repeats], rows.before[repeats])
    return Cells(rows.streams[firsts], rows.times[firsts], rows.daily[firsts], marks, before)


def hand_on(earlier: Cells, later: Cells) -> tuple[Cells, Cells]:
    """Both, as if the earlier upload had never written the cells that the later one sent too.

    The later one's values stay stored, and its own undo will put back what was there before either.
    """
    variables = max(earlier.marks.shape[1], later.marks.shape[1])
    earlier, later = earlier.widened(variables), later.widened(variables)
    own_numbers, later_numbers = np.split(_numbers(_stacked([earlier, later])), [len(earlier.times)])
    _, own, theirs = np.intersect1d(own_numbers, later_numbers, assume_unique=True, return_indices=True)
    shared = earlier.changed[own] & (later.marks[theirs] != NOT_SENT)
    later.marks[theirs] = np.where(shared, earlier.marks[own], later.marks[theirs])
    later.before[theirs] = np.where(shared, earlier.before[own], later.before[theirs])
    handed = np.zeros(earlier.marks.shape, np.bool_)
    handed[own] = shared
    return earlier.without(handed), later


def _stacked(pieces: Sequence[Cells]) -> Cells:
    variables = max(each.marks.shape[1] for each in pieces)
    fields = (vars(each.widened(variables)).values() for each in pieces)
    return Cells(*map(np.concatenate, zip(*fields, strict=True)))


def _numbers(rows: Cells) -> Ints:
    """One for each distinct row, in the order in which rows are stored."""
    return places(WeatherReadings(rows.times, rows.before, rows.daily, rows.streams))
