"""Forecasts on several processes, and under more requests than can be served."""

import sqlite3
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import psutil
import pytest
from sqlalchemy import text

from app.api.turns import Turns
from app.settings import Settings
from benchmarks.harness import serve
from daycurve.forecasting import engine
from tests.support import town
from tests.support.api import refusal
from tests.support.clock import eventually
from tests.support.processes import lives

DAY = {"date": "2025-03-10", "as_of": "2025-03-10"}
FORECAST = "/v1/series/town/forecasts/day-ahead"


def test_replicas_and_their_processes_agree_see_each_others_changes_and_outlive_a_kill(api, tmp_path):
    town.found(api)
    api.train("town", **town.TINY)
    with serve(tmp_path, DAYCURVE_FORECAST_PROCESSES="2") as replica, ThreadPoolExecutor(6) as clients:

        def agreed():
            here = api.forecast("town", **DAY)["points"]
            assert all(
                each["points"] == here for each in clients.map(lambda _: replica.forecast("town", **DAY), "123456")
            )
            return here

        # A fleet call always uses the processes, however the other requests fall.
        for name in ("a", "b", "c"):
            town.create(api, name)
        assert replica.post("/v1/fleet/forecasts/day-ahead", **DAY)["failed"] == 3
        seen = [agreed()]
        api.upload("town", "load", "timestamp,load\n2025-03-09T22:00+01:00,720\n2025-03-09T23:00+01:00,700")
        seen.append(agreed())
        api.post("/v1/series/town/exclusions", start="2025-03-08", end="2025-03-09")
        seen.append(agreed())
        api.post(f"/v1/models/{api.train('town', architecture='regression')}/promote")
        seen.append(agreed())
        assert all(seen[index] != seen[index + 1] for index in range(3))

        family = psutil.Process(replica.process.pid).children()
        forecasters = [each for server in family for each in server.children()]
        assert len(forecasters) == 2
        for each in forecasters:
            each.kill()
        eventually(lambda: not any(map(lives, forecasters)))
        assert agreed() == seen[-1]
        [refused] = replica.post("/v1/fleet/forecasts/annual", series=["town"])["items"]
        assert (refused["error"]["status"], refused["error"]["code"]) == (422, "product_not_served")


@pytest.mark.both_databases
def test_forecasts_hold_no_transaction_and_past_the_limit_are_told_to_retry(api, _application, configure, monkeypatch):
    town.found(api)
    api.train("town", **town.NAIVE)
    configure(max_waiting_requests=30)
    turns, computing, go, forecast = Turns(Settings(forecast_processes=1)), [], threading.Event(), engine.forecast
    monkeypatch.setitem(_application[0].state._state, "turns", turns)
    monkeypatch.setattr(engine, "forecast", lambda *given: computing.append(1) or (go.wait(60) and forecast(*given)))
    with ThreadPoolExecutor(32) as clients:
        try:
            answers = [clients.submit(api.http.post, FORECAST) for _ in range(32)]
            eventually(lambda: (len(computing), turns.waiting) == (2, 30))
            refused = api.http.post(FORECAST)
            assert "30 requests" in refusal(refused, 429, "too_many_requests") and refused.headers["retry-after"] == "2"
            town.create(api, "other")
            assert api.http.get("/ready").is_success and open_transactions(api.context.database) == 0
        finally:
            go.set()
        assert {each.result().status_code for each in answers} == {200}


def open_transactions(database):
    if database.is_sqlite:
        with closing(sqlite3.connect(database.engine.url.database, timeout=0)) as connection:
            return connection.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchone()[0]
    query = "SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() AND state = 'idle in transaction'"
    with database.glance() as connection:
        return connection.scalar(text(query))
