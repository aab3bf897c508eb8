"""The HTTP API. It imports neither torch nor the service.

`Client` has the calls about one series, and gains those of `access`, `archives`, `fleets` and `decisions`.
All go through `connection`.
"""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from daycurve.client.access import AccessCalls
from daycurve.client.archives import ArchiveCalls
from daycurve.client.connection import Readings, given, segment, series_path
from daycurve.client.decisions import DecisionCalls
from daycurve.client.fleets import FleetCalls
from daycurve.frames import AS_WRITTEN as AS_WRITTEN
from daycurve.frames import (
    Json,
    When,
    as_day,
    as_list,
    forecast_frame,
    timed_frame,
)
from daycurve.frames import as_file as as_file
from daycurve.frames import as_json as as_json
from daycurve.frames import read_csv as read_csv
from daycurve.frames.results import BacktestResult
from daycurve.problems import ServiceError, of_backtest, warn_of
from daycurve.problems import of_upload as of_upload


class Client(FleetCalls, ArchiveCalls, DecisionCalls, AccessCalls):
    """Further keyword arguments are the API's own fields or parameters. An answer's warnings become Python's."""

    def create_series(self, series: str, *, timezone: str, resolution: str = "PT1H", **fields: Any) -> Json:
        described = {"id": series, "timezone": timezone, "resolution": resolution}
        return dict(self.request("POST", "/v1/series", given(described | fields)))

    def series(self, series: str) -> Json:
        return dict(self.request("GET", series_path(series)))

    def change_series(self, series: str, **fields: Any) -> Json:
        """Such as its `limits` or `blocks`. Fields that are left out stay, and None clears one."""
        return dict(self.request("PATCH", series_path(series), fields))

    def upload_load(self, series: str, load: Readings, **options: Any) -> Json:
        """Gives the report of how it was read."""
        return self._upload(f"{series_path(series)}/load", load, "load", options)

    def upload_weather(self, series: str, weather: Readings, *, issued_at: When | None = None, **options: Any) -> Json:
        """A Series is the temperature. Give a forecast its `issued_at`."""
        return self._upload(
            f"{series_path(series)}/weather", weather, "temperature", {"issued_at": issued_at, **options}
        )

    def uploads(self, series: str) -> pd.DataFrame:
        """A row for each recent upload, newest first, indexed by its id."""
        return self._uploads(series_path(series))

    def undo(self, upload_id: str) -> Json:
        """Takes back the upload whose report has this `upload_id`."""
        return dict(self.request("POST", f"/v1/uploads/{segment(upload_id)}/undo"))

    def load(self, series: str, start: When | None = None, end: When | None = None) -> pd.Series:
        table = self._csv(f"{series_path(series)}/load", start=start, end=end)
        return timed_frame(table, self._zone(series))["value"].astype(float).rename("load")

    def train(self, series: str, **fields: Any) -> Json:
        """Waits for the training, and gives the model."""
        result = self.wait(self._post_once(f"{series_path(series)}/models", fields))
        model = dict(self.request("GET", f"/v1/models/{result['model_id']}"))
        warn_of(model["warnings"])
        return model

    def backtest(self, series: str, start: When, end: When, **fields: Any) -> BacktestResult:
        job = self._post_once(
            f"{series_path(series)}/backtests", {"start": as_day(start), "end": as_day(end), **fields}
        )
        report = self.wait(job)
        warn_of(of_backtest(report))
        try:
            table = self._csv(f"/v1/jobs/{job['id']}/forecasts")
        except ServiceError as error:
            if error.code != "no_forecasts":
                raise
            warn_of([{"code": error.code, "message": error.detail}])
            return BacktestResult(report, pd.DataFrame())
        described = self.series(series)
        return BacktestResult(report, timed_frame(table, described["timezone"]), described["unit"])

    def forecast(
        self,
        series: str,
        product: str = "day-ahead",
        *,
        date: When | None = None,
        quantiles: Sequence[float] | None = None,
        paths: int | None = None,
        totals: str | Sequence[str] | None = None,
        record: bool | None = None,
        **fields: Any,
    ) -> pd.DataFrame:
        """Makes a forecast. A live one becomes the current forecast, unless `record` is off or it has `paths`."""
        is_recorded = paths is None if record is None else record
        path = f"{series_path(series)}/{'forecasts' if is_recorded else 'previews'}/{segment(product)}"
        asked = {"date": as_day(date), "quantiles": quantiles, "paths": paths, "totals": as_list(totals)}
        return self._frame(self._post_once(path, asked | fields))

    def publish(
        self, series: str, product: str = "day-ahead", *, peaks: str = "am-pm", **fields: Any
    ) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Records a curve and its peaks, both or neither, and gives them."""
        curve = self.forecast(series, product, peaks=[peaks], **fields)
        return curve, self._frame(self.request("GET", f"/v1/forecasts/{curve.attrs['peaks'][peaks]}"))

    def current(self, series: str, product: str = "day-ahead", *, date: When | None = None) -> pd.DataFrame:
        """The recorded forecast that dispatch should use for a day: by default tomorrow."""
        return self._frame(self.request("GET", f"{series_path(series)}/current/{segment(product)}", date=as_day(date)))

    def adjust(
        self, series: str, start: When, end: When, *, reason: str, add: float | None = None, scale: float | None = None
    ) -> Json:
        """Later forecasts of the period carry it."""
        body = {"start": start, "end": end, "add": add, "scale": scale, "reason": reason}
        return self._post_once(f"{series_path(series)}/adjustments", body)

    def withdraw(self, series: str, adjustment_id: str) -> None:
        self.request("DELETE", f"{series_path(series)}/adjustments/{segment(adjustment_id)}")

    def _frame(self, answer: Json) -> pd.DataFrame:
        warn_of(answer["warnings"])
        return forecast_frame(answer, self._zone(answer["series"]))
