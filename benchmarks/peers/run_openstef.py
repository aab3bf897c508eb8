"""OpenSTEF 4's XGBoost preset, untuned, with a 24-hour horizon and three quantiles."""

from datetime import timedelta

import pandas as pd
from openstef_core.datasets import TimeSeriesDataset
from openstef_core.types import LeadTime, Q
from openstef_models.presets import ForecastingWorkflowConfig, create_forecasting_workflow
from openstef_models.presets.forecasting_workflow import LocationConfig
from protocol import Predict, walk_forward

NAMES = {"humidity": "relative_humidity", "wind_speed": "windspeed"}


def train(table: pd.DataFrame, spec: dict) -> Predict:
    step = pd.Timedelta(spec["series"]["resolution"]).to_pytimedelta()
    config = ForecastingWorkflowConfig(
        model_id="benchmark",
        model="xgboost",
        quantiles=[Q(0.1), Q(0.5), Q(0.9)],
        sample_interval=step,
        horizons=[LeadTime(timedelta(hours=24))],
        location=LocationConfig(country_code=spec["series"]["country"]),
        mlflow_storage=None,
    )
    workflow = create_forecasting_workflow(config)
    workflow.fit(TimeSeriesDataset(table.rename(columns=NAMES), step))

    def predict(known: pd.DataFrame, times: pd.DatetimeIndex) -> pd.Series:
        data = TimeSeriesDataset(known.rename(columns=NAMES), step)
        forecast = workflow.predict(data, forecast_start=times[0].to_pydatetime())
        return forecast.median_series.reindex(times).ffill()

    return predict


if __name__ == "__main__":
    walk_forward(train)
