"""Splits a forecast's difference from a normal working day into weather, calendar, recent load and the series' inputs.

Each part is its Shapley value: the mean change in the forecast when that cause is switched from normal to real,
over every order of switching. Shapley values add up to the whole difference.
"""

from dataclasses import replace
from itertools import permutations, product

import numpy as np

from daycurve.aliases import released_as
from daycurve.domain import Bools, Floats
from daycurve.forecasting.inputs.history import History
from daycurve.forecasting.inputs.load_table import curves_or_peaks
from daycurve.forecasting.known import Known
from daycurve.forecasting.model import Model
from daycurve.forecasting.stages.expecting import ExpectedDay

NORMAL_ROWS = 56
RECENT_ROWS = 7


@released_as(peaks_a_day="parts")
def explain(model: Model, known: Known, result: ExpectedDay, peaks_a_day: int | None) -> Floats:
    """(causes, slots): the parts due to weather, the calendar, recent load and, if there are any, own inputs."""
    is_number = np.isin(known.history.variables, list(known.numbers))
    causes = 4 if is_number.any() else 3
    history, row, lead = result.situation.history, result.situation.row, result.situation.lead
    normal_weather = known.normal_weather[history.periods - known.history.periods[0]]
    by_weekday, working_day = _normal_load(history)
    outcomes = {}
    for real in product((False, True), repeat=causes):
        weather, calendar, recent, numbers = (*real, True)[:4]
        changed = history if recent else _with_normal_week(history, by_weekday, normal_weather)
        changed = _with_weather(changed, normal_weather, row, np.where(is_number, not numbers, not weather))
        changed = changed if calendar else _without_holidays(changed, row)
        curve = model.architecture.predict(result.weights, changed, np.array([row]), lead)[0]
        if not calendar:
            curve = curve + working_day - by_weekday[history.calendar.weekday[row]]
        outcomes[real] = curves_or_peaks(curve[None], peaks_a_day)[0]
    effects = np.zeros((causes, peaks_a_day or len(result.curve)))
    orders = list(permutations(range(causes)))
    for order in orders:
        for step, cause in enumerate(order):
            before, after = (tuple(each in order[:count] for each in range(causes)) for count in (step, step + 1))
            effects[cause] += (outcomes[after] - outcomes[before]) / len(orders)
    if not known.other_forecasts:
        return effects
    # What other people's forecasts moved counts among the inputs.
    own = result.curve - result.from_others
    moved = np.diff(curves_or_peaks(np.stack([own, result.curve]), peaks_a_day), axis=0)
    return np.vstack([effects[:3], effects[3:].sum(axis=0) + moved])


def _normal_load(history: History) -> tuple[Floats, Floats]:
    """The mean curve of each weekday (7, slots) and of a working day, over the last weeks and without holidays."""
    rows = np.arange(history.cutoff_cell // history.slots)[-NORMAL_ROWS:]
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
    stop = -(-history.cutoff_cell // history.slots)
    week = slice(max(stop - RECENT_ROWS, 0), stop)
    past = slice(week.start, history.cutoff_cell // history.slots)
    load = history.load.copy()
    load[week] = by_weekday[history.calendar.weekday[week]]
    load.ravel()[history.cutoff_cell :] = np.nan
    return _with_weather(_without_holidays(replace(history, load=load), past), normal_weather, past)


def _with_weather(
    history: History, table: Floats, rows: int | slice, variables: Bools | slice = slice(None)
) -> History:
    if isinstance(rows, int):
        rows = slice(history.cutoff_cell // history.slots, rows + 1)
    weather, weather_forecast = history.weather.copy(), history.weather_forecast.copy()
    weather[rows, :, variables] = weather_forecast[rows, :, variables] = table[rows, :, variables]
    return replace(history, weather=weather, weather_forecast=weather_forecast)


def _without_holidays(history: History, rows: int | slice) -> History:
    calendar, keep = history.calendar, np.ones(len(history.periods), np.bool_)
    keep[rows] = False
    names = ("holiday", "occasion", "next_occasion", "bridge", "shutdown")
    marks = {name: getattr(calendar, name) * keep for name in names}
    return replace(history, calendar=replace(calendar, **marks))
