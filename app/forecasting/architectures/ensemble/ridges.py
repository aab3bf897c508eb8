"""Two ridge regressions, fitted afresh for each forecast: at its own cut-off, and on every day up to it.

The hourly ridge has coefficients for each hour, and corrects the profile network by its recent errors. The pooled
ridge has one set for all hours and uses no network, so it holds up on short histories and in conditions never seen.
"""

import numpy as np
import torch
from torch import Tensor

from app.domain import Floats, Ints
from app.forecasting.architectures.ensemble.sequential import forecast_in_turn
from app.forecasting.architectures.ensemble.tables import Cutoff, Inputs, earlier, pool, smoothed, trailing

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
QUICK_HALF_LIFE_HOURS, SLOW_HALF_LIFE_HOURS = 1.5, 14
HEATING_BELOW, COOLING_ABOVE, STRONG_COOLING_ABOVE = -0.5, 0.5, 1.4
"""In standard deviations from the mean temperature in training."""


def forecast(cutoff: Cutoff, came: Floats, expected: Floats, count: int) -> list[Floats]:
    """Each ridge's (count, hours) for the last rows, given the profile's curves on observed and on forecast weather."""
    tables = cutoff.tables
    weights = cutoff.usable * np.where(tables.calendar.holiday, HOLIDAY_WEIGHT, 1).astype(np.float32)[:, None]
    (hourly_base, hourly_inputs), (pooled_base, pooled_inputs) = (
        _profile_inputs(cutoff, on_observed=came, on_forecast=expected),
        _plain_inputs(cutoff),
    )
    # One table (columns, rows, hours) serves both: each ridge's target and own inputs lie at one end of it.
    columns = [
        tables.load - hourly_base,
        *hourly_inputs.values(),
        *_common_inputs(cutoff).values(),
        *pooled_inputs.values(),
        tables.load - pooled_base,
    ]
    stacked = np.empty((len(columns), *weights.shape), np.float32)
    for index, column in enumerate(columns):
        stacked[index] = column
    table = torch.from_numpy(stacked)
    table[1:-1].clamp_(-WILDEST_INPUT, WILDEST_INPUT)
    hourly = _hourly(table[: -len(pooled_inputs) - 1], _faded(weights, HOURLY_MEMORY), cutoff.ages, count)
    recent = table[len(hourly_inputs) + 1 :, -POOLED_ROWS:]
    pooled = _pooled(recent, _faded(weights[-POOLED_ROWS:], POOLED_MEMORY), int(cutoff.ages.max()), count)
    return [hourly_base[-count:] + hourly, pooled_base[-count:] + pooled]


def _faded(weights: Floats, memory: float) -> Tensor:
    return torch.from_numpy(weights * (memory ** np.arange(len(weights) - 1, -1, -1)).astype(np.float32)[:, None])


def _hourly(table: Tensor, weights: Tensor, ages: Ints, count: int) -> Floats:
    """`table` holds the target and then the inputs."""
    columns, rows, hours = table.shape
    # (hours, columns, rows). The clone keeps a one-hour table from being a view, which is scaled in place below.
    by_hour = table.reshape(-1, hours).T.clone(memory_format=torch.contiguous_format).view(hours, columns, rows)
    # Rows before `first` are known to all the rows forecast, and are fitted in the usual way.
    first = max(rows - count - int(ages.max()) + 1, 0)
    old, new = by_hour[..., :first].mul_(weights[:first].T.sqrt().contiguous()[:, None]), by_hour[..., first:]
    sums = old @ old.mT
    normal = sums[:, 1:, 1:].double() + HOURLY_PENALTY * torch.eye(columns - 1)
    sides = torch.cat([new[:, 1:], sums[:, 1:, :1]], dim=2)
    whitened = torch.linalg.solve_triangular(torch.linalg.cholesky(normal).float(), sides, upper=False)
    products = whitened[..., :-1].mT @ whitened
    covariance, fitted = products[..., :-1], products[..., -1]
    covariance.diagonal(dim1=1, dim2=2).add_(1 / weights[first:].T.clamp(min=1e-6))
    changes: Floats = fitted.T.numpy() + forecast_in_turn(covariance, new[:, 0] - fitted, ages)
    return changes[-count:]


