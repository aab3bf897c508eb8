"""Two ridge regressions, fitted afresh for each forecast: at its own cut-off, and on every day up to it.

The hourly ridge has coefficients for each hour, and corrects the profile network by its recent errors. The pooled
ridge has one set for all hours and uses no network, so it holds up on short histories and in conditions never seen.
"""

import numpy as np

from daycurve.domain import Floats, Ints
from daycurve.forecasting.architectures.ensemble.like_days import LikeDays
from daycurve.forecasting.architectures.ensemble.sequential import forecast_in_turn, whitened
from daycurve.forecasting.architectures.ensemble.tables import Cutoff, Inputs, Tables, earlier, pool, smoothed, trailing

# A memory is the share of its weight that a day keeps as it ages by one day.
HOURLY_PENALTY, HOURLY_MEMORY = 1.5, 0.9995
POOLED_PENALTY, POOLED_MEMORY = 40.0, 0.99
POOLED_ROWS = 250
POOLED_REFIT_ROWS = 10
"""For past rows only. The last row's fit is always up to date."""
HOLIDAY_WEIGHT = 0.5
WILDEST_INPUT = 20

# An input's size sets how hard the penalty bears on it: the smaller, the harder.
LOAD_SIZE = 0.5
OTHER_WEATHER_SIZE = 0.3
OTHER_WEATHER_HALF_LIFE_HOURS = 4
SUN_SIZE, LEAST_SUN, MOST_CLEARNESS = 3.0, 0.05, 3.0
WARMING_HALF_LIFE_HOURS = 3
QUICK_HALF_LIFE_HOURS, SLOW_HALF_LIFE_HOURS = 1.5, 14
HEATING_BELOW, COOLING_ABOVE, STRONG_COOLING_ABOVE = -0.5, 0.5, 1.4
"""In standard deviations from the mean temperature in training."""


class Ridges:
    """Holds what all cut-offs share: the profile's curves, its misses, and the weather's effects."""

    def __init__(self, tables: Tables, on_observed: Floats, on_forecast: Floats) -> None:
        self.on_observed, self.on_forecast, self.profile_week = on_observed, on_forecast, trailing(on_observed, 7)
        self.misses = tables.load - on_observed
        self.mean_misses = {days: trailing(self.misses, days) for days in (3, 7, 21)}
        past = _all_effects(tables, tables.observed)
        ahead = past if np.array_equal(tables.forecast, tables.observed) else _all_effects(tables, tables.forecast)
        self.effects = {name: (effect, trailing(effect, 7), ahead[name]) for name, effect in past.items()}
        """Each as observed, its mean over a week, and as forecast."""

    def forecast(self, cutoff: Cutoff, count: int) -> list[Floats]:
        """Each ridge's (count, hours) for the last of the cut-off's rows, which are consecutive."""
        load, holiday = cutoff.own(cutoff.tables.load), cutoff.own(cutoff.tables.calendar.holiday)
        weights = cutoff.usable * np.where(holiday, HOLIDAY_WEIGHT, 1).astype(np.float32)[:, None]
        common = _common_inputs(cutoff) | self._weather_inputs(cutoff)
        hourly_base, inputs = self._profile_inputs(cutoff)
        hourly = _hourly(inputs | common, load - hourly_base, _faded(weights, HOURLY_MEMORY), cutoff.ages, count)
        pooled_base, inputs = _plain_inputs(cutoff)
        weights = _faded(weights[-POOLED_ROWS:], POOLED_MEMORY)
        pooled = _pooled(common | inputs, load - pooled_base, weights, int(cutoff.ages.max()), count)
        return [hourly_base[-count:] + hourly, pooled_base[-count:] + pooled]

    def _profile_inputs(self, cutoff: Cutoff) -> tuple[Floats, Inputs]:
        """The hourly ridge starts from the profile plus its mean miss over the last week."""
        latest, misses, means, profile = cutoff.latest, self.misses, self.mean_misses, cutoff.own(self.on_forecast)
        usual, last_hours = latest(means[7]), cutoff.tail(misses - means[7])
        return profile + usual, {
            "miss on the latest day": latest(misses) - usual,
            "miss on the day before it": latest(earlier(misses, 1)) - usual,
            "mean miss of 3 days": latest(means[3]) - usual,
            "mean miss of 21 days": latest(means[21]) - usual,
            "miss on the same day last week": cutoff.last_week(misses) - usual,
            "the week's mean miss over all hours": pool(usual, 1) - usual,
            "miss in the last hour": last_hours[:, :1],
            "miss in the hour before it": last_hours[:, 1:2],
            "miss 3 to 6 hours back": pool(last_hours[:, 2:6], 1),
            "miss 7 to 12 hours back": pool(last_hours[:, 6:12], 1),
            "miss in the last 24 hours": pool(last_hours, 1),
            "profile over the latest day's": LOAD_SIZE * (profile - latest(self.on_observed)),
            "profile over the last week's": LOAD_SIZE * (profile - latest(self.profile_week)),
        }

    def _weather_inputs(self, cutoff: Cutoff) -> Inputs:
        columns: Inputs = {}
        for name, (past, week, ahead) in self.effects.items():
            usual = cutoff.latest(week)
            columns[f"{name}: on the day"] = cutoff.own(ahead) - usual
            columns[f"{name}: on the latest day"] = cutoff.latest(past) - usual
        return columns


