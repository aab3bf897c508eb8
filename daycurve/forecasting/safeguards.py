"""What stands between a model's output and the answer: the series' present level, a band that covers an open change,
and the last check."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from daycurve.domain import DAY, Floats, Ints
from daycurve.forecasting.inputs.history import History
from daycurve.forecasting.inputs.load_table import curves_or_peaks
from daycurve.forecasting.known import Known
from daycurve.forecasting.screening.departures.surprises import FALLING_SHARE
from daycurve.forecasting.screening.levels import Level

RANGE_MARGIN = 0.3
"""How far past the series' readings, and the load expected in that weather, a forecast may go: of the largest."""
ANNUAL_GROWTH = 0.15
"""The further margin for each year ahead."""
LEAST_DISTANCE, DISTANCE_SCATTERS = 0.25, 3.0
"""How far a day may lie from the simple forecast, on average: as a share of the load, and in the series' scatter."""
DISTANCE_A_DAY_AHEAD = 0.01
RECENT_DAYS = 14
SOLAR_DAYS, SUNNY_FROM, SUNNY_UNTIL = 28, 10, 16
NEW_LOW, NEAR_ZERO = 0.05, 0.3
"""As shares of the mean load: how far below all earlier readings, and how near to zero, solar must have taken it."""
BOTH_COVERED_FROM = 0.75
"""The quantile, and its mirror image, from which on the band covers the other level as well."""


@dataclass(frozen=True)
class Answer:
    """Values (times,) and their quantiles (times, levels)."""

    values: Floats
    quantiles: Floats

    def restated(self, scale: Floats, add: Floats) -> Self:
        """For a negative scale, the quantiles must be those of the mirrored levels."""
        return type(self)(self.values * scale + add, self.quantiles * scale[:, None] + add[:, None])

    def covering_open_change(self, known: Known, probabilities: Floats) -> Self:
        """The median stays at the old level, and the band's other side reaches out to the new one."""
        change = known.screened.open_change
        if change is None or change.status != "undecided":
            return self
        other, reach = change.step.of(self.quantiles), (probabilities - 0.5) / (BOTH_COVERED_FROM - 0.5)
        above = reach.clip(0, 1) * np.maximum(other - self.quantiles, 0)
        below = reach.clip(-1, 0) * np.maximum(self.quantiles - other, 0)
        return type(self)(self.values, np.sort(self.quantiles + above + below, axis=1))

    def non_negative(self) -> Self:
        quantiles = np.maximum(self.quantiles - np.minimum(self.values, 0)[:, None], 0)
        return type(self)(np.maximum(self.values, 0), quantiles)


@dataclass(frozen=True)
class _Yardstick:
    """What a forecast's values are held against. Arrays have one entry for each value."""

    lowest: float
    highest: float
    """Of the readings that are believed."""
    size: float
    """The mean absolute load."""
    scatter: float
    simple_low: Floats
    simple_high: Floats
    """The span of the last weeks' readings at that time of day, and of the load expected in that weather."""
    allowance: Floats
    """The rise that a swing of the temperature may bring, as a share."""
    days_ahead: Floats
    periods: Ints


