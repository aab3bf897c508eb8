"""Two ridge regressions, fitted afresh for each forecast: at its own cut-off, and on every day up to it.

The hourly ridge has coefficients for each hour, and corrects the profile network by its recent errors. The pooled
ridge has one set for all hours and uses no network, so it holds up on short histories and in conditions never seen.
"""

import numpy as np
import torch
from torch import Tensor

from app.domain import Floats, Ints
from app.forecasting.architectures.ensemble.sequential import forecast_in_turn
from app.forecasting.architectures.ensemble.tables import Cutoff, earlier, lingering, pool, trailing

HOURLY_PENALTY, HOURLY_MEMORY = 1.5, 0.9995
POOLED_PENALTY, POOLED_MEMORY = 40.0, 0.99
POOLED_ROWS = 250
POOLED_REFIT_ROWS = 10
"""For past rows only. The last row's fit is always up to date."""
HOLIDAY_WEIGHT = 0.5
WILDEST_INPUT = 20


def forecast(cutoff: Cutoff, came: Floats, expected: Floats, count: int) -> list[Floats]:
    """Each ridge's (count, hours) for the last rows. `came` and `expected` are the profile network's curves."""
    tables = cutoff.tables
    weights = cutoff.usable * np.where(tables.calendar.holiday, HOLIDAY_WEIGHT, 1).astype(np.float32)[:, None]
    (hourly_base, hourly_inputs), (pooled_base, pooled_inputs) = (
        _profile_inputs(cutoff, came, expected),
        _plain_inputs(cutoff),
    )
    # One table (columns, rows, hours) serves both: each ridge's target and own inputs lie at one end of it.
    columns = [
        tables.load - hourly_base,
        *hourly_inputs,
        *_common_inputs(cutoff),
        *pooled_inputs,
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


def _profile_inputs(cutoff: Cutoff, came: Floats, expected: Floats) -> tuple[Floats, list[Floats]]:
    """The hourly ridge starts from the profile plus its mean miss over the last week."""
    latest, misses = cutoff.latest, cutoff.tables.load - came
    week = trailing(misses, 7)
    usual, tail = latest(week), cutoff.tail(misses - week)
    return expected + usual, [
        *(latest(table) - usual for table in (misses, earlier(misses, 1), trailing(misses, 3), trailing(misses, 21))),
        cutoff.last_week(misses) - usual,
        pool(usual, 1) - usual,
        *(pool(tail[:, hours], 1) for hours in (slice(1), slice(1, 2), slice(2, 6), slice(6, 12), slice(24))),
        0.5 * (expected - latest(came)),
        0.5 * (expected - latest(trailing(came, 7))),
    ]


def _plain_inputs(cutoff: Cutoff) -> tuple[Floats, list[Floats]]:
    """The pooled ridge starts halfway between the last week and this weekday's usual curve."""
    tables, latest = cutoff.tables, cutoff.latest
    week, tail = latest(tables.week_mean), cutoff.tail(tables.anomaly)
    columns = [
        *(latest(table) - week for table in (tables.load, earlier(tables.load, 1), tables.month_mean)),
        latest(trailing(tables.anomaly, 7)),
        pool(week, 1) - week,
        *(pool(tail[:, hours], 1) for hours in (slice(1), slice(1, 6), slice(24))),
    ]
    return (week + cutoff.last_week(tables.typical)) / 2, [0.5 * column for column in columns]


def _common_inputs(cutoff: Cutoff) -> list[Floats]:
    """Each (rows, hours) or (rows, 1). An input's size sets how hard the penalty bears on it."""
    tables, calendar, latest = cutoff.tables, cutoff.tables.calendar, cutoff.latest
    week, tail, (summer, recent_summer) = latest(tables.week_mean), cutoff.tail(tables.above_week), tables.summer_time
    load = [
        cutoff.last_week(tables.typical) - week,
        cutoff.last_week(tables.load) - week,
        latest(tables.anomaly),
        cutoff.last_step,
        tail[:, :1],
        pool(tail, 1),
    ]
    flags = [*(calendar.weekday == day for day in range(7)), tables.lost_workday, calendar.bridge, tables.year_end]
    columns = [
        *(0.5 * column for column in load),
        *(flag[:, None].astype(np.float32) for flag in flags),
        latest(tables.lost_workday),
        cutoff.last_week(tables.lost_workday),
        latest(tables.year_end),
        summer - latest(recent_summer),
    ]
    for variable, weather, outlook in zip(tables.variables, tables.weather, tables.outlook, strict=True):
        came = _effects(variable, weather, tables.hours)
        expected = came if np.array_equal(outlook, weather) else _effects(variable, outlook, tables.hours)
        for past, ahead in zip(came, expected, strict=True):
            usual = latest(trailing(past, 7))
            columns += [ahead - usual, latest(past) - usual]
    return columns


def _effects(variable: str, weather: Floats, hours: int) -> list[Floats]:
    """Temperature acts through hinges for heating and for cooling, and with the inertia of buildings."""
    if variable != "temperature":
        return [0.3 * pool(table, hours) for table in (weather, lingering(weather, 4))]
    quick, slow = (pool(lingering(weather, half_life), hours) for half_life in (1.5, 14))
    return [quick, slow, *(np.maximum(hinge, 0) for hinge in (-0.5 - quick, quick - 0.5, quick - 1.4, slow - 0.5))]