def _pooled(table: Tensor, weights: Tensor, age: int, count: int) -> Floats:
    """`table` holds the inputs and then the target."""
    columns, rows, hours = table.shape
    scaled = (table * weights.sqrt()).reshape(columns, -1)
    fits_back = -(-np.arange(count - 1, -1, -1) // POOLED_REFIT_ROWS)
    stops = (rows - age - POOLED_REFIT_ROWS * np.arange(fits_back[0], -1, -1)).clip(0) * hours
    blocks = scaled.tensor_split(stops.tolist(), dim=1)[:-1]
    sums = torch.stack([block @ block.T for block in blocks]).double().cumsum(dim=0)
    normal = sums[:, :-1, :-1] + POOLED_PENALTY * hours / 24 * torch.eye(columns - 1)
    coefficients = torch.linalg.solve(normal, sums[:, :-1, -1]).float().numpy()[fits_back[0] - fits_back]
    changes: Floats = np.einsum("rc,crh->rh", coefficients, table[:-1, -count:].numpy())
    return changes


def _profile_inputs(cutoff: Cutoff, on_observed: Floats, on_forecast: Floats) -> tuple[Floats, Inputs]:
    """The hourly ridge starts from the profile plus its mean miss over the last week."""
    latest, misses = cutoff.latest, cutoff.tables.load - on_observed
    week = trailing(misses, 7)
    usual, last_hours = latest(week), cutoff.tail(misses - week)
    return on_forecast + usual, {
        "miss on the latest day": latest(misses) - usual,
        "miss on the day before it": latest(earlier(misses, 1)) - usual,
        "mean miss of 3 days": latest(trailing(misses, 3)) - usual,
        "mean miss of 21 days": latest(trailing(misses, 21)) - usual,
        "miss on the same day last week": cutoff.last_week(misses) - usual,
        "the week's mean miss over all hours": pool(usual, 1) - usual,
        "miss in the last hour": last_hours[:, :1],
        "miss in the hour before it": last_hours[:, 1:2],
        "miss 3 to 6 hours back": pool(last_hours[:, 2:6], 1),
        "miss 7 to 12 hours back": pool(last_hours[:, 6:12], 1),
        "miss in the last 24 hours": pool(last_hours, 1),
        "profile over the latest day's": LOAD_SIZE * (on_forecast - latest(on_observed)),
        "profile over the last week's": LOAD_SIZE * (on_forecast - latest(trailing(on_observed, 7))),
    }


def _plain_inputs(cutoff: Cutoff) -> tuple[Floats, Inputs]:
    """The pooled ridge starts halfway between the last week and this weekday's usual curve."""
    tables, latest = cutoff.tables, cutoff.latest
    week, last_anomalies = latest(tables.week_mean), cutoff.tail(tables.anomaly)
    columns = {
        "latest day": latest(tables.load) - week,
        "day before the latest": latest(earlier(tables.load, 1)) - week,
        "mean of four weeks": latest(tables.month_mean) - week,
        "the week's anomaly": latest(trailing(tables.anomaly, 7)),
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
    flags = {f"weekday {day}": calendar.weekday == day for day in range(7)} | {
        "holiday on a working day": tables.lost_workday,
        "bridge day": calendar.bridge,
        "year's end": tables.year_end,
    }
    columns: Inputs = {
        **{name: LOAD_SIZE * column for name, column in load.items()},
        **{name: flag[:, None].astype(np.float32) for name, flag in flags.items()},
        "latest day was a holiday": latest(tables.lost_workday),
        "same day last week was a holiday": cutoff.last_week(tables.lost_workday),
        "latest day was at the year's end": latest(tables.year_end),
        "clock change since last week": summer - latest(recent_summer),
    }
    for variable, observed, forecast in zip(tables.variables, tables.observed, tables.forecast, strict=True):
        past = _effects(variable, observed, tables.hours)
        ahead = past if np.array_equal(forecast, observed) else _effects(variable, forecast, tables.hours)
        for name, effect in past.items():
            usual = latest(trailing(effect, 7))
            columns |= {f"{name} on the day": ahead[name] - usual, f"{name} on the latest day": latest(effect) - usual}
    return columns


def _effects(variable: str, weather: Floats, hours: int) -> Inputs:
    """Temperature acts through hinges for heating and for cooling, and with the inertia of buildings."""
    if variable != "temperature":
        return {
            variable: OTHER_WEATHER_SIZE * pool(weather, hours),
            f"smoothed {variable}": OTHER_WEATHER_SIZE * pool(smoothed(weather, OTHER_WEATHER_HALF_LIFE_HOURS), hours),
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