def _faded(weights: Floats, memory: float) -> Floats:
    return weights * (memory ** np.arange(len(weights) - 1, -1, -1)).astype(np.float32)[:, None]


def _stacked(columns: list[Floats], shape: tuple[int, ...]) -> Floats:
    """The inputs within bounds, and then the target."""
    table = np.empty((len(columns), *shape), np.float32)
    for index, column in enumerate(columns):
        table[index] = column
    table[:-1].clip(-WILDEST_INPUT, WILDEST_INPUT, out=table[:-1])
    return table


def _hourly(inputs: Inputs, target: Floats, weights: Floats, ages: Ints, count: int) -> Floats:
    weights = np.ascontiguousarray(weights.T)
    # (hours, columns, rows)
    table = _stacked([column.T for column in (*inputs.values(), target)], weights.shape).transpose(1, 0, 2)
    # Rows before `first` are known to all the rows forecast, and are fitted in the usual way.
    first = max(len(target) - count - int(ages.max()) + 1, 0)
    old, new = table[..., :first], table[..., first:]
    old *= np.sqrt(weights[:, None, :first])
    sums = old @ old.mT
    normal = sums[:, :-1, :-1] + HOURLY_PENALTY * np.eye(len(inputs))
    sides = whitened(normal, np.concatenate([new[:, :-1], sums[:, :-1, -1:]], axis=2))
    products = sides[..., :-1].mT @ sides
    covariance, fitted, diagonal = products[..., :-1], products[..., -1], np.arange(new.shape[2])
    covariance[:, diagonal, diagonal] += 1 / weights[:, first:].clip(1e-6)
    changes: Floats = fitted.T + forecast_in_turn(covariance, new[:, -1] - fitted, ages)
    return changes[-count:]


