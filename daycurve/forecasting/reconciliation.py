"""Makes the forecasts of a group and of its parts add up, by their out-of-sample errors: MinT with shrinkage.

Within one group, MinT splits the gap between the group's forecast and the sum of its parts' by how much each one's
error goes with that gap. Nested groups are settled from the bottom up, and what a group gains is then handed down.
No share is negative, so a group's figure always lies between its own forecast and the sum of its parts'.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from daycurve.domain import Floats, Ints
from daycurve.errors import Invalid
from daycurve.forecasting.cache import NO_CACHE, Cache
from daycurve.forecasting.calibration import CALIBRATION_ROWS, UNTESTED_ERROR
from daycurve.forecasting.inputs.load_table import arrange
from daycurve.forecasting.inputs.source import Source
from daycurve.forecasting.known import known_at
from daycurve.forecasting.request import Forecast

FEWEST_DAYS = 5
"""With fewer days of errors, nothing is known of how they go together."""
SCREENING_DAYS, RECENT_DAYS = 120, 7
PLAUSIBLE_SPREAD = 0.5
"""The standard deviation, around a half, of the share that a group should move towards its parts."""
NOTABLE_GAPS, LEAST_NOTABLE_GAP = 4.0, 0.03
"""A gap is remarkable from this many times its usual size, if it is also this share of the load."""


@dataclass(frozen=True)
class Member:
    """One series' forecast of a curve. A group may lack its own."""

    own: Forecast | None
    parts: Sequence["Member"] = ()
    misleading: float = 0.0
    """For a group, the sum of what `misleading_by` gives for the series below it."""


@dataclass(frozen=True)
class Reconciled:
    values: Floats
    offsets: Floats
    """(times, probabilities) each quantile's distance from the value."""
    errors: Floats
    """(days, slots) on the days of the whole tree, and 0 where there is none."""
    unseen_variance: float
    """What the zeros among the errors leave out."""
    floor: float
    """0 for load that stays positive."""
    parts: Sequence["Reconciled"] = ()
    shares: Floats | None = None
    """(parts,) how a change of this figure is split among them."""
    remarkable_gap: float | None = None
    """The share by which its parts' sum lay above its own forecast, where that is far more than usual."""

    @property
    def quantiles(self) -> Floats:
        return np.maximum(self.values[:, None] + self.offsets, self.floor)

    def at(self, places: Ints) -> "Reconciled":
        parts = [part.at(places) for part in self.parts]
        return replace(self, values=self.values[places], offsets=self.offsets[places], parts=parts)

    def moved_to(self, values: Floats) -> "Reconciled":
        """With its parts moved so that they add up. None goes below its floor, so the sum may stay above `values`."""
        if self.shares is None:
            return replace(self, values=np.maximum(values, self.floor))
        gap = values - sum(part.values for part in self.parts)
        # A part takes more at the hours at which it is less certain, and none while it is switched off.
        weights = np.stack([share * _doubt(part) for share, part in zip(self.shares, self.parts, strict=True)])
        weights = weights / weights.sum(axis=0)
        parts = [part.moved_to(part.values + weight * gap) for weight, part in zip(weights, self.parts, strict=True)]
        return replace(self, values=np.sum([part.values for part in parts], axis=0), parts=parts)


def reconcile(group: Member, slots: int) -> Reconciled:
    settled = _upwards(group, np.unique(_error_periods(group))[-CALIBRATION_ROWS:], slots)
    return settled.moved_to(settled.values)


