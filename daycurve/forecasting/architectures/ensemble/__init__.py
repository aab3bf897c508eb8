"""The default model: a day-curve network, two ridge regressions and the last like days, weighted by their errors.

Only the networks are trained and stored. All that adapts is worked out anew for each forecast from a bounded
stretch of history, so the model learns from every new day and yet the same data always gives the same forecast.

`tables` scales the history and looks up lags. `day_curve` and `profile` are the two networks, built on `network` and
`calendar_inputs`. `ridges` holds the regressions, and `like_days` the plain forecasts. `blend` weights the four
members, `takeover` and `shutdowns` let a plain one overrule them, and `passes` runs it all. `abilities` says what
older weights lack. Tuned constants were chosen on validation data, one value for all series.
"""

from dataclasses import replace

import numpy as np
from pydantic import Field

from daycurve.domain import Floats, Ints, Product, Resolution
from daycurve.forecasting.architectures.base import (
    Architecture,
    Fit,
    Params,
    Predictor,
    Progress,
    Tuning,
    Weights,
    no_progress,
)
from daycurve.forecasting.architectures.ensemble import day_curve, like_days, profile
from daycurve.forecasting.architectures.ensemble.abilities import Abilities
from daycurve.forecasting.architectures.ensemble.blend import spreading
from daycurve.forecasting.architectures.ensemble.network import Networks
from daycurve.forecasting.architectures.ensemble.passes import Passes
from daycurve.forecasting.architectures.ensemble.tables import Cutoff, Tables, fit_scales, pool, scale, unscale
from daycurve.forecasting.architectures.ensemble.takeover import STEEPNESS
from daycurve.forecasting.inputs.history import History

TUNING = {"season": (40, 2e-4), "month": (15, 1e-4), "similar": (6, 3e-4)}
"""Steps and learning rate. Harder tuning forgets more than it learns."""
SIMILAR_DAY_LEADS = {0: 1.0, 14: 1.0}
STEPS_A_DAY, FEWEST_STEPS, MOST_STEPS = 2, 300, 2000
DISTANCE_ROWS = 100
LIKE_DAY_TRIAL_ROWS, LIKE_DAYS_BEHIND = 180, 2.4
"""Like days become a member if their error on the last training days is at most that many times the others'."""
FRESH_DAYS, RECENT_LOAD_HALF_LIFE_DAYS = 1, 3
"""In weather scenarios, the forecast from recent load gives way to the profile network's."""
FURTHEST_PROFILE = 4
"""In usual weekly changes. A profile that lies further off has not learned a new habit, and is not given way to."""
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
    summary = "Networks, ridge regressions and the last like days, which learn from each new day without retraining."
    params_type = EnsembleParams
    products = tuple(product for product in Product if product is not Product.ANNUAL)
    tunable = True
    cross_fitted = True
    takes_numbers = True
    takes_sun = True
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
        scales = {**scales, **like_days.learn(tables)}
        weights = _join(scales=scales, curves=curves.weights, profiles=profiles.weights) | {
            "distance": np.array(distance)
        }
        blends = self._gains_from_like_days(weights, history, rows[-LIKE_DAY_TRIAL_ROWS:])
        return Fit(weights | {"scales.blends_like_days": np.array(blends)}, losses)

    def _gains_from_like_days(self, weights: Weights, history: History, rows: Ints) -> bool:
        """A member that is far behind the others adds only the noise of its weight, as like days do in a region."""
        scales = _part(weights, "scales")
        cutoff = Cutoff(Tables(history, scales, slice(rows[-1] + 1)), rows, 0)
        without = pool(scale(self.predict(weights, history, rows, 0), scales), cutoff.tables.hours)
        theirs, ours = (
            np.abs(each - cutoff.tables.load[rows])[cutoff.usable].sum()
            for each in (like_days.LikeDays.by_kind(cutoff).median, without)
        )
        return bool(scales["cycle"] or theirs <= LIKE_DAYS_BEHIND * ours)

    def predict(self, weights: Weights, history: History, rows: Ints, lead: int) -> Floats:
        return self.predictor(weights, history)(rows, lead)

    def predictor(self, weights: Weights, history: History) -> Predictor:
        return Passes(
            history,
            self.context,
            _part(weights, "scales"),
            Networks.of(_part(weights, "curves")),
            Networks.of(_part(weights, "profiles")),
            float(weights["distance"]),
        ).predict

    def runs_scenarios(self, weights: Weights) -> bool:
        return Abilities.of(_part(weights, "scales")).runs_scenarios

    def in_scenarios(self, weights: Weights, history: History, weather: Floats, curves: Floats) -> Floats:
        """The profile network reads no load, so it runs them all in one batch. Far ahead it is the better forecast."""
        scales, profiles = _part(weights, "scales"), Networks.of(_part(weights, "profiles"))
        tables, rows = Tables(history, scales, slice(None)), np.arange(len(history.periods))[-len(curves) :]
        scaled, ahead = (
            scale(curves, scales),
            (rows - history.cutoff_cell / history.slots - FRESH_DAYS).clip(0)[:, None],
        )
        # Hours that have their temperature are the same in all scenarios, and keep their recent load.
        open_share = np.zeros((len(rows), 1))
        differs = np.ptp(weather[..., history.variables.index("temperature")], axis=0) > 0
        open_share[-len(differs) :, 0] = differs.mean(axis=1)[-len(rows) :]
        faded = open_share * (1 - 0.5 ** (ahead / RECENT_LOAD_HALF_LIFE_DAYS))
        to_profile = profile.lasting_curves(profiles, tables, len(rows)) - pool(scaled, tables.hours)
        if tables.abilities.follows_like_days:
            faded = faded / (1 + (np.abs(to_profile).mean(axis=1, keepdims=True) / FURTHEST_PROFILE) ** STEEPNESS)
        changes = faded * to_profile + profile.changes(profiles, tables, weather, len(rows))
        return unscale(scaled + (changes @ spreading(tables.slots) if tables.slots > tables.hours else changes), scales)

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


def _join(**pieces: Weights) -> dict[str, Floats]:
    return {f"{part}.{name}": array for part, weights in pieces.items() for name, array in weights.items()}


def _part(weights: Weights, part: str) -> Weights:
    return {name.removeprefix(f"{part}."): array for name, array in weights.items() if name.startswith(f"{part}.")}