def _pooled(inputs: Inputs, target: Floats, weights: Floats, age: int, count: int) -> Floats:
    rows, hours = weights.shape
    table = _stacked([column[-rows:] for column in (*inputs.values(), target)], weights.shape)
    scaled = (table * np.sqrt(weights)).reshape(len(table), -1)
    fits_back = -(-np.arange(count - 1, -1, -1) // POOLED_REFIT_ROWS)
    stops = (rows - age - POOLED_REFIT_ROWS * np.arange(fits_back[0], -1, -1)).clip(0) * hours
    sums = np.cumsum([block @ block.T for block in np.split(scaled, stops, axis=1)[:-1]], axis=0, dtype=np.float64)
    normal = sums[:, :-1, :-1] + POOLED_PENALTY * hours / 24 * np.eye(len(inputs))
    coefficients = np.linalg.solve(normal, sums[:, :-1, -1:])[..., 0].astype(np.float32)[fits_back[0] - fits_back]
    changes: Floats = np.einsum("rc,crh->rh", coefficients, table[:-1, -count:])
    return changes


def _plain_inputs(cutoff: Cutoff) -> tuple[Floats, Inputs]:
    """The pooled ridge starts halfway between the last week and this weekday's usual curve."""
    tables, latest = cutoff.tables, cutoff.latest
    week, last_anomalies = latest(tables.week_mean), cutoff.tail(tables.anomaly)
    columns = {
        "latest day": latest(tables.load) - week,
        "day before the latest": latest(earlier(tables.load, 1)) - week,
        "mean of four weeks": latest(tables.month_mean) - week,
        "the week's anomaly": latest(tables.week_anomaly),
        "the week's level": pool(week, 1) - week,
        "anomaly in the last hour": last_anomalies[:, :1],
        "anomaly 2 to 6 hours back": pool(last_anomalies[:, 1:6], 1),
        "anomaly in the last 24 hours": pool(last_anomalies, 1),
    }
    base = (week + cutoff.last_week(tables.typical)) / 2
    return base, {name: LOAD_SIZE * column for name, column in columns.items()}


def _common_inputs(cutoff: Cutoff) -> Inputs:
    """Each (rows, hours) or (rows, 1)."""
    tables, calendar, latest = cutoff.tables, cutoff.tables.calendar, cutoff.latest
    week, last_hours = latest(tables.week_mean), cutoff.tail(tables.above_week)
    summer, recent_summer = tables.summer_time
    load = {
        "typical for the weekday": cutoff.last_week(tables.typical) - week,
        "same day last week": cutoff.last_week(tables.load) - week,
        "latest day's anomaly": latest(tables.anomaly),
        "last reading over the last hour": cutoff.last_step,
        "last hour over the week's mean": last_hours[:, :1],
        "last 24 hours over the week's mean": pool(last_hours, 1),
    }
    if tables.abilities.blends_like_days:
        load["last days of its kind"] = LikeDays.by_kind(cutoff).median - week
        if cycle := int(tables.scales["cycle"]):
            load["same day of the last cycles"] = LikeDays.by_cycle(cutoff, cycle).median - week
    flags = {f"weekday {day}": calendar.weekday == day for day in range(7)} | {
        "holiday on a working day": tables.lost_workday,
        "bridge day": calendar.bridge,
        "year's end": tables.year_end,
    }
    return {
        **{name: LOAD_SIZE * column for name, column in load.items()},
        **{name: cutoff.own(flag)[:, None].astype(np.float32) for name, flag in flags.items()},
        "latest day was a holiday": latest(tables.lost_workday),
        "same day last week was a holiday": cutoff.last_week(tables.lost_workday),
        "latest day was at the year's end": latest(tables.year_end),
        "clock change since last week": cutoff.own(summer) - latest(recent_summer),
    }


def _all_effects(tables: Tables, weather: Floats) -> Inputs:
    by_name, found = dict(zip(tables.variables, weather, strict=True)), Inputs()
    for variable, table in by_name.items():
        found |= _effects(variable, table, tables.hours)
    if tables.sun is not None:
        found |= {name: pool(each, tables.hours) for name, each in _sun_effects(tables, tables.sun, by_name).items()}
    return found


def _sun_effects(tables: Tables, clear_sky: Floats, weather: Inputs) -> Inputs:
    """Panels and daylight act while the sun is up, and the other weather tells in which hours it was hidden."""
    sun = SUN_SIZE * clear_sky
    found = {"(sun)": OTHER_WEATHER_SIZE * sun}
    for name in ("humidity", "cloud_cover"):
        if name in weather:
            found[f"{name}, in the sun"] = OTHER_WEATHER_SIZE * sun * weather[name]
    if "temperature" in weather:
        found["warming, in the sun"] = sun * (
            weather["temperature"] - smoothed(weather["temperature"], WARMING_HALF_LIFE_HOURS)
        )
    if "radiation" in weather:
        index = tables.variables.index("radiation")
        radiation = weather["radiation"] + np.float32(
            tables.scales["weather_mean"][index] / tables.scales["weather_unit"][index]
        )
        clearness = (pool(radiation, 1) / pool(sun, 1).clip(LEAST_SUN)).clip(max=MOST_CLEARNESS)
        found |= {"radiation, in full": radiation, "clearness squared, in the sun": sun * clearness**2}
    return found


def _effects(variable: str, weather: Floats, hours: int) -> Inputs:
    """Temperature acts through hinges for heating and for cooling, and with the inertia of buildings."""
    if variable != "temperature":
        return {
            f"{variable}, as it is": OTHER_WEATHER_SIZE * pool(weather, hours),
            f"{variable}, smoothed": OTHER_WEATHER_SIZE * pool(smoothed(weather, OTHER_WEATHER_HALF_LIFE_HOURS), hours),
        }
    quick = pool(smoothed(weather, QUICK_HALF_LIFE_HOURS), hours)
    slow = pool(smoothed(weather, SLOW_HALF_LIFE_HOURS), hours)
    return {
        "temperature": quick,
        "smoothed temperature": slow,
        "heating": np.maximum(HEATING_BELOW - quick, 0),
        "cooling": np.maximum(quick - COOLING_ABOVE, 0),
        "strong cooling": np.maximum(quick - STRONG_COOLING_ABOVE, 0),
        "lasting cooling": np.maximum(slow - COOLING_ABOVE, 0),
    }
