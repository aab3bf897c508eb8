"""The readings from a departure's start on: how long it lasts, and which change of level would explain it."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from daycurve.domain import Floats, Ints
from daycurve.forecasting.screening.levels import HIGHEST_LEVEL, LOWEST_LEVEL, Level

ADDITION_EVIDENCE = 0.75
"""A change is an added load, not a scaled one, where that leaves at most this share of the misfit."""
LARGE_RISE, LARGE_ADDITION_MISFIT = 1.8, 0.04
"""A larger rise must also be steady, to that share of the old load: taking it off again leaves its scatter behind."""
LEAST_MISFIT, MISFIT_SCATTERS = 0.2, 1.5
"""A change of level may leave that share of the readings unexplained, or so many times the series' scatter."""
MOST_MOVING_MISFIT = 2 * LEAST_MISFIT
"""The same for a level that has not settled, as when a storm takes load away over some days."""
STRAY_SHARE = 3
"""Of the readings just after a return, one in this many may still be away."""


@dataclass(frozen=True)
class Course:
    cells: Ints
    values: Floats
    expected: Floats
    """What the readings would have been without the departure."""
    size: Floats
    """What a miss is a share of."""

    def __len__(self) -> int:
        return len(self.cells)

    @property
    def miss(self) -> Floats:
        return (self.values - self.expected) / self.size

    @property
    def mean_expected(self) -> float:
        return float(np.abs(self.expected).mean())

    @property
    def span(self) -> int:
        """In cells, from the first reading to the end of the last."""
        return int(self.cells[-1] + 1 - self.cells[0])

    def first(self, count: int) -> Self:
        return type(self)(*(part[:count] for part in vars(self).values()))

    def within(self, span: int) -> Self:
        """The readings of the first cells."""
        return self.first(int(np.searchsorted(self.cells, self.cells[0] + span)))

    def level(self) -> Level:
        """The change that explains these readings best."""
        weights = np.abs(self.expected)
        ratios = self.values / np.where(weights > 0, self.expected, np.inf)
        order = np.argsort(ratios)
        scaled = Level(float(ratios[order][np.searchsorted(np.cumsum(weights[order]), weights.sum() / 2)]))
        added = Level(1.0, float(np.median(self.values - self.expected)))
        by_scaling, by_adding = (np.abs(self.values - each.of(self.expected)).mean() for each in (scaled, added))
        steady = scaled.scale < LARGE_RISE or by_adding < LARGE_ADDITION_MISFIT * self.mean_expected
        return added if steady and by_adding < ADDITION_EVIDENCE * by_scaling else scaled

    def keeps_shape(self, step: Level, scatter: float) -> bool:
        """Whether a change of level explains these readings, and about as well as a flat line would or better."""
        by_step, by_flat_line = self._misfits(step)
        return bool(by_step <= min(max(LEAST_MISFIT, MISFIT_SCATTERS * scatter), by_flat_line + scatter))

    def keeps_rhythm(self, step: Level) -> bool:
        """Whether the expected course explains them better than a flat line, even if their level is still moving."""
        by_step, by_flat_line = self._misfits(step)
        return by_step < min(by_flat_line, MOST_MOVING_MISFIT)

    def _misfits(self, step: Level) -> tuple[float, float]:
        """What a change of level, and what a flat line, leave unexplained, as shares of the readings."""
        if not step.scale or not (size := np.abs(self.values).mean()):
            return np.inf, 0.0
        by_step, by_flat_line = (
            np.abs(self.values - each).mean() / size for each in (step.of(self.expected), np.median(self.values))
        )
        return float(by_step), float(by_flat_line)

    def end(self, entry: int, settled: int) -> tuple[int, bool]:
        """How many readings the departure lasts, and whether it ends by fading rather than by a jump.

        It ends where load is nearer to what was expected than to the departure. `entry` is the reading that gave it
        away. Readings that come back without a jump must stay back for `settled` readings.
        """
        miss = self.miss
        # The first hours tell the size of a lasting departure better than its first reading does.
        lasting = float(np.median(miss[entry : entry + settled]))
        size = lasting if 0.5 < lasting / miss[entry] < 2 else miss[entry]
        halfway = max(1 + size, 0) ** 0.5
        low, high = (
            (LOWEST_LEVEL, min(halfway, HIGHEST_LEVEL)) if size > 0 else (max(halfway, LOWEST_LEVEL), HIGHEST_LEVEL)
        )
        back = (1 + miss > low) & (1 + miss < high)
        back[: entry + 1] = False
        if not back.any():
            return len(self), False
        jump = np.zeros(len(self))
        for span in (1, 2):
            jump[span:] = np.maximum(jump[span:], np.sign(size) * (miss[:-span] - miss[span:]))
        away, places = np.append(0, np.cumsum(~back)), np.arange(len(self))
        # After a long departure, a reading or two that come back may be noise.
        ahead = np.minimum(places + ((places - entry) // 2).clip(1, settled), len(self))
        jumped = back & (jump > min(abs(size), 1) / 2) & (STRAY_SHARE * (away[ahead] - away[:-1]) <= ahead - places)
        stays = np.zeros_like(back)
        stays[: max(len(self) - settled + 1, 0)] = away[settled:] == away[: max(len(away) - settled, 0)]
        if not len(ends := np.flatnonzero(jumped | stays)):
            return len(self), False
        return int(ends[0]), not jumped[ends[0] : ends[0] + settled // 2 + 1].any()
