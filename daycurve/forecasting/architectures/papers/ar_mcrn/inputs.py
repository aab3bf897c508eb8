"""The 12 or 18 inputs of section IV-C, in the paper's order, for each of the days that the network is run over."""

import numpy as np

from daycurve.domain import Floats, Ints
from daycurve.forecasting.architectures.base import Weights
from daycurve.forecasting.architectures.papers.ar_mcrn.params import ArMcrnParams
from daycurve.forecasting.architectures.papers.changes import relative_change
from daycurve.forecasting.inputs.calendar import nearest_month
from daycurve.forecasting.inputs.history import History

ALL_WEATHER = ("temperature", "cloud_cover", "wind_speed", "humidity")


def day_inputs(
    params: ArMcrnParams, weights: Weights, history: History, rows: Ints, unknown: Ints, peaks: Floats
) -> Floats:
    """(features, days, rows): the unrolled days end with the row itself.

    `peaks` (days + 1, rows) are those before each row, oldest first. From the row `unknown` on, weather is the
    outlook.
    """
    span = rows + np.arange(-params.unrolled_days - 1, 1)[:, None]
    days, calendar = span[2:], history.calendar
    # Figure 2 counts weekdays from Sunday, which is 1.
    weekday = (calendar.weekday[days] + 1) % 7 + 1
    month = nearest_month(calendar.month[days], weights["months"])
    flag = calendar.holiday if params.day_status == "holiday" else calendar.off
    columns = [*_bits(month, 4), *_bits(weekday, 3), flag[days], flag[days - 1]]
    means = np.where(
        (span >= unknown)[..., None], history.weather_forecast.mean(axis=1)[span], history.weather.mean(axis=1)[span]
    )
    weather, load = means[1:], peaks[1:]
    if params.inputs == "changes":
        weather, load = np.diff(means, axis=0), relative_change(peaks[:-1], peaks[1:], weights["least_base"])
    for variable in np.moveaxis(weather, -1, 0):
        columns += [variable[1:], variable[:-1]]
    return np.array(columns + [load] * params.past_load, np.float64)


def _bits(numbers: Ints, width: int) -> list[Ints]:
    return [numbers >> place & 1 for place in reversed(range(width))]
