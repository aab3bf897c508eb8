"""The default model: a day-curve network and two ridge regressions, weighted by their recent errors.

Only the networks are trained and stored. All that adapts is worked out anew for each forecast from a bounded
stretch of history, so the model learns from every new day and yet the same data always gives the same forecast.

`tables` scales the history and looks up lags. `day_curve` and `profile` are the two networks, built on `network` and
`calendar_inputs`. `ridges` holds the regressions, and `blend` weights the three members. Tuned constants were chosen on
validation data, one value for all series.
"""

from dataclasses import replace

import numpy as np
from pydantic import Field

from app.domain import Floats, Ints, Product, Resolution
from app.forecasting.architectures.base import Architecture, Fit, Params, Progress, Tuning, Weights, no_progress
from app.forecasting.architectures.ensemble import day_curve, profile, ridges
from app.forecasting.architectures.ensemble.blend import blend, refine
from app.forecasting.architectures.ensemble.network import Networks
from app.forecasting.architectures.ensemble.tables import Cutoff, Tables, fit_scales, unscale
from app.forecasting.calibration import CALIBRATION_ROWS
from app.forecasting.inputs.history import History

ROWS_A_PASS = CALIBRATION_ROWS + 4
BLENDED_ROWS = ROWS_A_PASS + 8
"""A pass, and some rows before it for the weights to settle on."""
CORRECTED_ROWS = 110
TUNING = {"season": (40, 2e-4), "month": (15, 1e-4), "similar": (6, 3e-4)}
"""Steps and learning rate. Harder tuning forgets more than it learns."""
SIMILAR_DAY_LEADS = {0: 1.0, 14: 1.0}
STEPS_A_DAY, FEWEST_STEPS, MOST_STEPS = 2, 300, 2000
DISTANCE_ROWS = 100
DAY_CURVE_WORK = 0.55
"""The day-curve network's share of the training time, for the progress figure."""
NEVER = 10**9


class EnsembleParams(Params):
    members: int = Field(8, ge=2, le=16, description="Networks of each kind; each leaves out its own share of weeks")
    hidden: int = Field(
        128, ge=4, le=256, description="Units a layer in the day-curve network; the profile network has 3/4"
    )
    steps: int | None = Field(
        None, ge=1, le=10_000, description="Training steps; by default 2 a day of history, 300 to 2,000"
    )


class Ensemble(Architecture[EnsembleParams]):
    id = "ensemble"
    summary = "Two kinds of network and two ridge regressions, which learn from each new day and serve any cut-off."
    params_type = EnsembleParams
    products = tuple(product for product in Product if product is not Product.ANNUAL)
    tunable = True
    cross_fitted = True
    takes_numbers = True
    context = 550

    def min_periods(self, resolution: Resolution) -> int:
        return 21

    def weather_variables(self, available: tuple[str, ...]) -> tuple[str, ...]:
        return available

    def fit(self, history: History, rows: Ints, seed: int, progress: Progress) -> Fit:
        params, random = self.params, np.random.default_rng(seed)
        scales = fit_scales(history, rows)
        tables = Tables(history, scales, slice(rows[-1] + 1))
        steps = params.steps or int(np.clip(STEPS_A_DAY * len(rows), FEWEST_STEPS, MOST_STEPS))
        examples = day_curve.Examples(tables, rows, day_curve.LEADS)
        curves = Networks.new(
            params.members, examples.features.shape[1], params.hidden, tables.hours, int(tables.periods[-1]), random
        )
        curves, losses = examples.teach(
            curves, steps, day_curve.RATE, random, lambda done: progress(DAY_CURVE_WORK * done)
        )
        profiles = profile.fit(
            tables,
            rows,
            params.members,
            params.hidden * 3 // 4,
            -(-steps * 3 // 4),
            random,
            lambda done: progress(DAY_CURVE_WORK + (1 - DAY_CURVE_WORK) * done),
        )
        distance = day_curve.usual_distance(curves, Cutoff(tables, rows[-DISTANCE_ROWS:], 0))
        weights = _join(scales=scales, curves=curves.weights, profiles=profiles.weights) | {
            "distance": np.array(distance)
        }
        return Fit(weights, losses)

    def predict(self, weights: Weights, history: History, rows: Ints, lead: int) -> Floats:
        forecast = np.empty((len(rows), history.slots))
        stop = len(rows)
        while stop:
            last = int(rows[stop - 1])
            start = int(np.searchsorted(rows, last - ROWS_A_PASS, "right"))
            forecast[start:stop] = self._pass(weights, history, last, lead)[rows[start:stop] - last - 1]
            stop = start
        return forecast

    def _pass(self, weights: Weights, history: History, last: int, lead: int) -> Floats:
        """Forecasts of the rows up to `last`, each from its own cut-off."""
        scales = _part(weights, "scales")
        tables = Tables(history, scales, slice(max(last - self.context, 0), last + 1))
        rows = np.arange(len(tables.periods))
        recent = Cutoff(tables, rows[-BLENDED_ROWS:], lead)
        count = len(recent.rows)
        curves, profiles = (Networks.of(_part(weights, name)) for name in ("curves", "profiles"))
        corrected = day_curve.predict(curves, float(weights["distance"]), Cutoff(tables, rows[-CORRECTED_ROWS:], lead))
        members = [
            corrected[-count:],
            *ridges.forecast(Cutoff(tables, rows, lead), *profile.predict(profiles, tables), count),
        ]
        hourly = blend(np.stack(members), tables.load[recent.rows], recent.usable, int(recent.ages.max()))
        return unscale(refine(hourly, recent), scales)

    def tune(self, weights: Weights, history: History, rows: Ints, purpose: Tuning, seed: int) -> Weights:
        """Tunes the day-curve network. The profile network stays, as the hourly ridge runs it on all seasons."""
        tables = Tables(history, _part(weights, "scales"), slice(rows[-1] + 1))
        curves = Networks.of(_part(weights, "curves"))
        if purpose != "similar":
            curves = replace(curves, trained_until=max(curves.trained_until, int(tables.periods[-1])))
        examples = day_curve.Examples(tables, rows, SIMILAR_DAY_LEADS if purpose == "similar" else day_curve.LEADS)
        tuned, _ = examples.teach(curves, *TUNING[purpose], np.random.default_rng(seed), no_progress)
        return {**weights, **_join(curves=tuned.weights)}

    def occasions(self, weights: Weights) -> Ints:
        return weights["scales.occasions"]

    def in_sample(self, weights: Weights) -> Weights:
        return {**weights, "curves.trained_until": np.array(-NEVER), "profiles.trained_until": np.array(-NEVER)}

    def blinded(self, weights: Weights) -> Weights:
        return {**weights, "curves.trained_until": np.array(NEVER), "profiles.trained_until": np.array(NEVER)}


def _join(**parts: Weights) -> dict[str, Floats]:
    return {f"{part}.{name}": array for part, weights in parts.items() for name, array in weights.items()}


def _part(weights: Weights, part: str) -> Weights:
    return {name.removeprefix(f"{part}."): array for name, array in weights.items() if name.startswith(f"{part}.")}
