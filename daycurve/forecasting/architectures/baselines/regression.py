"""Multiple linear regression on trend, calendar and temperature, with coefficients for each slot. It reads no lags."""

import numpy as np
from pydantic import Field

from daycurve.domain import Bools, Floats, Ints, Product, Resolution
from daycurve.forecasting.architectures.base import Architecture, Fit, Params, Progress, Weights
from daycurve.forecasting.inputs.history import History

YEAR = 360
"""Days that the history must span for a trend and a season to be told apart."""
RIDGE = 1e-3


class RegressionParams(Params):
    temperature: bool | None = Field(None, description="Whether to read temperature. Null reads it if there is any")
    degree: int = Field(3, ge=1, le=4, description="Of the polynomials in the slot's and the day's mean temperature")
    harmonics: int = Field(2, ge=0, le=12, description="Annual harmonics; used only with a year of history")
    trend: bool = Field(True, description="A straight trend; on daily or finer data, only with a year of history")


class Regression(Architecture[RegressionParams]):
    id = "regression"
    summary = "Linear regression on trend, weekday, holidays, time of year and temperature; for annual series, a line."
    params_type = RegressionParams
    products = tuple(product for product in Product if not product.follows_last_reading)

    def warmup(self, resolution: Resolution) -> int:
        # Every year counts in a short annual series.
        return 0 if resolution is Resolution.P1Y else super().warmup(resolution)

    def weather_variables(self, available: tuple[str, ...]) -> tuple[str, ...]:
        wanted = "temperature" in available if self.params.temperature is None else self.params.temperature
        return ("temperature",) if wanted else ()

    def fit(self, history: History, rows: Ints, seed: int, progress: Progress) -> Fit:
        periods, temperature = history.periods[rows], history.weather_forecast[rows]
        weights = {
            "last_period": periods[-1:],
            "long": np.array([history.annual or np.ptp(periods) >= YEAR], np.float64),
            "temperatures": np.array([temperature.min(), temperature.max()] if history.variables else []),
        }
        coefficients, squares = [], []
        for slot in range(history.slots):
            read = np.isfinite(history.load[rows, slot])
            # A time of day that is never read has only its filled-in values to go by.
            used = rows[read] if read.any() else rows
            design, target = self._design(weights, history, used, slot), history.filled[used, slot]
            centred = design - design.mean(axis=0)
            normal = centred.T @ centred + RIDGE * (1 if history.annual else len(used)) * np.eye(design.shape[1])
            slopes = np.linalg.solve(normal, centred.T @ (target - target.mean()))
            residuals = target - design @ slopes
            coefficients.append(np.append(residuals.mean(), slopes))
            squares.append(residuals.var())
        return Fit({**weights, "coefficients": np.array(coefficients)}, [float(np.mean(squares))])

    def predict(self, weights: Weights, history: History, rows: Ints, lead: int) -> Floats:
        return np.column_stack(
            [
                coefficients[0] + self._design(weights, history, rows, slot) @ coefficients[1:]
                for slot, coefficients in enumerate(weights["coefficients"])
            ]
        )

    def _design(self, weights: Weights, history: History, rows: Ints, slot: int) -> Floats:
        """(rows, terms)."""
        long, calendar = weights["long"], history.calendar
        years = (history.periods[rows] - weights["last_period"]) / (1 if history.annual else 365.25)
        columns: list[Floats | Bools] = [years * long * self.params.trend]
        if not history.annual:
            columns += [calendar.weekday[rows] == weekday for weekday in range(7)]
            columns += [calendar.weekend[rows], calendar.holiday[rows] & ~calendar.weekend[rows], calendar.bridge[rows]]
            angles = calendar.season[rows] * np.arange(1, self.params.harmonics + 1)[:, None]
            columns += [*(long * np.sin(angles)), *(long * np.cos(angles))]
        if history.variables:
            low, high = weights["temperatures"]
            day = (2 * history.weather_forecast[rows, :, 0] - low - high) / max(high - low, 1)
            first = slot * 24 // history.slots
            for temperature in (day[:, first : first + max(24 // history.slots, 1)].mean(axis=1), day.mean(axis=1)):
                # Beyond the temperatures seen, each power goes on along its tangent.
                seen = temperature.clip(-1, 1)
                powers = range(1, self.params.degree + 1)
                columns += [seen**power + power * seen ** (power - 1) * (temperature - seen) for power in powers]
        return np.column_stack(columns)
