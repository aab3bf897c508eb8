"""The same time last week, or last year's value: the yardstick and the last fallback."""

from daycurve.domain import Floats, Ints, Product, Resolution
from daycurve.forecasting.architectures.base import Architecture, Fit, Params, Progress, Weights
from daycurve.forecasting.inputs.history import History


class SeasonalNaiveParams(Params):
    """There is nothing to set."""


class SeasonalNaive(Architecture[SeasonalNaiveParams]):
    id = "seasonal-naive"
    summary = "The same local time on the latest known day of the same weekday; for annual series, the last value."
    params_type = SeasonalNaiveParams
    products = tuple(Product)
    cross_fitted = True
    blends_other_forecasts = False  # It is the yardstick of skill, and the fallback, so it stays what its name says.

    def min_periods(self, resolution: Resolution) -> int:
        return 3 if resolution is Resolution.P1Y else 14

    def fit(self, history: History, rows: Ints, seed: int, progress: Progress) -> Fit:
        return Fit({})

    def predict(self, weights: Weights, history: History, rows: Ints, lead: int) -> Floats:
        return history.latest(rows, lead, history.cycle)
