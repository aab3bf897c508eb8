"""From a meter's running total to the power between its readings. What is not use is never made into load."""

from collections.abc import Callable
from typing import Final

import numpy as np

from daycurve.domain import HOUR, Bools, Floats, Ints
from daycurve.errors import Invalid
from daycurve.ingest.report import Findings

_JUMP: Final = 5
"""A rise this many times as steep as all lesser ones is a new meter, or one that catches up."""
_CATCH_UP: Final = 1.5
"""The same for a rise after the total stood still, against all that follow no standstill."""
_JUMP_AMONG_FEW, _FEW = 20, 6
_LONG_STANDSTILL: Final = 6 * HOUR
_MOST_JUMPS: Final = 0.1
_MOST_FALLS: Final = 0.25
"""Both are shares of the total's changes."""
_FEWEST_CHANGES: Final = 3


def power_between(
    times: Ints, totals: Floats, interval: int, describe: Callable[[int], str], findings: Findings
) -> Floats:
    """Energy an hour from each reading to the next; NaN across a rollover, a reset, an exchange or a glitch."""
    rises, gaps = np.diff(totals), np.diff(times)
    changed = np.flatnonzero(rises)
    falls = rises[changed] < 0
    if falls.sum() > max(_MOST_FALLS * len(changed), _FEWEST_CHANGES):
        detail = f"The values fall {falls.sum():,} times, so they are no running total. The first fall is to"
        raise Invalid("not_cumulative", f"{detail} {describe(int(changed[falls][0]) + 1)}. Check `readings`.")
    undoes = _undoes_the_last(rises[changed])
    undone = np.append(undoes[1:], False) if len(changed) else undoes
    # Readings close together are judged over a whole interval, since a coarse register moves in leaps.
    rates = np.where(falls | undoes | undone, 0, rises[changed] / np.maximum(gaps[changed], interval))
    jumps = rates > _steepest_ordinary(rates[rates > 0])
    after_standstill = np.diff(changed, prepend=-1) > 2
    if len(steady := rates[~after_standstill & ~jumps]) >= _FEWEST_CHANGES:
        jumps |= after_standstill & (rates > _CATCH_UP * steady.max())
    wrong = np.zeros(len(rises), np.bool_)
    wrong[changed[falls | undoes | undone | jumps]] = True
    # A total that stood still before it leapt or came back, or after it fell, was not being read.
    following = np.searchsorted(changed, np.arange(len(rises)))
    wrong |= np.append(undoes | jumps, False)[following] | (np.append(False, falls)[following] & (rises == 0))
    if times[-1] - times[last_change := changed[-1] + 1 if len(changed) else 0] >= _LONG_STANDSTILL and not wrong[-1]:
        message = f"The total has not moved since {describe(int(last_change))}. That was read as no load."
        findings.warn("register_stands_still", message)
    if wrong.any():
        findings.leave_out("register_break", np.flatnonzero(wrong) + 1, describe)
        findings.warn(
            "register_break",
            f"The total falls or leaps, as at a rollover, a reset or a new meter. The load there was left out. "
            f"{describe(int(wrong.argmax()) + 1)} is the first place.",
        )
    return np.where(wrong, np.nan, rises * (HOUR / gaps))


def _undoes_the_last(changes: Floats) -> Bools:
    """Whether each change takes back about as much as the one before it brought."""
    ratios = -changes[1:] / changes[:-1]
    return np.append(False, (ratios > 0.5) & (ratios < 2))[: len(changes)]


def _steepest_ordinary(rates: Floats) -> float:
    top = np.sort(rates)[-int(_MOST_JUMPS * len(rates)) - 2 :]
    leaps = np.flatnonzero(top[1:] > (_JUMP if len(rates) >= _FEW else _JUMP_AMONG_FEW) * top[:-1])
    return float(top[leaps[0]]) if len(leaps) else np.inf
