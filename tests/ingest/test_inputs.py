"""Someone else's forecast comes from the right column, and in the series' unit."""

import pandas as pd

from daycurve.domain import InputSpec, Resolution, SeriesSpec
from daycurve.ingest.inputs import read_input
from daycurve.ingest.options import InputOptions
from tests.ingest.reading import refusal


def forecast(content, resolution="PT1H", series_unit="kW"):
    spec = SeriesSpec("UTC", Resolution(resolution), series_unit)
    return read_input(content.encode(), spec, InputSpec("operator", "forecast"), InputOptions())[0].values.tolist()


def test_actual_load_is_not_taken_for_a_forecast_that_starts_late():
    times = pd.date_range("2024-03-04", periods=72, freq="h")
    frame = pd.DataFrame({"time": times, "Actual": 5, "Forecast": [None] * 70 + [6, 7]})
    assert forecast(frame.to_csv(index=False)) == [6, 7]


def test_energy_is_spread_over_the_length_of_its_own_row():
    spans = (("00:00", "01:00", 4), ("01:00", "01:15", 1), ("01:15", "01:30", 1))
    rows = "".join(f"2024-03-04 {start},2024-03-04 {end},{energy}\n" for start, end, energy in spans)
    assert forecast("start,end,kWh\n" + rows) == [4, 4, 4]


def test_energy_is_refused_where_it_would_mean_something_else():
    hourly = "time,kWh\n2024-03-04 00:00,4\n2024-03-04 01:00,8\n"
    assert forecast(hourly, series_unit="kWh") == [4, 8]
    refusal(forecast, hourly, "wrong_unit", "own step", resolution="PT15M", series_unit="kWh")
    refusal(forecast, hourly + "2024-03-06,100\n", "wrong_unit", "peaks", resolution="P1D")
