"""AR(p) by least squares: y(t) = a0 + Σ a_i·y(t−i), over days or years, with coefficients for each slot."""

import numpy as np
from pydantic import Field

from daycurve.domain import Floats, Ints, Product, Resolution
from daycurve.forecasting.architectures.base import Architecture, Fit, Params, Progress, Weights
from daycurve.forecasting.architectures.rollout import roll_forward
from daycurve.forecasting.inputs.history import History

FASTEST_YEARLY_GROWTH = 1.2


class AutoregressionParams(Params):
    order: int | None = Field(None, ge=1, le=35, description="p, in days or years. Null is 14 days, or 2 years")


class Autoregression(Architecture[AutoregressionParams]):
    id = "autoregression"
    summary = "AR(p): a linear function of the load at the same time on the days before, or in the years before."
    params_type = AutoregressionParams
    products = tuple(product for product in Product if not product.follows_last_reading)

    def warmup(self, resolution: Resolution) -> int:
        return self._order(resolution is Resolution.P1Y)

    def min_periods(self, resolution: Resolution) -> int:
        return max(super().min_periods(resolution), 3 * self.warmup(resolution) + 2)

    def fit(self, history: History, rows: Ints, seed: int, progress: Progress) -> Fit:
        lags = np.arange(1, self._order(history.annual) + 1)
        slopes, intercepts, squares = np.zeros((len(lags), history.slots)), np.zeros(history.slots), []
        for slot in range(history.slots):
            read = rows[np.isfinite(history.load[rows, slot])]
            if not len(read):
                # A time of day that is never read repeats the day before.
                slopes[0, slot] = 1
                continue
            past, target = history.filled[read[:, None] - lags, slot], history.load[read, slot]
            centred = past - past.mean(axis=0)
            if np.abs(centred).max() > 1e-9 * np.abs(past).max():
                found = np.linalg.lstsq(centred, target - target.mean(), rcond=1e-6)[0]
                slopes[:, slot] = _damped(found, FASTEST_YEARLY_GROWTH if history.annual else 1)
            residuals = target - past @ slopes[:, slot]
            intercepts[slot] = residuals.mean()
            squares.append(residuals.var())
        return Fit({"slopes": slopes, "intercepts": intercepts}, [float(np.mean(squares))])

    def predict(self, weights: Weights, history: History, rows: Ints, lead: int) -> Floats:
        def next_period(_: Ints, load: Floats) -> Floats:
            values: Floats = weights["intercepts"] + (weights["slopes"][:, None] * load).sum(axis=0)
            return values

        return roll_forward(history, rows, lead, range(1, len(weights["slopes"]) + 1), next_period)

    def _order(self, annual: bool) -> int:
        return self.params.order or (2 if annual else 14)


def _damped(slopes: Floats, largest: float) -> Floats:
    """With every root pulled in until none is above `largest`, so that forecasts fed back cannot explode."""
    radius = float(np.abs(np.roots(np.append(1, -slopes))).max())
    return slopes * (largest / max(radius, largest)) ** np.arange(1, len(slopes) + 1)
