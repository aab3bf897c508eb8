"""Splits a forecast's difference from a normal working day into weather, calendar and recent load.

Each part is its Shapley value: the mean change in the forecast when that cause is switched from normal to real,
over every order of switching. Shapley values add up to the whole difference.
"""

from dataclasses import replace
from itertools import permutations, product

import numpy as np

from app.domain import Floats
from app.forecasting.inputs.history import History
from app.forecasting.inputs.load_table import curves_or_peaks
from app.forecasting.known import Known
from app.forecasting.model import Model
from app.forecasting.period_forecast import PeriodForecast

NORMAL_ROWS = 56
RECENT_ROWS = 7


def explain(model: Model, known: Known, result: PeriodForecast, parts: int | None) -> Floats:
    """(3, slots): the parts due to weather, to the calendar and to recent load."""
    history, row, lead = result.situation.history, result.situation.row, result.situation.lead
    normal_weather = known.normal_weather[history.periods - known.history.periods[0]]
    by_weekday, working_day = _normal_load(history)
    outcomes = {}
    for real in product((False, True), repeat=3):
        weather, calendar, recent = real
        changed = history if recent else _with_normal_week(history, by_weekday, normal_weather)
        changed = changed if weather else _with_weather(changed, normal_weather, row)
        changed = changed if calendar else _without_holidays(changed, row)
        curve = model.architecture.predict(result.weights, changed, np.array([row]), lead)[0]
        if not calendar:
            curve = curve + working_day - by_weekday[history.calendar.weekday[row]]
        outcomes[real] = curves_or_peaks(curve[None], parts)[0]
    effects = np.zeros((3, len(result.value)))
    orders = list(permutations(range(3)))
    for order in orders:
        for step, cause in enumerate(order):
            before, after = (tuple(each in order[:count] for each in range(3)) for count in (step, step + 1))
            effects[cause] += (outcomes[after] - outcomes[before]) / len(orders)
    return effects


def _normal_load(history: History) -> tuple[Floats, Floats]:
    """The mean curve of each weekday (7, slots) and of a working day, over the last weeks and without holidays."""
    rows = np.arange(history.origin // history.slots)[-NORMAL_ROWS:]
    if history.annual:
        return history.filled[rows[-1:]].repeat(7, axis=0), history.filled[rows[-1]]
    calendar = history.calendar[rows]
    groups = [(calendar.weekday == weekday) & ~calendar.holiday for weekday in range(7)] + [~calendar.off]
    means = np.array([history.filled[rows[group] if group.any() else rows].mean(axis=0) for group in groups])
    return means[:7], means[7]


def _with_normal_week(history: History, by_weekday: Floats, normal_weather: Floats) -> History:
    """The last known week with normal load, and with the normal weather and calendar that would go with it."""
    if history.annual:
        return history
    stop = -(-history.origin // history.slots)
    week = slice(max(stop - RECENT_ROWS, 0), stop)
    past = slice(week.start, history.origin // history.slots)
    load = history.load.copy()
    load[week] = by_weekday[history.calendar.weekday[week]]
    load.ravel()[history.origin :] = np.nan
    return _with_weather(_without_holidays(replace(history, load=load), past), normal_weather, past)


def _with_weather(history: History, table: Floats, rows: int | slice) -> History:
    if isinstance(rows, int):
        rows = slice(history.origin // history.slots, rows + 1)
    weather, outlook = history.weather.copy(), history.outlook.copy()
    weather[rows] = outlook[rows] = table[rows]
    return replace(history, weather=weather, outlook=outlook)


def _without_holidays(history: History, rows: int | slice) -> History:
    calendar, keep = history.calendar, np.ones(len(history.periods), np.bool_)
    keep[rows] = False
    marks = {name: getattr(calendar, name) * keep for name in ("holiday", "occasion", "next_occasion", "bridge")}
    return replace(history, calendar=replace(calendar, **marks))
