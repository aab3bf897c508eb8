"""Read a column of written times into wall-clock seconds, with whatever offsets and interval ends they carry."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Final, Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from daycurve.domain import DAY, HOUR, Bools, Ints
from daycurve.errors import Invalid
from daycurve.ingest.tables.cells import JOINT, Cells, distinct_shapes, joined_chunks
from daycurve.ingest.tables.time_text import Part, Parts, Pattern, time_pattern

NO_OFFSET: Final = 2**20
_MOST_SHAPES: Final = 2000


@dataclass(frozen=True)
class Stamps:
    walls: Ints
    """Seconds since 1970-01-01 00:00 on the clock as written."""
    offsets: Ints
    """NO_OFFSET where the row gives none."""
    timed: Bools
    """False for a date alone."""
    lengths: Ints
    """Seconds that the row says it covers, from its wall time on; 0 where it does not say."""
    repeats: Bools
    """Marked as the second pass of the repeated hour."""

    def take(self, rows: Ints | Bools) -> Self:
        return type(self)(*(column[rows] for column in vars(self).values()))

    @property
    def naive(self) -> Bools:
        naive: Bools = self.offsets == NO_OFFSET
        return naive

    @property
    def running(self) -> Ints:
        """Times whose differences are true, clock changes without offsets aside."""
        return self.walls - np.where(self.naive, 0, self.offsets)


def parse_parts(cells: Cells) -> tuple[Parts, list[str]]:
    """A (Part, rows) matrix, and the zone letters that its LETTERS row numbers from 1."""
    fields = np.zeros((len(Part), len(cells)), np.int16)
    letters: dict[str, int] = {"": 0}
    patterns: dict[str, Pattern | None] = {}
    done = 0
    for chunk in joined_chunks(cells):
        shapes, codes = distinct_shapes(chunk)
        # One byte a character, so that positions in a shape are positions here.
        digits = np.frombuffer((chunk + JOINT).encode("ascii", "replace"), np.uint8)
        ends = (
            np.flatnonzero(digits == 0)
            if codes is not None
            else np.arange(len(shapes[0]), len(digits), len(shapes[0]) + 1)
        )
        own = fields[:, done : done + len(ends)]
        for code, found in enumerate(shapes):
            if found not in patterns and len(patterns) < _MOST_SHAPES:  # only junk has more, and it stays invalid
                patterns[found] = time_pattern(found)
            if pattern := patterns.get(found):
                rows = slice(None) if codes is None else np.flatnonzero(codes == code)
                block = _fill(pattern, sliding_window_view(digits, len(found))[ends[rows] - len(found)])
                block[Part.LETTERS] = letters.setdefault(pattern.letters, len(letters))
                own[:, rows] = block
        done += len(ends)
    return fields, list(letters)[1:]


def _fill(pattern: Pattern, characters: NDArray[np.uint8]) -> Parts:
    """`characters` is (cells, length of the shape)."""
    block, digits = np.zeros((len(Part), len(characters)), np.int16), characters.T & 0x0F
    for part, value in pattern.fixed.items():
        block[part] = value
    for part, (first, stop) in pattern.digits.items():
        number = block[part]
        for position in range(first, stop):
            number *= 10
            number += digits[position]
    return block


def read_stamps(fields: Parts, days: Ints, describe: Callable[[int], str]) -> Stamps:
    def part(name: Part) -> Ints:
        return np.array(fields[name], np.int64)

    seconds, valid = _seconds(part(Part.HOUR), part(Part.MINUTE), fields[Part.MERIDIEM])
    seconds += part(Part.SECOND)
    offsets = part(Part.ZONE_HOUR) * HOUR + part(Part.ZONE_MINUTE) * 60
    signs, lengths = fields[Part.SIGN], np.zeros(len(days), np.int64)
    if fields[Part.ENDED].any():
        ends, valid_ends = _seconds(part(Part.END_HOUR), part(Part.END_MINUTE), fields[Part.END_MERIDIEM])
        valid &= valid_ends
        lengths = np.where(fields[Part.ENDED] == 1, length_between(seconds, ends), 0)
    elif fields[Part.LOOSE_SIGN].all() and _are_ends(seconds, offsets):
        signs, lengths = np.zeros_like(signs), length_between(seconds, offsets)
    valid &= (seconds <= DAY) & (fields[Part.SECOND] < 60) & (fields[Part.ZONE_MINUTE] < 60)
    valid &= (signs == 0) | (offsets <= 14 * HOUR)
    if not valid.all():
        raise Invalid("unreadable_time", f"{describe(int(valid.argmin()))} has no real time of day. Correct it.")
    walls = days * DAY + seconds + (fields[Part.TENTH] >= 5)
    offsets = np.where(signs == 0, NO_OFFSET, signs * offsets)
    return Stamps(walls, offsets, fields[Part.TIMED] == 1, lengths, fields[Part.REPEAT] == 1)


def length_between(starts: Ints, ends: Ints) -> Ints:
    """From one time of day to the next time that the clock shows another. `00:00 - 00:59` is an hour."""
    lengths: Ints = (ends - starts - 1) % DAY + 1
    return np.where((lengths > 60) & (lengths % 300 >= 240), lengths + -lengths % 300, lengths)


def with_usual_lengths(stamps: Stamps) -> Stamps:
    """An interval written across a clock change, such as `01:45 - 03:00`, is as long as the others."""
    lengths = stamps.lengths
    if not lengths.any():
        return stamps
    kinds, counts = np.unique(lengths, return_counts=True)
    usual = kinds[counts.argmax()]
    return replace(stamps, lengths=np.where(np.isin((lengths - usual) % DAY, (HOUR, DAY - HOUR)), usual, lengths))


def _seconds(hours: Ints, minutes: Ints, meridiem: Ints) -> tuple[Ints, Bools]:
    # "13:00 PM" says one thing twice; "13:00 AM" is nonsense.
    valid = (minutes < 60) & (hours <= np.where(meridiem == 1, 12, 24))
    hours = np.where((meridiem == 0) | (hours > 12), hours, hours % 12 + 12 * (meridiem == 2))
    return hours * HOUR + minutes * 60, valid


def _are_ends(seconds: Ints, after_dash: Ints) -> bool:
    """Whether `04:00-05:00` is an interval: an offset stays put while the time moves."""
    return len(np.unique(after_dash)) > 2 or bool((length_between(seconds, after_dash) <= HOUR).all())
