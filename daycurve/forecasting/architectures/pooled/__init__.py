"""A network that is learned across series, and forecasts any series from its last few days.

`recent_days` makes its inputs. It forecasts one hour at a time, so each day of each series gives 24 examples.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
import torch
from pydantic import Field
from torch import Tensor

from daycurve.domain import Floats, Ints, Product, Resolution
from daycurve.forecasting.architectures.base import Architecture, Fit, Params, Predictor, Progress, Weights, part_of
from daycurve.forecasting.architectures.ensemble import NEVER
from daycurve.forecasting.architectures.ensemble.blend import spreading
from daycurve.forecasting.architectures.ensemble.day_curve import LEADS
from daycurve.forecasting.architectures.ensemble.network import Networks
from daycurve.forecasting.architectures.ensemble.tables import pool
from daycurve.forecasting.architectures.pooled.recent_days import LOAD_SIZE, MOST_DAYS, RecentDays
from daycurve.forecasting.inputs.history import History

VARIABLES = ("temperature", "radiation")
WITH_WEATHER = {VARIABLES: 0.6, VARIABLES[:1]: 0.25, (): 0.15}
"""The shares of the examples that show each choice of weather, so that one network serves a series with any."""
EXAMPLE_DAYS, MOST_VISITS = 20_000, 8
"""Of all series together, and how often a day may come up, at different cut-offs."""
DRAWS_A_SERIES = 20
"""Each has one cut-off and one choice of weather."""
SHORTEST_DAYS = 1.5
BATCHES_A_STEP = 5
RATE = 6e-3
STEPS_A_DAY, FEWEST_STEPS, MOST_STEPS = 0.5, 100, 4000
WILDEST_TARGET = 2
SHIFTED_SHARE, MOST_SHIFT, FLIPPED_SHARE = 0.2, 1.3, 0.3
"""Some examples are moved down by up to so many times their mean, and some of those turned over, as net load is."""
TRUSTED_CHANGE, FULL_TRUST_FROM = 0.1, 0.7
"""The corrections start with the credit of one day on which one of that size was right."""
DETAIL_DAYS, DETAIL_PRIOR_DAYS = 7, 2


class PooledParams(Params):
    members: int = Field(4, ge=2, le=16, description="Networks; each leaves out its own share of weeks")
    hidden: int = Field(64, ge=4, le=256, description="Units a layer")
    steps: int | None = Field(
        None, ge=1, le=10_000, description="Training steps; by default one for two days of any series, 100 to 4,000"
    )


class Pooled(Architecture[PooledParams]):
    id = "pooled"
    summary = "A network learned across the series in `like`, which serves a series with three days of load."
    params_type = PooledParams
    products = tuple(product for product in Product if product is not Product.ANNUAL)
    cross_fitted = True
    context = 120

    def warmup(self, resolution: Resolution) -> int:
        return 2

    def min_periods(self, resolution: Resolution) -> int:
        return 21

    def weather_variables(self, available: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(name for name in VARIABLES if name in available and "temperature" in available)

    def fit(self, history: History, rows: Ints, seed: int, progress: Progress) -> Fit:
        return self.fit_across([(history, rows)], 1, seed, progress)

    def fit_across(self, series: Iterable[tuple[History, Ints]], count: int, seed: int, progress: Progress) -> Fit:
        """`series` may be lazy, so that one history is in memory at a time. There are at most `count`."""
        random, days = np.random.default_rng(seed), 0
        found: list[tuple[Floats, Floats, Ints]] = []
        for index, (history, rows) in enumerate(series):
            found += _examples(history, rows, min(EXAMPLE_DAYS // count, MOST_VISITS * len(rows)), random)
            days += len(rows)
            progress((index + 1) / count / 4)
        features, targets, periods = (np.concatenate(each) for each in zip(*found, strict=True))
        del found
        params = self.params
        steps = params.steps or int(np.clip(STEPS_A_DAY * days, FEWEST_STEPS, MOST_STEPS))
        networks = Networks.new(params.members, features.shape[1], params.hidden, 1, int(periods.max()), random)
        draws = networks.draw(periods, np.ones(len(periods)), steps * BATCHES_A_STEP, random)
        batches = draws.reshape(steps, BATCHES_A_STEP, params.members, -1).transpose(1, 2).flatten(2)
        inputs, wanted = torch.from_numpy(features), torch.from_numpy(targets)

        def errors(learner: Networks, step: int) -> Tensor:
            return learner.output(inputs[batches[step]])[..., 0] - wanted[batches[step]]

        trained, losses = networks.trained(errors, steps, RATE, part_of(progress, 1, 4, 3))
        return Fit(trained.weights, losses)

    def predict(self, weights: Weights, history: History, rows: Ints, lead: int) -> Floats:
        return self.predictor(weights, history)(rows, lead)

    def predictor(self, weights: Weights, history: History) -> Predictor:
        networks, recent = Networks.of(weights), RecentDays(history, self.weather_variables(history.variables))
        actual = pool(history.load, recent.hours)

        def predict(rows: Ints, lead: int) -> Floats:
            age = int(history.ages(lead).max())
            # Earlier days too, to see what the network's corrections have been worth.
            days = np.arange(max(int(rows[0]) - age - MOST_DAYS, 0), rows[-1] + 1)
            features, base, level = recent.inputs(days, lead)
            periods = history.periods[days].repeat(recent.hours)
            changes = (
                networks.out_of_sample(features.reshape(len(periods), -1), periods).reshape(base.shape) / LOAD_SIZE
            )
            wanted = np.where(np.isin(days, history.targets(2, lead))[:, None], actual[days] / level - base, np.nan)
            hourly = (base + _trust(changes, wanted, age) * changes).astype(np.float64) * level
            return _refined(hourly[rows - days[0]], recent, rows, lead)

        return predict

    def in_sample(self, weights: Weights) -> Weights:
        return {**weights, "trained_until": np.array(-NEVER)}

    def blinded(self, weights: Weights) -> Weights:
        return {**weights, "trained_until": np.array(NEVER)}


def _examples(
    history: History, rows: Ints, days: int, random: np.random.Generator
) -> Iterator[tuple[Floats, Floats, Ints]]:
    """Inputs, targets and day numbers of single hours."""
    choices = [tuple(name for name in each if name in history.variables) for each in WITH_WEATHER]
    views, chances = [RecentDays(history, each) for each in choices], np.array(list(LEADS.values()))
    for hours in random.choice(list(LEADS), DRAWS_A_SERIES, p=chances / chances.sum()).tolist():
        lead = -(-hours * history.slots // 24)
        possible = np.intersect1d(rows, history.targets(2, lead))
        if not len(possible):
            possible, lead = rows, 0
        chosen = random.choice(possible, -(-days // DRAWS_A_SERIES))
        recent = views[random.choice(len(views), p=list(WITH_WEATHER.values()))]
        if random.random() < SHIFTED_SHARE:
            shifted = history.load - random.uniform(0, MOST_SHIFT) * np.nanmean(history.load[rows])
            sign = -1 if random.random() < FLIPPED_SHARE else 1
            recent = RecentDays(replace(history, load=sign * shifted, estimates=None), recent.weather)
        features, base, level = recent.inputs(chosen, lead, random.uniform(SHORTEST_DAYS, 1.2 * MOST_DAYS, len(chosen)))
        change = pool(recent.history.load[chosen], recent.hours) / level - base
        wanted = np.isfinite(change) & (np.arange(recent.hours) * history.slots // recent.hours >= -lead)
        targets = LOAD_SIZE * change[wanted].clip(-WILDEST_TARGET, WILDEST_TARGET)
        yield features[wanted], targets.astype(np.float32), history.periods[chosen[wanted.nonzero()[0]]]


def _trust(changes: Floats, wanted: Floats, age: int) -> Floats:
    """(rows, 1) the share of each correction to make: all of it, unless less did better on the series' last days."""
    known = np.isfinite(wanted)
    agreed, made = (np.where(known, changes * each, 0).sum(axis=1) for each in (wanted, changes))
    before = np.append(np.zeros(age), np.ones(MOST_DAYS))
    agreed, made = (
        np.convolve(each, before)[: len(changes)] + TRUSTED_CHANGE**2 * changes.shape[1] for each in (agreed, made)
    )
    return np.asarray((agreed / made / FULL_TRUST_FROM).clip(0, 1)[:, None])


def _refined(hourly: Floats, recent: RecentDays, rows: Ints, lead: int) -> Floats:
    """(rows, slots): a smooth curve through the hours, plus the last whole days' pattern within them."""
    history = recent.history
    if history.slots == recent.hours:
        return hourly
    spread = spreading(history.slots)
    earlier = rows[:, None] - int(history.ages(lead).max()) - np.arange(DETAIL_DAYS)
    there = earlier > history.first_row
    detail = (history.filled - recent.load @ spread)[earlier.clip(0)]
    total = np.where(there[..., None], detail, 0).sum(axis=1)
    return np.asarray(hourly @ spread + total / (there.sum(axis=1, keepdims=True) + DETAIL_PRIOR_DAYS))
