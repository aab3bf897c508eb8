"""The chance, day by day, that the load passes one of its limits."""

from dataclasses import dataclass
from datetime import date
from typing import Literal

import numpy as np

from daycurve.forecasting.request import Forecast
from daycurve.grid import Grid

Side = Literal["upper", "lower"]
AT_RISK_CHANCE, AT_RISK_SHARE = 0.05, 0.2
"""An interval is at risk from that chance of its own, or from that share of the likeliest interval's if it is less."""


@dataclass(frozen=True)
class Limits:
    upper: float | None = None
    lower: float | None = None

    def __bool__(self) -> bool:
        return self.upper is not None or self.lower is not None


@dataclass(frozen=True)
class Risk:
    limit: Side
    date: date
    chance: float
    """That any of the day's intervals in the forecast is beyond the limit."""
    start: int
    end: int
    """From the first interval at risk to the end of the last. With no chance at all, the one nearest to the limit."""


def risks_of(forecast: Forecast, grid: Grid, limits: Limits) -> list[Risk]:
    """`forecast` has a figure for each interval, and was asked for with `joint`."""
    times, paths, found = forecast.times, forecast.outcomes.paths, []
    periods, firsts = np.unique(grid.cells(times) // grid.slots, return_index=True)
    sides: list[tuple[Side, float | None, int]] = [("upper", limits.upper, 1), ("lower", limits.lower, -1)]
    for period, places in zip(periods.tolist(), np.split(np.arange(len(times)), firsts[1:]), strict=True):
        for side, limit, sign in sides:
            if limit is None:
                continue
            excess = sign * (paths[:, places] - limit)
            chances = (excess > 0).mean(axis=0)
            at_risk = (
                places[chances >= min(AT_RISK_CHANCE, AT_RISK_SHARE * chances.max())]
                if chances.any()
                else places[[excess.max(axis=0).argmax()]]
            )
            start, end = int(times[at_risk[0]]), int(grid.ends(times[at_risk[-1:]])[0])
            found.append(Risk(side, grid.date_of(period), float((excess > 0).any(axis=1).mean()), start, end))
    return found
