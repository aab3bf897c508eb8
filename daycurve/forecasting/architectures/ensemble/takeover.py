"""Lets a plain forecast take over from the blend, where a site has changed its ways and the blend has not yet.

The blend's weights take weeks to move, and are the same for all days and hours. A takeover takes a day or two, and may
be of one weekday or a few hours, but it needs the plain forecast to have been better by far.
"""

from collections.abc import Iterator

import numpy as np
from scipy.ndimage import uniform_filter1d

from daycurve.domain import Floats
from daycurve.forecasting.architectures.ensemble.like_days import FORTNIGHT, LikeDays
from daycurve.forecasting.architectures.ensemble.shutdowns import around_shutdowns
from daycurve.forecasting.architectures.ensemble.tables import Cutoff

EVEN_AT = 1.8
"""A plain forecast gets as much weight as the blend where the blend's errors were this many times its own."""
STEEPNESS = 9
"""Its weight goes with this power of that ratio."""
HALF_LIFE_DAYS = 1.5
"""In like days."""
PRIOR_DAYS = 0.5
"""The record starts with this many days on which both did equally well."""
SMALL_ERROR = 0.3
"""Of the blend's usual error. It is added to all errors, so that a lucky hit proves nothing."""
USUAL_HALF_LIFE_DAYS = 20
NEARBY_HOURS, NEARBY_SHARE = 3, 0.3
"""An hour's record comes in that share from the hours around it, and otherwise from the whole day."""
LAST_HOURS = 3
SHUTDOWN_EVEN_AT = 3.0
"""Around a shutdown there is no record. There it is the distance between the two, over the usual plain error."""
TINY = 1e-6


def taken_over(blended: Floats, by_kind: LikeDays) -> Floats:
    """(rows, hours) for the consecutive rows of the cut-off."""
    cutoff = by_kind.cutoff
    by_weekday = LikeDays.by_weekday(cutoff)
    by_cycle = LikeDays.by_cycle(cutoff, int(cutoff.tables.scales["cycle"]) or FORTNIGHT)
    record = _Record(cutoff, blended)
    claims = [claim for like in (by_kind, by_weekday, by_cycle) for claim in record.claims(like)]
    found = _mixed(blended, claims)
    if (edges := around_shutdowns(by_weekday)) is not None:
        plain, applies = edges
        distance = np.abs(found - plain).mean(axis=1, keepdims=True) / record.usual_error(by_weekday.median)
        found = _mixed(found, [(plain, applies[:, None] * (distance / SHUTDOWN_EVEN_AT) ** STEEPNESS)])
    return found


def _mixed(own: Floats, claims: list[tuple[Floats, Floats]]) -> Floats:
    total = own + sum(weight * plain for plain, weight in claims)
    return np.asarray(total / (1 + sum(weight for _, weight in claims)), np.float32)


class _Record:
    """How the blend and the plain forecasts did, as known at each row's cut-off.

    Errors are averaged as logarithms, so that the days on which a change surprised them all do not decide.
    """

    def __init__(self, cutoff: Cutoff, blended: Floats) -> None:
        self.cutoff = cutoff
        all_days = LikeDays(cutoff, np.zeros(len(cutoff.tables.load), np.int64))
        whole_days = all_days.memory(USUAL_HALF_LIFE_DAYS) * cutoff.usable.all(axis=1)
        self.usual_days = whole_days / whole_days.sum(axis=1, keepdims=True).clip(TINY)
        self.small_error = SMALL_ERROR * self.usual_error(blended)
        errors = self._errors(blended)
        self.blend_by_hour, self.blend_lately = self._by_hour(errors), self._lately(errors)

    def usual_error(self, forecast: Floats) -> Floats:
        """(rows, 1)."""
        daily = self._errors(forecast).mean(axis=1, keepdims=True)
        return np.asarray(np.exp(self.usual_days @ np.log(daily + TINY)))

    def claims(self, like: LikeDays) -> Iterator[tuple[Floats, Floats]]:
        """Each plain forecast (rows, hours), and its weight against the blend's 1."""
        memory = like.memory(HALF_LIFE_DAYS) * self.cutoff.usable.any(axis=1)
        memory /= memory.sum(axis=1, keepdims=True) + PRIOR_DAYS
        for plain in (like.last, like.median):
            errors = self._errors(plain)
            advantage = memory @ (self.blend_by_hour - self._by_hour(errors))
            # A like day that is under way may already show that the site has gone back to its old ways.
            advantage += like.under_way[:, None] * np.minimum(self.blend_lately - self._lately(errors), 0)
            yield plain, (np.exp(advantage) / EVEN_AT) ** STEEPNESS

    def _errors(self, forecast: Floats) -> Floats:
        cutoff = self.cutoff
        return np.asarray(np.abs(cutoff.tables.load[cutoff.rows] - forecast) * cutoff.usable, np.float64)

    def _by_hour(self, errors: Floats) -> Floats:
        nearby = uniform_filter1d(errors, NEARBY_HOURS, axis=1, mode="nearest")
        whole_day = errors.mean(axis=1, keepdims=True)
        return np.asarray(np.log(NEARBY_SHARE * nearby + (1 - NEARBY_SHARE) * whole_day + self.small_error))

    def _lately(self, errors: Floats) -> Floats:
        """(rows, 1) in the last hours before each row's cut-off."""
        last = np.arange(len(errors)) * errors.shape[1] - self.cutoff.lead_hours - 1
        cells = last[:, None] - np.arange(LAST_HOURS)
        mean = np.where(cells >= 0, errors.take(cells, mode="clip"), 0).mean(axis=1, keepdims=True)
        return np.asarray(np.log(mean + self.small_error))
