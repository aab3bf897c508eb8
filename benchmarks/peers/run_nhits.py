"""neuralforecast's NHITS, untuned: a week of input, weather and calendar as future inputs, 1,000 steps."""

import logging

import holidays
import numpy as np
import pandas as pd
from neuralforecast import NeuralForecast
from neuralforecast.models import NHITS
from protocol import Predict, walk_forward


def train(table: pd.DataFrame, spec: dict) -> Predict:
    series = spec["series"]
    step = pd.Timedelta(series["resolution"])
    slots = pd.Timedelta(days=1) // step
    days_off = holidays.country_holidays(series["country"], subdiv=series.get("subdivision"))
    days_off.update(series.get("holidays", []))

    def frame(rows: pd.DataFrame) -> pd.DataFrame:
        local = rows.index.tz_convert(series["timezone"])
        hour, weekday = 2 * np.pi * (local.hour + local.minute / 60) / 24, 2 * np.pi * local.day_of_week / 7
        return (
            rows.rename(columns={"load": "y"})
            .assign(unique_id="load", ds=rows.index.tz_localize(None), y=rows["load"].ffill().bfill())
            .assign(hour_sin=np.sin(hour), hour_cos=np.cos(hour), day_sin=np.sin(weekday), day_cos=np.cos(weekday))
            .assign(day_off=[float(not days_off.is_working_day(day)) for day in local.date])
            .reset_index(drop=True)
        )

    history = frame(table)
    model = NHITS(
        h=slots,
        input_size=7 * slots,
        futr_exog_list=[name for name in history if name not in ("unique_id", "ds", "y")],
        scaler_type="robust",
        max_steps=1000,
        enable_progress_bar=False,
        enable_model_summary=False,
        logger=False,
    )
    forecaster = NeuralForecast([model], freq=pd.tseries.frequencies.to_offset(step).freqstr)
    forecaster.fit(history)

    def predict(known: pd.DataFrame, times: pd.DatetimeIndex) -> pd.Series:
        # The horizon is fixed, so a 23-hour day is padded and a 25-hour day repeats its last value.
        horizon = pd.date_range(times[0], periods=slots, freq=step)
        future = frame(known.reindex(horizon).ffill()).drop(columns="y")
        values = forecaster.predict(frame(known[known.index < times[0]]), futr_df=future)["NHITS"]
        return values.set_axis(horizon).reindex(times).ffill()

    return predict


if __name__ == "__main__":
    logging.getLogger("pytorch_lightning").setLevel(logging.ERROR)
    walk_forward(train)
