"""How far each day's load may be off because its weather forecast is older than that of the days replayed."""

from dataclasses import replace

import numpy as np

from daycurve.domain import Floats
from daycurve.forecasting.inputs.history import History
from daycurve.forecasting.known import Known
from daycurve.forecasting.model import Model
from daycurve.forecasting.stages.expecting import ExpectedDay

LASTING_SHARE = 0.7
"""Real errors come and go within days, so they move the load less than a steady shift of the same size would."""
_STEPS = np.array([0, 1, -1])


def load_errors(model: Model, known: Known, days: list[ExpectedDay], degrees: Floats) -> Floats:
    """(days, slots) the size of the change in load when the temperature is off by `degrees` (rows, 24).

    It is negative where warmth lowers the load. Mild days have an error too, since it is tried both ways.
    """
    history = known.history
    change = np.zeros(history.weather.shape)
    change[..., history.variables.index("temperature")] = LASTING_SHARE * degrees
    if known.inputs["temperature"].daily:
        change[:] = change.mean(axis=1, keepdims=True)
    if model.architecture.runs_scenarios(model.weights):
        first = min(int(degrees.any(axis=1).argmax()), len(history.periods) - len(days))
        weather = history.weather_forecast[first:] + _STEPS[:, None, None, None] * change[first:]
        curves = model.architecture.in_scenarios(model.weights, history, weather, np.array([day.curve for day in days]))
    else:
        curves = np.array([[_in_other_weather(model, day, history, step * change) for day in days] for step in _STEPS])
    warmer, colder = curves[1:] - curves[0]
    return np.asarray(np.sqrt((warmer**2 + colder**2) / 2) * np.where(warmer < colder, -1, 1))


def _in_other_weather(model: Model, day: ExpectedDay, whole: History, change: Floats) -> Floats:
    history, row, lead = day.situation.history, day.situation.row, day.situation.lead
    change = change[history.periods - whole.periods[0]]
    history = replace(history, weather=history.weather + change, weather_forecast=history.weather_forecast + change)
    return np.asarray(model.architecture.predict(day.weights, history, np.array([row]), lead)[0])
