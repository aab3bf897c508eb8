"""How far each reading lies from what was expected, and which of them lie too far.

Weather and people move load by degrees, while faults and switching move it at once. So a sudden departure counts from
a smaller size than a gradual one. Both limits come from the series' own scatter at that time of day.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.ndimage import maximum_filter1d

from daycurve.domain import Bools, Floats, Ints
from daycurve.forecasting.inputs.summaries import row_sums
from daycurve.forecasting.screening.expectation import Conditions, Expectation

SCATTER_PROBABILITY = 0.9
"""The quantile of absolute misses that is a series' scatter. Up to a tenth of its readings may be faulty."""
SAMPLE_DAYS = 180
JUMP_SPANS = (1, 2)
"""In readings. A switch in the middle of an interval shows over two."""
JUMP_SCATTERS, LEAST_JUMP = 5.0, 0.12
DRIFT_SCATTERS, LEAST_DRIFT = 3.0, 0.3
GAP_SCATTERS, LEAST_JUMP_OVER_GAP = 3.0, 0.22
LEAST_JUMP_OF_PEAKS = 0.25
ALLOWANCE_A_DEGREE = 0.07
"""The further rise that is believed for each °C between a day's temperature and the last week's."""
ALLOWANCE_WITHOUT_WEATHER = 2.0
FALLING_SHARE = 0.25
"""Of the allowance, for a fall: a swing of the temperature mostly raises load."""
FESTIVE_JUMP = 0.08
"""The further jump that is believed on a holiday or its eve."""
OWN_MOVE = 0.4
"""The least share of a jump in the miss that the load itself must make."""
RAMP_SHARE = 0.5
RECENT_DAYS = 14
SMALLEST_SIZE = 0.6
"""Of the week's mean load: misses are shares of the expected load, but that can be near zero."""


@dataclass(frozen=True)
class Misses:
    """Tables are (rows, slots)."""

    baselines: Floats
    size: Floats
    """What a miss is a share of."""
    miss: Floats
    """The reading less the expected load, as a share. NaN where there is no reading."""

    @classmethod
    def of(cls, load: Floats, expectation: Expectation, wild: Bools | None = None) -> Self:
        """The `wild` readings are kept out of the baselines."""
        baselines = expectation.baselines(load if wild is None else np.where(wild, np.nan, load))
        expected = expectation.effects + baselines
        daily = row_sums(np.abs(expectation.of_weather + expectation.of_weekdays.mean(axis=0) + baselines))
        daily /= load.shape[1]
        floor = SMALLEST_SIZE * np.maximum(daily, 1e-3 * np.median(daily)) + np.finfo(np.float32).tiny
        size = np.maximum(np.abs(expected), floor[:, None])
        return cls(baselines, size, (load - expected) / size)


