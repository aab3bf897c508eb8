"""Peak programmes, events and the fleet's risks."""

from typing import Any

import pandas as pd

from daycurve.client.connection import Connection, given, segment, series_path
from daycurve.frames import Json, When, as_day
from daycurve.frames.decisions import MeasuredEvent, PeakAdvice, ProgrammeBacktest
from daycurve.frames.records import table_of
from daycurve.problems import of_event, of_programme_backtest, warn_of

_RISK_COLUMNS = ("series", "limit", "value", "unit", "date", "chance", "start", "end", "forecast_id", "issued_at")
_EVENT_COLUMNS = ("id", "series", "kind", "start", "end", "reason", "created_at")


class DecisionCalls(Connection):
    def fleet_risks(self, *, date: When | None = None, min_chance: float | None = None) -> pd.DataFrame:
        """Those of the current forecasts, the likeliest first. Series on different clocks meet in UTC."""
        risks = self._listed("/v1/fleet/risks", date=as_day(date), min_chance=min_chance)
        names = {each["series"] for each in risks}
        zones = {each["timezone"] for each in self._listed("/v1/series") if each["id"] in names}
        return table_of(risks, zones.pop() if len(zones) == 1 else "UTC", _RISK_COLUMNS)

    def create_programme(self, series: str, programme: str, **rule: Any) -> Json:
        """`programme` is its id. With no rule, each month's highest peak counts."""
        return dict(self.request("POST", _programmes_path(series), given({"id": programme, **rule})))

    def programmes(self, series: str) -> pd.DataFrame:
        """A row for each, indexed by its id."""
        return table_of(self._listed(_programmes_path(series)), self._zone(series), ("id",)).set_index("id")

    def change_programme(self, series: str, programme: str, **rule: Any) -> Json:
        return dict(self.request("PATCH", _programme_path(series, programme), rule))

    def delete_programme(self, series: str, programme: str) -> None:
        self.request("DELETE", _programme_path(series, programme))

    def advise(
        self, series: str, programme: str, *, as_of: When | None = None, record: bool = True, **fields: Any
    ) -> PeakAdvice:
        """For today and the days after it. Unless `record` is off, it is kept, and webhooks hear of its calls."""
        path = f"{_programme_path(series, programme)}/{'advice' if record else 'previews'}"
        answer = self._send("POST", path, {}, repeatable=True, json=given({"as_of": as_of, **fields})).json()
        warn_of(answer["warnings"])
        return PeakAdvice(answer, self._zone(series))

    def backtest_programme(
        self, series: str, programme: str, start: When, end: When, **fields: Any
    ) -> ProgrammeBacktest:
        """Waits for the replay of the months or seasons that lie whole from `start` to `end`."""
        body = {"start": as_day(start), "end": as_day(end), **fields}
        report = self.wait(self._post_once(f"{_programme_path(series, programme)}/backtests", body))
        warn_of(of_programme_backtest(report))
        return ProgrammeBacktest(report, self._zone(series))

    def add_event(
        self, series: str, start: When, end: When, *, kind: str = "curtailment", reason: str | None = None
    ) -> Json:
        """A curtailment or an outage, past or to come. Its readings teach no model."""
        body = given({"start": start, "end": end, "kind": kind, "reason": reason})
        return dict(self.request("POST", _events_path(series), body))

    def events(self, series: str, start: When | None = None, end: When | None = None) -> pd.DataFrame:
        """A row for each that overlaps the span, the latest first, indexed by its id."""
        events = self._listed(_events_path(series), start=start, end=end)
        return table_of(events, self._zone(series), _EVENT_COLUMNS).set_index("id")

    def event(self, series: str, event_id: str) -> MeasuredEvent:
        """Its baseline and reduction. While there is no reduction, a warning says why."""
        answer = self.request("GET", f"{_events_path(series)}/{segment(event_id)}")
        warn_of(of_event(answer))
        return MeasuredEvent(answer, self._zone(series))

    def delete_event(self, series: str, event_id: str) -> None:
        self.request("DELETE", f"{_events_path(series)}/{segment(event_id)}")


def _programmes_path(series: str) -> str:
    return f"{series_path(series)}/peak-programmes"


def _programme_path(series: str, programme: str) -> str:
    return f"{_programmes_path(series)}/{segment(programme)}"


def _events_path(series: str) -> str:
    return f"{series_path(series)}/events"
