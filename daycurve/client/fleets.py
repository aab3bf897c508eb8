"""Many series, or many stations, in one call."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from daycurve.client.connection import Connection, Readings, segment
from daycurve.frames import Json, When, as_day, as_list, forecast_frame, long_table
from daycurve.frames.long_table import ID, LOAD, TIME
from daycurve.problems import ServiceError, about, warn_of


class FleetCalls(Connection):
    """A series that fails warns `series_failed`, since the service has done the others. If all fail, it is an error."""

    def upload_fleet_load(self, load: Readings, **options: Any) -> Json:
        """A long table, or a column for each series that is headed by its id. All is stored, or nothing."""
        if isinstance(load, pd.DataFrame) and long_table.is_long(load):
            rows = long_table.by_time(load)
            message = "is not used: only load is uploaded."
            others = rows.columns.drop([ID, LOAD])
            warn_of({"code": "column_not_used", "message": f"The column {name!r} {message}"} for name in others)
            load, options = rows[[ID, LOAD]].dropna(), {"series_column": ID, "column": LOAD, **options}
        return self._upload("/v1/fleet/load", load, "load", options)

    def upload_fleet_weather(self, weather: Readings, *, issued_at: When | None = None, **options: Any) -> Json:
        """A table with a `station` column, or a column of one `variable` for each station."""
        return self._upload("/v1/fleet/weather", weather, "temperature", {"issued_at": issued_at, **options})

    def train_fleet(self, series: Sequence[str] | None = None, **fields: Any) -> dict[str, Json]:
        """Waits for the trainings, and gives each series' model. By default it trains all."""
        items = self._post_once("/v1/fleet/models", {"series": series, **fields})["items"]
        models = {}
        for item in (each for each in items if each["job"]):
            try:
                result = self.wait(item["job"])
            except ServiceError as error:
                if error.code == "no_answer":
                    raise
                item["error"] = {"code": error.code, "detail": error.detail}
            else:
                models[item["series"]] = self.request("GET", f"/v1/models/{result['model_id']}")
        _report_failures(items)
        for name, model in models.items():
            warn_of(about(name, model["warnings"]))
        return models

    def forecast_fleet(
        self,
        series: Sequence[str] | None = None,
        product: str = "day-ahead",
        *,
        date: When | None = None,
        quantiles: Sequence[float] | None = None,
        totals: str | Sequence[str] | None = None,
        **fields: Any,
    ) -> pd.DataFrame:
        """Makes and records a forecast for each series, by default all. Gives one long table."""
        asked = {"date": as_day(date), "quantiles": quantiles, "totals": as_list(totals)}
        answer = self._post_once(f"/v1/fleet/forecasts/{segment(product)}", {"series": series, **asked, **fields})
        _report_failures(answer["items"])
        forecasts = {each["series"]: each["forecast"] for each in answer["items"] if each["forecast"]}
        if not forecasts:
            return pd.DataFrame(columns=[ID, TIME, "value"])
        for name, forecast in forecasts.items():
            warn_of(about(name, forecast["warnings"]))
        zones = {each["id"]: each["timezone"] for each in self._listed("/v1/series")}
        return long_table.stacked({name: forecast_frame(each, zones[name]) for name, each in forecasts.items()})

    def fleet_status(self) -> pd.DataFrame:
        """A row for each series, indexed by its id, with the `concerns` that need attention."""
        statuses = self._listed("/v1/fleet/status")
        return pd.DataFrame.from_dict({each.pop("series"): each for each in statuses}, orient="index")


def _report_failures(items: Sequence[Json]) -> None:
    errors = [(each["series"], each["error"]) for each in items if each["error"]]
    if errors and len(errors) == len(items):
        name, error = errors[0]
        raise ServiceError(error["code"], f"{name}: {error['detail']}", error.get("status"))
    warn_of({"code": "series_failed", "message": f"{name}: {error['detail']}"} for name, error in errors)
