"""How networks that look one step ahead reach any lead, and how hourly networks take finer readings."""

from collections.abc import Callable, Sequence
from math import gcd

import numpy as np
from numpy.random import Generator

from daycurve.domain import Floats, Ints
from daycurve.forecasting.inputs.history import History

MOST_TRACKS = 8192


def first_unknown(history: History, rows: Ints, lead: int) -> Ints:
    """For each row forecast, the row in which its cut-off falls."""
    return rows + (-lead // history.slots)


def lagged(history: History, rows: Ints, lags: Sequence[int]) -> Floats:
    """(lags, rows, slots) the load some rows earlier. The first row stands in for those before it."""
    load: Floats = history.filled[(rows - np.array(lags)[:, None]).clip(0)]
    return load


def roll_forward(
    history: History, rows: Ints, lead: int, lags: Sequence[int], forecast: Callable[[Ints, Floats], Floats]
) -> Floats:
    """(rows, slots) from `forecast(rows, lagged load)`, whose own results stand in for load after the cut-off."""
    stride, curves = gcd(*lags), dict[int, Floats]()
    for back in range(-(-lead // history.slots) // stride * stride, -1, -stride):
        load = lagged(history, rows - back, lags)
        for index, lag in enumerate(lags):
            if back + lag in curves:
                load[index] = curves[back + lag]
        known = np.arange(history.slots) < back * history.slots - lead
        curves[back] = np.where(known, history.filled[rows - back], forecast(rows - back, load))
    return curves[0]


def tracks(history: History, rows: Ints, random: Generator | None = None) -> tuple[Ints, Ints]:
    """A track is a day's 24 readings at the same minute of each hour: a day of quarter hours has four.

    Gives each track's place in `rows` (tracks,) and its slots (24, tracks). With `random`, it gives a sample of
    bounded size.
    """
    per_hour = history.slots // 24
    chosen = np.arange(len(rows) * per_hour)
    if random is not None and len(chosen) > MOST_TRACKS:
        chosen = np.sort(random.choice(chosen, MOST_TRACKS, replace=False))
    return chosen // per_hour, per_hour * np.arange(24)[:, None] + chosen % per_hour


def as_curves(values: Floats, rows: int) -> Floats:
    """From all the tracks of some rows (24, tracks) to (rows, slots)."""
    return values.reshape(24, rows, -1).transpose(1, 0, 2).reshape(rows, -1)
