"""What became of a series' stored load, so that a refusal for too little history can name its cause."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from daycurve.domain import Ints, LoadReadings, SeriesSpec
from daycurve.errors import Invalid
from daycurve.forecasting.inputs.group_load import unfilled_times, why_unfilled
from daycurve.forecasting.inputs.load_table import without_exclusions
from daycurve.forecasting.inputs.source import EARLIEST, Source
from daycurve.forecasting.inputs.strays import history_in
from daycurve.grid import Grid

HALF = 0.5
"""The share of its readings that a day needs to be learned from."""
Enough = Callable[[Ints], bool]
"""Whether load in these cells of the grid would do. They are in order, and there is at least one."""


@dataclass(frozen=True)
class Supply:
    spec: SeriesSpec
    stored: LoadReadings
    usable: Ints
    """The times of the readings that are neither excluded nor set aside."""

    @classmethod
    def none_usable(cls, source: Source, until: int) -> Self:
        grid = Grid(source.spec.timezone, source.spec.resolution)
        stored = source.load(EARLIEST, int(grid.floor(np.array([until]))[0]))
        return cls(source.spec, stored, stored.times[:0])

    def too_little(self, lack: str, remedy: str, enough: Enough = lambda _: True) -> Invalid:
        """The refusal. `remedy` is for when the load that is lacking was never sent."""
        return Invalid("too_little_history", f"{lack} {self.causes(enough) or remedy}")

    def causes(self, enough: Enough) -> str:
        """The losses without which there would be enough, and what to do about them. Empty if there would not be."""
        grid = Grid(self.spec.timezone, self.spec.resolution)

        def would_do(*restored: Ints) -> bool:
            return enough(np.unique(grid.cells(np.concatenate([self.usable, *restored]))))

        losses = {words: times for words, times in self._losses() if len(times)}
        # What has enough load already is refused for another reason.
        if not losses or not would_do(*losses.values()) or (len(self.usable) and would_do()):
            return ""
        decisive = [words for words, times in losses.items() if would_do(times)]
        return " ".join(decisive or losses)

    def _losses(self) -> list[tuple[str, Ints]]:
        history = history_in(self.stored.times, self.spec.resolution)
        stored = LoadReadings(self.stored.times[history], self.stored.values[history])
        kept = without_exclusions(self.spec, stored)
        accepted = without_exclusions(replace(self.spec, exclusions=self.spec.rejections, events=()), kept)
        set_aside = np.setdiff1d(accepted.times, self.usable)
        rejected = np.setdiff1d(kept.times, accepted.times)
        excluded = np.setdiff1d(stored.times, kept.times)
        by_users = "Exclusions and events" if self.spec.events else "Exclusions"
        return [
            (
                f"Screening set aside {_readings(set_aside)}: see the quality report. Correct what is wrong, and give "
                "what is right the verdict `real` at the series' level-changes.",
                set_aside,
            ),
            (
                f"The verdict `fault` sets aside {_readings(rejected)}: see the quality report. Withdraw it at the "
                "series' level-changes, or upload other load.",
                rejected,
            ),
            (
                f"{by_users} keep out {_readings(excluded)}. Remove an exclusion, or upload other load.",
                excluded,
            ),
            (why_unfilled(self.stored), unfilled_times(self.stored)),
        ]


def periods_held(cells: Ints, slots: int, share: float = HALF) -> Ints:
    """The days (or years) that have ended, and have load in at least a share of their cells."""
    periods, counts = np.unique(cells // slots, return_counts=True)
    held: Ints = periods[(counts >= share * slots) & (periods < (cells[-1] + 1) // slots)]
    return held


def _readings(times: Ints) -> str:
    return "1 reading" if len(times) == 1 else f"{len(times):,} readings"
