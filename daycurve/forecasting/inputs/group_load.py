"""A group's load, with the record of which parts it lacks, and what must be said about that."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Self

import numpy as np

from daycurve.domain import DAY, HOUR, Bools, Floats, Ints, LoadReadings, Notice
from daycurve.grid import Grid

MOST_NAMED = 5
NAMED_FROM = 0.1
"""A part is named if it lacks at least this share of what the worst one lacks."""
NOTABLY_MISSING = 3 * HOUR
"""Parts seldom arrive at the same moment, so less missing time than this is no cause for a warning."""


@dataclass(frozen=True)
class PartGaps:
    """The instants at which a part has no usable reading, though some part of its group sent one."""

    name: str
    times: Ints
    shares: Floats
    """Its share of the group at each. Where nothing tells its size, it may be all of it: 1."""

    def where(self, keep: Bools) -> Self:
        return type(self)(self.name, self.times[keep], self.shares[keep])


@dataclass(frozen=True)
class GroupLoad(LoadReadings):
    """The sum of a group's parts, where some of them have gaps."""

    gaps: tuple[PartGaps, ...] = ()
    sent: LoadReadings = field(default_factory=LoadReadings.empty)
    """The same, but with the parts' excluded and rejected readings wherever every part sent one."""

    def between(self, start: int, end: int) -> Self:
        own = super().between(start, end)
        gaps = tuple(each.where((each.times >= start) & (each.times < end)) for each in self.gaps)
        return type(self)(own.times, own.values, gaps, self.sent.between(start, end))

    @cached_property
    def incomplete(self) -> Ints:
        """The instants at which any part has a gap."""
        return np.unique(np.concatenate([np.empty(0, np.int64), *(each.times for each in self.gaps)]))

    def most_to_blame(self, times: Ints) -> str:
        """The parts that lack most load at some instants, as words. `times` are in order."""
        lacking = [each.where(among(each.times, times)) for each in self.gaps]
        ranked = sorted((each for each in lacking if len(each.times)), key=lambda each: -each.shares.sum())
        least = NAMED_FROM * ranked[0].shares.sum()
        named = [each for each in ranked[:MOST_NAMED] if each.shares.sum() >= least]
        words = ", ".join(f"{each.name!r} ({len(each.times):,})" for each in named)
        return f"{words} and {len(ranked) - len(named)} more" if len(ranked) > len(named) else words


def among(times: Ints, ordered: Ints) -> Bools:
    """Like `np.isin`, and much quicker for a few times among many."""
    return np.searchsorted(ordered, times, "right") > np.searchsorted(ordered, times)


def as_sent(load: LoadReadings) -> LoadReadings:
    """A series' stored load is as it was sent. A group's is without what users ruled out of its parts."""
    return load.sent if isinstance(load, GroupLoad) else load


def filled_times(load: LoadReadings) -> Ints:
    """The instants at which a group's sum holds a part that was filled in."""
    return np.intersect1d(load.incomplete, load.times, True) if isinstance(load, GroupLoad) else load.times[:0]


def unfilled_times(load: LoadReadings) -> Ints:
    """The instants at which a group has no sum, because too much of it is missing."""
    return np.setdiff1d(load.incomplete, load.times, True) if isinstance(load, GroupLoad) else load.times[:0]


def why_unfilled(load: LoadReadings) -> str:
    """Names the parts for want of which a group has no sum. Empty if there are none."""
    if not isinstance(load, GroupLoad) or not len(times := unfilled_times(load)):
        return ""
    return (
        f"The group has no sum in {len(times):,} intervals, in which too much of it is missing, excluded or rejected. "
        f"The parts most to blame, with their intervals: {load.most_to_blame(times)}. "
        "Upload or correct their load, or take them out of `parts`."
    )


def part_notices(load: LoadReadings, grid: Grid) -> list[Notice]:
    if not isinstance(load, GroupLoad):
        return []
    found = []
    if len(filled := filled_times(load)):
        message = (
            f"In {len(filled):,} intervals between {grid.text(filled[0])} and {grid.text(filled[-1])}, small parts of "
            "the group are missing, excluded or rejected, and were filled in with what was to be expected of them. "
            f"The parts that lack most, with their intervals: {load.most_to_blame(filled)}."
        )
        found.append(Notice("parts_filled", message))
    if len(unfilled_times(load)) * (DAY // grid.slots) > NOTABLY_MISSING:
        found.append(Notice("parts_missing", why_unfilled(load)))
    return found
