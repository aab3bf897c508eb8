"""Departures that show only over hours. On a noisy feeder no one reading gives a transfer away, but many do."""

import numpy as np

from daycurve.domain import Bools, Floats, Ints
from daycurve.forecasting.inputs.load_table import runs
from daycurve.forecasting.screening.departures.surprises import (
    FALLING_SHARE,
    FESTIVE_JUMP,
    SCATTER_PROBABILITY,
    Limits,
    Misses,
)

SPELL_HOURS = 12
SHIFT_SCATTERS, LEAST_SHIFT = 2.2, 0.17
"""For the mean miss of a spell, against that of the spell before it."""
LASTING_SHARE = 0.7
"""Of the shift, by which the later spell must itself be away: else the shift is only a return."""
ONSET_SHARE = 0.45
"""Of the jump that would count by itself: a shift must begin with at least this."""
ERRATIC_SCATTERS, LEAST_ERRATIC = 3.5, 0.09
"""For the standard deviation of the misses in a spell."""
CLOSE_HOURS, FEWEST_IN_A_STRING = 4, 3
UNUSUAL_HOURS = (6, 24)
UNUSUAL_PROBABILITY, LEAST_UNUSUAL = 0.995, 0.15
FEWEST_DAYS = 14
WEATHER_SHARE = 0.5
"""Of the allowance for one reading: the mean of a spell moves less."""


def shifts(misses: Misses, limits: Limits) -> Ints:
    """Cells at which the miss jumps, if only moderately, and then stays away."""
    slots = misses.miss.shape[1]
    width = SPELL_HOURS * slots // 24
    cells = np.flatnonzero(np.isfinite(misses.miss))
    if slots < 24 or len(cells) < 4 * width:
        return cells[:0]
    miss = misses.miss.ravel()[cells].clip(-1, 1)
    means = _means(miss, width)
    after = means[width:]
    steps = after - means[:-width]
    limit = max(SHIFT_SCATTERS * _scatter(steps), LEAST_SHIFT)
    at = np.flatnonzero(np.abs(steps) > limit)
    if not len(at := at[after[at] / steps[at] > LASTING_SHARE]):
        return at
    steps, at = steps[at], at + width
    rows, slot = np.divmod(cells[at], slots)
    weather = WEATHER_SHARE * limits.allowance[rows] * np.where(steps > 0, 1, FALLING_SHARE)
    onset = np.sign(steps) * (miss[at] - miss[at - 2])
    clear = (np.abs(steps) > limit + weather) & (
        onset > np.maximum(ONSET_SHARE * limits.jumps[1][slot], np.abs(steps) / 2)
    )
    return np.asarray(cells[at[clear & ~limits.festive[rows]]])


def erratic(miss: Floats, limits: Limits) -> Bools:
    """Cells of (rows, slots) in spells that have not the shape of the load, as from noise or from a wrong clock."""
    slots = miss.shape[1]
    width, found = SPELL_HOURS * slots // 24, np.zeros(miss.size, np.bool_)
    cells = np.flatnonzero(np.isfinite(miss))
    if slots < 24 or len(cells) < 4 * width:
        return found.reshape(miss.shape)
    values = miss.ravel()[cells].clip(-1, 1)
    deviations = np.sqrt((_means(values**2, width) - _means(values, width) ** 2).clip(0))
    limit = max(ERRATIC_SCATTERS * _scatter(deviations), LEAST_ERRATIC)
    for start in np.flatnonzero(deviations > limit).tolist():
        spell = cells[start : start + width]
        rows = spell[[0, -1]] // slots
        allowance = FALLING_SHARE * limits.allowance[rows].max() + FESTIVE_JUMP * limits.festive[rows].any()
        if spell[-1] - spell[0] < 2 * width and deviations[start] > limit + allowance:
            found[spell] = True
    return found.reshape(miss.shape)


def among_faults(set_aside: Bools, slots: int) -> Bools:
    """Cells close to a string of faults. A feed that keeps failing is not right in between by more than luck."""
    starts, stops = runs(set_aside)
    found, reach = np.zeros_like(set_aside), CLOSE_HOURS * slots // 24
    for first, last in zip(*runs(starts[1:] - stops[:-1] <= reach), strict=True):
        if last - first + 1 >= FEWEST_IN_A_STRING:
            found[max(starts[first] - reach // 2, 0) : stops[last] + reach] = True
    return found


def unusual_lately(miss: Floats, limits: Limits) -> float | None:
    """The mean miss of the last hours, if it is larger than the series has about ever had."""
    slots, cells = miss.shape[1], np.flatnonzero(np.isfinite(miss))
    if slots < 24 or len(cells) < FEWEST_DAYS * slots or limits.festive[cells[[-slots, -1]] // slots].any():
        return None
    values = miss.ravel()[cells].clip(-1, 1)
    for width in (hours * slots // 24 for hours in UNUSUAL_HOURS):
        last = float(values[-width:].mean())
        if abs(last) > LEAST_UNUSUAL and abs(last) > _scatter(_means(values, width)[: -2 * slots], UNUSUAL_PROBABILITY):
            return last
    return None


def _means(values: Floats, width: int) -> Floats:
    """Of each run of `width` values."""
    sums = np.append(0, np.cumsum(values))
    return np.asarray((sums[width:] - sums[:-width]) / width)


def _scatter(values: Floats, probability: float = SCATTER_PROBABILITY) -> float:
    sample = np.abs(values[:: len(values) // 3000 * 2 + 1])
    rank = int(probability * (len(sample) - 1))
    return float(np.partition(sample, rank)[rank])
