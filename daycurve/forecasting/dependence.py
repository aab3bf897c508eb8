"""How a forecast's errors go together from hour to hour and from day to day.

It only ranks the paths in each interval. Their values come from that interval's quantiles: see `Distribution.paths`.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy.signal import lfilter

from daycurve.domain import Floats, Ints

PATHS = 1000
"""As many are always drawn, from fixed seeds, so that every answer to one question rests on the same paths."""
MOST_DAYS_BACK = 512
"""Origins further back than this share their random weights with later ones."""
PRIOR_DAYS = 6
"""Until there are many more past days than this, a typical pattern of errors has a say."""
TYPICAL_PATTERN = ((0.3, 0.6), (3.0, 0.4))
"""How many days each kind of error typically lasts, and its share of the variance."""
WEATHER_ERROR_DAYS = 1.5
"""How long the error of a temperature forecast lasts."""
SPELL_SPREAD, SPELL_DAYS = 0.5, 3.0
"""Large errors come in spells: the standard deviation of the logarithm of their size, and how long that lasts."""
WILDEST_ERROR = 2.5
"""In standard deviations, so that one odd day does not set the pattern for all."""


@dataclass(frozen=True)
class Dependence:
    """Its tables have a column for each time of the forecast, and are in the unit of load."""

    slots: int
    """Times in a day."""
    days_back: Ints
    """How far before today's origin each past origin lay."""
    errors: Floats
    """(past origins, times) the model's errors from each, at today's size. 0 where they are not known."""
    size: Floats
    """The standard deviation of the model's own error."""
    weather_error: Floats
    """The change of load if the temperature is one standard deviation above its forecast."""
    scenarios: Floats
    """(scenarios, times) the change of load in each weather, where there is no weather forecast."""
    level_doubt: Floats
    """The size of an error that all times share, since the level of the load is in doubt."""

    @classmethod
    def of_day(cls, days_back: Ints, errors: Floats, size: Floats, weather_error: Floats, scenarios: Floats) -> Self:
        """From one day's past errors (days, slots), which are NaN where there was no reading."""
        counts = np.maximum(np.isfinite(errors).sum(axis=0), 1)
        errors = np.nan_to_num(errors)
        limit = WILDEST_ERROR * np.sqrt((errors**2).sum(axis=0) / counts)
        errors = errors.clip(-limit, limit)
        lengths = np.sqrt((errors**2).sum(axis=0))
        trust = counts / (counts + PRIOR_DAYS)
        errors = errors * size * np.sqrt(trust) / np.where(lengths > 0, lengths, np.inf)
        return cls(len(size), days_back, errors, size, weather_error, scenarios, np.zeros(len(size)))

    @classmethod
    def joined(cls, days: Sequence[Self]) -> Self:
        """Consecutive days. Their errors from one past origin become one run."""
        days_back, errors = _aligned(days)
        count = max(len(day.scenarios) for day in days)
        return cls(
            days[0].slots,
            days_back,
            np.hstack(errors),
            np.concatenate([day.size for day in days]),
            np.concatenate([day.weather_error for day in days]),
            np.hstack([_repeated(day.scenarios, count) for day in days]),
            np.concatenate([day.level_doubt for day in days]),
        )

    @classmethod
    def summed(cls, parts: Sequence[Self]) -> Self:
        """Of the sum of several series."""
        days_back, errors = _aligned(parts)
        total, count = np.sum(errors, axis=0), max(len(part.scenarios) for part in parts)
        return cls(
            parts[0].slots,
            days_back,
            total,
            np.sqrt((total**2).sum(axis=0) + sum(part._unexplained**2 for part in parts)),
            np.sum([part.weather_error for part in parts], axis=0),
            np.sum([_repeated(part.scenarios, count) for part in parts], axis=0),
            np.sum([part.level_doubt for part in parts], axis=0),
        )

    def at(self, places: Ints) -> Self:
        return replace(self, **{name: getattr(self, name)[..., places] for name in _BY_TIME})

    def scaled(self, factor: Floats) -> Self:
        return replace(self, **{name: getattr(self, name) * factor for name in _BY_TIME})

    def draw(self) -> NDArray[np.float32]:
        """(times, PATHS) departures from the forecast. They come in opposite pairs, which steadies their median."""
        half = self.errors.T.astype(np.float32) @ _weights_of_origins()[self.days_back % MOST_DAYS_BACK]
        # Each kind of noise has a seed of its own, so that a day's paths do not depend on how many days follow.
        seeds, day = iter(np.random.default_rng(0).spawn(len(TYPICAL_PATTERN) + 3)), np.arange(len(half)) // self.slots

        def noise(size: Floats, days: float) -> NDArray[np.float32] | float:
            random = next(seeds)
            if not size.any():
                return 0.0
            return size[:, None].astype(np.float32) * _lingering(random, len(size), days * self.slots)

        for days, share in TYPICAL_PATTERN:
            half += noise(np.sqrt(share) * self._unexplained, days)
        spells = _lingering(next(seeds), int(day[-1]) + 1, SPELL_DAYS)
        half *= np.exp(SPELL_SPREAD * spells - SPELL_SPREAD**2 / 2)[day]
        half += noise(self.weather_error, WEATHER_ERROR_DAYS) + noise(self.level_doubt, np.inf)
        drawn = np.stack([half, -half], axis=2).reshape(len(half), PATHS)
        if len(self.scenarios) > 1:
            # Neighbouring scenarios are one year's weather, so the first few paths must not take them in order.
            order = np.random.default_rng(1).permutation(PATHS // 2).repeat(2) % len(self.scenarios)
            drawn += self.scenarios.T.astype(np.float32)[:, order]
        return drawn

    @property
    def _unexplained(self) -> Floats:
        """The part of `size` that the past errors leave to the typical pattern."""
        return np.asarray(np.sqrt((self.size**2 - (self.errors**2).sum(axis=0)).clip(0)))


_BY_TIME = ("errors", "size", "weather_error", "scenarios", "level_doubt")


def _aligned(members: Sequence[Dependence]) -> tuple[Ints, list[Floats]]:
    days_back = np.unique(np.concatenate([each.days_back for each in members]))
    tables: list[Floats] = [np.zeros((len(days_back), len(each.size))) for each in members]
    for each, table in zip(members, tables, strict=True):
        table[np.searchsorted(days_back, each.days_back)] = each.errors
    return days_back, tables


def _repeated(scenarios: Floats, count: int) -> Floats:
    return scenarios[np.arange(count) % len(scenarios)]


@cache
def _weights_of_origins() -> NDArray[np.float32]:
    """A path weights each past origin alike in every forecast, so that forecasts of adjoining spans can be joined."""
    return np.random.default_rng(2).standard_normal((MOST_DAYS_BACK, PATHS // 2), np.float32)


def _lingering(random: np.random.Generator, length: int, memory: float) -> NDArray[np.float32]:
    """(length, PATHS / 2) noise of unit variance, whose correlation falls to 1/e over `memory` steps."""
    kept = np.float32(np.exp(-1 / memory))
    shocks = random.standard_normal((length, PATHS // 2), np.float32)
    shocks[1:] *= np.sqrt(1 - kept**2)
    return np.asarray(lfilter(np.ones(1, np.float32), np.array([1, -kept], np.float32), shocks, axis=0))
