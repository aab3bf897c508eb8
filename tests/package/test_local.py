import pandas as pd
import pytest
import torch

import daycurve
from tests.package.test_client import LOAD, QUICK, WEATHER
from tests.support import town

pytestmark = pytest.mark.filterwarnings("ignore::daycurve.DaycurveWarning")


def forecast(load=LOAD, weather=WEATHER, **options):
    return daycurve.forecast(load, weather, **{"timezone": town.ZONE, "country": "ES"} | QUICK | options)


def test_the_day_after_old_load_is_forecast_however_its_times_are_written():
    frame = forecast()
    assert list(frame) == ["value", "q0.1", "q0.5", "q0.9"]
    assert frame.index.equals(pd.date_range("2025-03-10", periods=24, freq="h", tz=town.ZONE))
    actual = town.tables("2025-01-01", "2025-04-01")[0]["load"][len(LOAD) :][:24].to_numpy()
    assert abs(frame["value"] / actual - 1).mean() < 0.1
    local = LOAD.tz_convert(town.ZONE)
    pd.testing.assert_frame_equal(forecast(local, WEATHER["temperature"], timezone=None), frame)
    pd.testing.assert_frame_equal(forecast(local.tz_localize(None), date=frame.index[0]), frame)
    pd.testing.assert_frame_equal(forecast((LOAD * 1000).rename("Feeder (kW)"), unit="MW"), frame)


def test_nothing_after_as_of_is_read():
    spoilt = LOAD.where(LOAD.index < "2025-03-01 09:00Z", LOAD * 1.1)
    frames = [forecast(load, as_of="2025-03-01T10:00:00+01:00") for load in (LOAD, spoilt)]
    pd.testing.assert_frame_equal(*frames)
    assert frames[0].index[0].isoformat() == "2025-03-02T00:00:00+01:00"


def test_a_backtest_warns_of_what_it_left_out_and_scores_it_as_sent():
    sent = LOAD.copy()
    sent["2025-03-08 08:00Z":"2025-03-08 10:00Z"] *= 1000
    with pytest.warns(daycurve.DaycurveWarning) as caught:
        result = daycurve.backtest(sent, timezone=town.ZONE, start="2025-03-07", architectures=["seasonal-naive"])
    assert "readings_left_out" in [each.message.code for each in caught]
    scores, misses = result.scores.iloc[0], (result.forecasts["value"] - sent[result.forecasts.index]).abs()
    assert (scores["left_out"], scores["mae_as_sent"]) == (3, pytest.approx(misses.mean()))
    assert sorted(result.worst_days["left_out"]) == [0, 0, 3]


def test_warnings_point_at_the_callers_line_and_its_threads_come_back():
    torch.set_num_threads(2)
    try:
        with pytest.warns(daycurve.DaycurveWarning) as caught:
            forecast(weather=WEATHER[:"2025-03-09"])
        assert torch.get_num_threads() == 2
    finally:
        torch.set_num_threads(1)
    assert {each.filename for each in caught} == {__file__}
    assert "weather_missing" in {each.message.code for each in caught}


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ({"load": LOAD.reset_index(drop=True)}, "indexed by time"),
        ({"timezone": None}, "`timezone`"),
        ({"quantiles": [2]}, "`quantiles`"),
        ({"weather": WEATHER * 1.8 + 60}, "Fahrenheit"),
        ({"product": "annual"}, "serves"),
        ({"load": LOAD[:48]}, "days"),
    ],
    ids=range(6),
)
def test_bad_input_names_its_cause(options, named):
    with pytest.raises(daycurve.DaycurveError, match=named):
        forecast(**options)