def stays_above_zero(known: Known) -> bool:
    """Whether load has never been negative, at the model's level or at today's, and is not on its way there."""
    history, changes = known.history, known.screened.levels.changes
    since = max((change.cell for change in changes if 0 <= change.cell < history.cutoff_cell), default=0)
    if history.load_range[0] < 0 or (known.to_present.of(history.load.ravel()[since:]) < 0).any():
        return False
    return not _sun_nears_zero(known.to_present.of(history.load[: -(-history.cutoff_cell // history.slots)]))


def _sun_nears_zero(load: Floats) -> bool:
    """Whether the last weeks have a new low at midday. A meter that shows no export stops at zero, and stays there."""
    earlier, recent = load[:-SOLAR_DAYS], load[-SOLAR_DAYS:]
    if load.shape[1] < 24 or not np.isfinite(earlier).any() or not np.isfinite(recent).any():
        return False
    lowest, mean = np.nanmin(recent), np.nanmean(recent)
    hour = np.nanargmin(recent) % load.shape[1] * 24 / load.shape[1]
    is_new_low = 0 < lowest < min(np.nanmin(earlier) - NEW_LOW * mean, NEAR_ZERO * mean)
    return bool(is_new_low and SUNNY_FROM <= hour < SUNNY_UNTIL)


def objection(known: Known, values: Floats, times: Ints, peaks_a_day: int | None, unit: str) -> str | None:
    """Why a model's values, at the level of `known.history`, must not be sent. None if they may."""
    history, screened, present = known.history, known.screened, known.to_present
    rows, slots = np.divmod(known.cells(times), history.slots)
    columns = slots // (history.slots // peaks_a_day) if peaks_a_day else slots
    days, recent = np.arange(rows.min(), rows.max() + 1), _recent_days(history)
    low, high = (each.reduce(recent, axis=0, keepdims=True).repeat(len(days), axis=0) for each in (np.fmin, np.fmax))
    if (days_off := history.calendar.holiday | history.calendar.shutdown)[days].any():
        # A site may close on such days as far as it ever has.
        low[days_off[days]] = np.fmin.reduce(np.vstack([recent, history.load[days_off]]))
    scatter = 0.0
    allowance: Floats = np.zeros(len(times))
    if (expected := screened.expected) is not None:
        level = screened.levels.at(known.level_cell)
        one, other = (level.of(each) for each in expected.ordinary(days))
        low, high = np.fmin(low, np.minimum(one, other)), np.fmax(high, np.maximum(one, other))
        scatter, allowance = expected.scatter, expected.allowance[rows]
    low, high = (present.of(curves_or_peaks(each, peaks_a_day)[rows - days[0], columns]) for each in (low, high))
    lowest, highest = sorted(present.of(np.array(history.load_range)).tolist())
    size = history.mean_size if present == Level() else float(np.nanmean(np.abs(present.of(history.load))))
    recent = present.of(recent[np.isfinite(recent)])
    yardstick = _Yardstick(
        lowest=lowest,
        highest=highest,
        size=max(size, float(np.abs(recent).mean())),
        scatter=scatter,
        simple_low=np.minimum(low, high),
        simple_high=np.maximum(low, high),
        allowance=allowance,
        days_ahead=(known.grid.ends(times) - known.load_until) / DAY,
        periods=rows,
    )
    values = present.of(values)
    return _outside_range(values, yardstick, unit) or (None if history.annual else _far_from_simple(values, yardstick))


def _recent_days(history: History) -> Floats:
    """(rows, slots) the last weeks' load. A shutdown's days do not count towards those weeks, since work resumes."""
    stop = (history.cutoff_cell - 1) // history.slots + 1
    open_rows = np.flatnonzero(~history.calendar.shutdown[:stop])[-RECENT_DAYS - 1 :]
    return history.filled[min(open_rows, default=0) : stop]


def _outside_range(values: Floats, yardstick: _Yardstick, unit: str) -> str | None:
    """Why the values cannot be right, if so."""
    if not np.isfinite(values).all():
        return "it is not finite"
    # Weather that the series has never met may explain load that it has never had.
    lowest = float(np.nanmin(yardstick.simple_low, initial=yardstick.lowest))
    highest = float(np.nanmax(yardstick.simple_high, initial=yardstick.highest))
    margin = RANGE_MARGIN + yardstick.allowance + ANNUAL_GROWTH * yardstick.days_ahead / 365
    past = np.maximum(values - highest, lowest - values) - margin * max(abs(lowest), abs(highest))
    if (past <= 0).all():
        return None
    seen = f"{yardstick.lowest:.6g} to {yardstick.highest:.6g} {unit}"
    return f"it reaches {values[past.argmax()]:.6g} {unit}, and the series' readings run from {seen}"


def _far_from_simple(values: Floats, yardstick: _Yardstick) -> str | None:
    """Why the values cannot be right, if so."""
    above = (values - values.clip(yardstick.simple_low, yardstick.simple_high)) / (yardstick.size or 1)
    outside, weather = np.abs(above), yardstick.allowance * np.where(above > 0, 1, FALLING_SHARE)
    limit = (
        max(LEAST_DISTANCE, DISTANCE_SCATTERS * yardstick.scatter)
        + weather
        + DISTANCE_A_DAY_AHEAD * yardstick.days_ahead
    )
    for period in dict.fromkeys(yardstick.periods.tolist()):
        own = yardstick.periods == period
        if (distance := outside[own].mean()) > limit[own].mean():
            return f"it lies {distance:.0%} of the usual load beyond the last weeks' readings and a simple forecast"
    return None