@dataclass(frozen=True)
class Limits:
    """The largest believable misses, as shares."""

    scatter: Floats
    """(slots,)."""
    jumps: tuple[Floats, ...]
    """(slots,) for each of `JUMP_SPANS`."""
    allowance: Floats
    """(rows,) the further rise that weather may bring by degrees."""
    festive: Bools

    @classmethod
    def of(cls, misses: Misses, conditions: Conditions) -> Self:
        slots = misses.miss.shape[1]
        flat = misses.miss.ravel()
        sample = np.flatnonzero(row_sums(np.isfinite(misses.miss)))
        cells = sample[:: len(sample) // SAMPLE_DAYS + 1, None] * slots + np.arange(slots)
        least = LEAST_JUMP if slots >= 24 else LEAST_JUMP_OF_PEAKS
        jumps = (_scatter(flat[cells] - flat[(cells - span).clip(0)]) for span in JUMP_SPANS)
        allowance = ALLOWANCE_A_DEGREE * conditions.temperature_swing
        return cls(
            _scatter(flat[cells]),
            tuple(np.maximum(JUMP_SCATTERS * each, least) for each in jumps),
            np.where(conditions.has_weather, allowance, ALLOWANCE_WITHOUT_WEATHER),
            conditions.festive,
        )

    def jump(self, cells: Ints, spans: Ints, rising: Bools) -> Floats:
        """For readings that lie `spans` cells after the one that they are compared with."""
        rows, slots = np.divmod(cells, len(self.scatter))
        near = np.where(spans == 1, self.jumps[0][slots], self.jumps[1][slots] * np.sqrt(spans / 2))
        far = np.maximum(GAP_SCATTERS * self.scatter[slots], LEAST_JUMP_OVER_GAP)
        # Given some hours, weather can do by degrees what looks sudden across a gap, or between two peaks.
        hours = spans * 24 / len(self.scatter)
        weather = self.allowance[rows] * ((hours - 2) / 12).clip(0, 1) * np.where(rising, 1, FALLING_SHARE)
        return np.asarray(
            np.minimum(near, np.maximum(far, self.jumps[1][slots])) + weather + FESTIVE_JUMP * self.festive[rows]
        )

    @property
    def drift(self) -> Floats:
        """(slots,)."""
        return (DRIFT_SCATTERS * self.scatter).clip(LEAST_DRIFT)


def sudden(load: Floats, misses: Misses, limits: Limits) -> Ints:
    """Cells at which the load jumps, and its miss with it. A ramp that fails to come is no jump."""
    cells = np.flatnonzero(np.isfinite(load))
    values, miss, size = (table.ravel()[cells] for table in (load, misses.miss, misses.size))
    found = [cells[:0]]
    for back, least in zip(JUMP_SPANS, limits.jumps, strict=True):
        jumps = miss[back:] - miss[:-back]
        at = np.flatnonzero(np.abs(jumps) > min(least.min(), LEAST_JUMP_OVER_GAP))
        if not len(at):
            continue
        jumps, spans = jumps[at], cells[at + back] - cells[at]
        moved = (values[at + back] - values[at]) / size[at + back] / jumps
        clear = np.abs(jumps) > limits.jump(cells[at + back], spans, jumps > 0)
        # On a ramp, however steep, the steps on either side are about as large.
        sides = (miss[at] - miss[(at - back).clip(0)], miss[(at + 2 * back).clip(max=len(miss) - 1)] - miss[at + back])
        clear &= (sides[0] + sides[1]) / jumps < RAMP_SHARE
        found.append(cells[at + back][clear & ((moved > OWN_MOVE) | (spans > back))])
    return np.unique(np.concatenate(found))


def beyond_ordinary(
    load: Floats, expectation: Expectation, rows: slice | Ints, baselines: Floats, size: Floats
) -> Floats:
    """How far each reading of some rows lies above, or below, any ordinary day's, as a share."""
    low, high = expectation.ordinary(rows, baselines)
    return np.asarray((load[rows] - load[rows].clip(low, high)) / size)


def gradual(load: Floats, expectation: Expectation, misses: Misses, limits: Limits) -> Ints:
    """Cells that no ordinary day in that weather comes near, however the load got there."""
    drift = limits.drift
    rows = np.flatnonzero(row_sums(np.abs(misses.miss) > drift))
    if not len(rows):
        return rows
    beyond = beyond_ordinary(load, expectation, rows, misses.baselines[rows], misses.size[rows])
    allowance = limits.allowance[rows, None]
    far = (beyond > drift + allowance) | (beyond < -drift - FALLING_SHARE * allowance)
    for index in np.flatnonzero(far.any(axis=1)).tolist():
        # What the last weeks have come near is real, as on the sunny days of a site with solar panels.
        row = int(rows[index])
        others = np.setdiff1d(np.arange(len(load))[max(row - RECENT_DAYS, 0) :][: RECENT_DAYS + 1], row)
        low, high = np.fmin.reduce(load[others]), np.fmax.reduce(load[others])
        near = np.abs(load[row] - load[row].clip(low, high)) <= drift / 2 * misses.size[row]
        far[index] &= ~near | (np.abs(beyond[index]) > 2 * drift + ALLOWANCE_WITHOUT_WEATHER)
    places, slots = np.nonzero(far)
    return np.asarray(rows[places] * load.shape[1] + slots)


def _scatter(misses: Floats) -> Floats:
    """(slots,) from (days, slots). Quiet hours get half of the day's, and each hour that of its neighbours."""
    ordered = np.sort(np.abs(misses), axis=0)
    counts = np.isfinite(ordered).sum(axis=0)
    found = np.fmax(ordered[(SCATTER_PROBABILITY * (counts - 1)).astype(np.int64), np.arange(misses.shape[1])], 0)
    return np.asarray(maximum_filter1d(found, 2 * (len(found) // 24) + 1, mode="wrap").clip(found.mean() / 2))