def misleading_by(source: Source, as_of: int, span: tuple[int, int], cache: Cache = NO_CACHE) -> float:
    """How far a part may lead its group's own model astray, in the unit of load.

    That model sees only the sum. A fault or a change of level that is plain in the part may be lost in it.
    """
    try:
        known = known_at(source, as_of, targets=span, context=SCREENING_DAYS, inputs={}, cache=cache)
    except Invalid:
        return 0.0
    history, grid, first = known.history, known.grid, int(known.history.periods[0])
    believed = known.to_present.of(history.filled[: -(-history.cutoff_cell // grid.slots)][-RECENT_DAYS:])
    usual, read = (
        np.nan_to_num(np.fmin.reduce(believed) + np.fmax.reduce(believed)) / 2,
        arrange(grid, known.readings, first, first + len(history.periods)),
    )
    since = max(int(known.cells(known.readings.times[-1:])[0]) // grid.slots - RECENT_DAYS, 0)
    faults = np.abs(np.where(known.screened.faults, read - usual, 0))[since:].mean(axis=1)
    changes = (each for each in known.screened.levels.changes if since * grid.slots <= each.cell < read.size)
    return float(faults.max() + sum(np.abs(each.step.of(usual) - usual).mean() for each in changes))


def shrinkage(errors: Floats) -> float:
    """Schäfer and Strimmer's share for the diagonal, from (series, days, slots). Days count as the samples."""
    count, days, slots = errors.shape
    if days < FEWEST_DAYS:
        return 1.0
    sizes = np.sqrt((errors**2).mean(axis=(1, 2), keepdims=True))
    sums, squares = np.zeros((2, count, count))
    for day in (errors / np.where(sizes > 0, sizes, 1)).transpose(1, 0, 2):
        products = day @ day.T / slots
        sums, squares = sums + products, squares + products**2
    others = ~np.eye(count, dtype=np.bool_)
    signal = ((sums / days)[others] ** 2).sum()
    noise = ((squares / days)[others].sum() - signal) / (days - 1)
    return float(min(noise / signal, 1)) if signal else 1.0


def _error_periods(member: Member) -> Ints:
    own = member.own.past_errors.periods if member.own and member.own.past_errors else np.empty(0, np.int64)
    return np.concatenate([own, *map(_error_periods, member.parts)])


def _alone(forecast: Forecast, periods: Ints, slots: int) -> Reconciled:
    errors, variance = np.zeros((len(periods), slots)), (UNTESTED_ERROR * np.abs(forecast.values).mean()) ** 2
    if (past := forecast.past_errors) and np.isfinite(past.errors).any():
        _, ours, theirs = np.intersect1d(periods, past.periods, return_indices=True)
        errors[ours], variance = np.nan_to_num(past.errors[theirs]), np.nanmean(past.errors**2)
    floor = 0 if min(forecast.values.min(), forecast.quantiles.min(initial=0)) >= 0 else -np.inf
    unseen_variance = max(float(variance) - _mean(errors**2), 0)
    return Reconciled(forecast.values, forecast.outcomes.offsets, errors, unseen_variance, floor)


def _upwards(member: Member, periods: Ints, slots: int) -> Reconciled:
    own = _alone(member.own, periods, slots) if member.own else None
    if own and not member.parts:
        return own
    parts = [_upwards(part, periods, slots) for part in member.parts]
    summed = _summed(parts)
    if own is None:
        return summed
    own = replace(own, unseen_variance=own.unseen_variance + member.misleading**2)
    everyone = [own, *parts]
    errors, unseen = np.stack([each.errors for each in everyone]), [each.unseen_variance for each in everyone]
    past_gaps, diagonal = summed.errors - own.errors, shrinkage(errors)
    with_gap = np.array([-_mean(own.errors * past_gaps), *(_mean(part.errors * past_gaps) for part in parts)])
    variances = np.array([_mean(each**2) for each in errors])
    covariances = (1 - diagonal) * with_gap + diagonal * variances + unseen
    towards_parts = float(np.clip(covariances[0] / covariances.sum(), 0, 1)) if covariances.sum() > 0 else 0.5
    gap, usual = summed.values - own.values, np.sqrt(_mean(past_gaps**2) + sum(unseen))
    # Where two forecasts differ little beside their errors, the days cannot tell which is better, and half is safest.
    evidence = len(periods) * (PLAUSIBLE_SPREAD * usual) ** 2
    if noise := min(variances[0], _mean(summed.errors**2)):
        towards_parts = 0.5 + (towards_parts - 0.5) * evidence / (evidence + noise)
    size, misled = np.abs(own.values).mean(), min(member.misleading / usual, 1) ** 2 if usual else 0
    is_remarkable = size and np.abs(gap).mean() > max(NOTABLE_GAPS * usual, LEAST_NOTABLE_GAP * size)
    return replace(
        summed,
        values=own.values + towards_parts * gap,
        offsets=own.offsets + misled * (summed.offsets - own.offsets),
        errors=own.errors + towards_parts * past_gaps,
        unseen_variance=(1 - towards_parts) ** 2 * own.unseen_variance + towards_parts**2 * summed.unseen_variance,
        shares=_shares(covariances[1:]),
        remarkable_gap=float(gap.mean() / size) if is_remarkable else None,
    )


def _summed(parts: list[Reconciled]) -> Reconciled:
    """Errors partly cancel, so the band is that much narrower than the sum of the parts' bands."""
    errors, unseen = np.sum([part.errors for part in parts], axis=0), sum(part.unseen_variance for part in parts)
    spreads = np.sqrt([_mean(part.errors**2) + part.unseen_variance for part in parts])
    known = len(errors) >= FEWEST_DAYS and spreads.any()
    narrowing = np.sqrt(_mean(errors**2) + unseen) / spreads.sum() if known else 1
    return Reconciled(
        values=np.sum([part.values for part in parts], axis=0),
        offsets=narrowing * np.sum([part.offsets for part in parts], axis=0),
        errors=errors,
        unseen_variance=unseen,
        floor=sum(part.floor for part in parts),
        parts=parts,
        shares=_shares(np.array([_mean(part.errors * errors) + part.unseen_variance for part in parts])),
    )


def _shares(covariances: Floats) -> Floats:
    positive = covariances.clip(0)
    return positive / positive.sum() if positive.any() else np.full(len(positive), 1 / len(positive))


def _doubt(part: Reconciled) -> Floats:
    """(times,) the size of the load against its mean, never quite 0."""
    size = np.abs(part.values)
    return size / (size.mean() or 1) + 1e-9


def _mean(table: Floats) -> float:
    return float(table.mean()) if table.size else 0.0
