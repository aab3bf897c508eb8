from dataclasses import replace

import numpy as np

from daycurve.domain import LoadReadings
from daycurve.forecasting.evaluation.quality import assess
from tests.forecasting.made_up import at, codes, town, with_load


def test_clean_data_across_both_clock_changes_raises_nothing():
    report = assess(town())
    assert (report.coverage, report.missing, report.flagged, report.warnings) == (100, 0, 0, [])


def test_gaps_and_faults_are_listed_with_their_times():
    def spoil(times, values):
        values[(times >= at("2024-02-01T03:00")) & (times < at("2024-02-01T08:00"))] = np.nan
        values[times == at("2024-02-10T02:00")] *= 2
        values[(times >= at("2024-02-20")) & (times < at("2024-02-21"))] = 700
        return values

    report = assess(with_load(town(), spoil))
    assert [(span.start, span.end, span.intervals) for span in report.gaps + report.spikes + report.flat_runs] == [
        ("2024-02-01T03:00:00+01:00", "2024-02-01T08:00:00+01:00", 5),
        ("2024-02-10T02:00:00+01:00", "2024-02-10T03:00:00+01:00", 1),
        ("2024-02-20T00:00:00+01:00", "2024-02-21T00:00:00+01:00", 24),
    ]


def test_a_few_readings_that_are_decades_apart_get_a_report():
    times = np.array([at(f"{day}T00:00") for day in ("1990-01-01", "1990-01-02", "2020-01-01", "2050-01-01")])
    report = assess(replace(town(), all_load=LoadReadings(times, np.arange(1.0, 5))))
    assert (report.readings, report.stray, report.flagged) == (4, 3, 0)


def test_load_that_slips_by_an_hour_is_noticed_with_its_date():
    source = town()
    times = source.all_load.times
    slipped = LoadReadings(times + 3600 * (times >= at("2024-06-12")), source.all_load.values)
    (notice,) = assess(replace(source, all_load=slipped)).warnings
    assert notice.code == "load_shifted"
    assert "one hour later from about 2024-06-1" in notice.message


def test_weather_that_slips_by_an_hour_is_noticed():
    source = town()
    weather = source.all_weather
    slipped = replace(weather, times=weather.times + 3600 * (weather.times >= at("2024-06-12")))
    assert codes(assess(replace(source, all_weather=slipped))) == ["weather_shifted"]


def test_temperature_that_peaks_at_night_is_noticed():
    source = town()
    wrong_zone = replace(source.all_weather, times=source.all_weather.times + 9 * 3600)
    (notice,) = assess(replace(source, all_weather=wrong_zone)).warnings
    assert "not in the afternoon" in notice.message
