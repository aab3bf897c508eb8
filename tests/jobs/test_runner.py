"""On real child processes."""

import multiprocessing
import time
from contextlib import closing, contextmanager

import pytest

from app.jobs import background
from app.jobs.runner import Runner
from app.services.common.context import Context
from app.store import jobs
from benchmarks.harness import Client
from tests.support import fetched, town
from tests.support.clock import eventually
from tests.support.processes import under_way, writes_paused

MODELS = "/v1/series/town/models"


@contextmanager
def running(context):
    runner = Runner(context)
    runner.start()
    try:
        yield runner
    finally:
        runner.stop()


@pytest.mark.both_databases
def test_a_child_reports_progress_is_replaced_if_it_dies_and_is_killed_on_cancel(api):
    town.found(api)
    client = Client(api.http)
    with running(api.context):
        client.train("town", **town.NAIVE)
        job = client.post(MODELS, **town.ENDLESS)
        under_way(client, job)
        eventually(lambda: len(multiprocessing.active_children()) == 1)
        multiprocessing.active_children()[0].kill()
        under_way(client, job, attempt=2)

        task = {"kind": "forecast", "product": "am-pm"}
        schedule = client.post("/v1/series/town/schedules", cron="0 9 * * *", task=task)
        assert client.ended(client.post(f"/v1/series/town/schedules/{schedule['id']}/run"))["attempts"] == 1
        assert client.post(f"/v1/jobs/{job['id']}/cancel")["status"] == "cancelled"
        # The forecast's process stays for the next one.
        eventually(lambda: len(multiprocessing.active_children()) == 1)
    eventually(lambda: not multiprocessing.active_children())
    assert len(client.get(MODELS)["items"]) == 1


@pytest.mark.both_databases
def test_a_fetch_runs_beside_a_training_and_a_scheduled_forecast_follows_it(api, meteo, configure, clock):
    configure(open_meteo_url=meteo.url)
    clock.now = time.time()
    today = int(clock.now // 86400 * 86400)
    fetched.station(api)
    town.create(api, stations=["airport"])
    api.upload("town", "load", fetched.load(today - 60 * 86400, today))
    api.train("town", **town.NAIVE)
    schedule = api.post("/v1/series/town/schedules", cron="0 9 * * *", task={"kind": "forecast", "product": "am-pm"})
    client = Client(api.http)
    with background.running([background.runner_for(api.context)]):
        training = client.post(MODELS, **town.ENDLESS)
        eventually(lambda: client.get(f"/v1/jobs/{training['id']}")["status"] == "running")
        client.wait(client.post(f"/v1/series/town/schedules/{schedule['id']}/run"), 60)
        assert client.get(fetched.STATION)["last_success"]
        assert client.get(f"/v1/jobs/{training['id']}")["status"] == "running"


@pytest.mark.both_databases
def test_a_pause_longer_than_the_lease_costs_a_training_nothing_with_its_runner_or_another(api, configure):
    configure(job_lease_seconds=2)
    town.found(api)
    job = api.post(MODELS, **town.ENDLESS)

    def row():
        with api.context.database.read() as connection:
            return jobs.get(connection, job["id"])

    with (
        closing(Context.connect(api.context.settings)) as one,
        closing(Context.connect(api.context.settings)) as other,
        background.running([background.runner_for(one), background.runner_for(other)]),
    ):
        eventually(lambda: row().status == "running")
        with writes_paused(api.context.settings):
            time.sleep(3.2)
        # By the time that the lease reaches this far, both runners have looked at it again.
        later = time.time() + 3
        eventually(lambda: row().lease_until > later)
        assert (row().status, row().attempt, row().losses) == ("running", 1, 0)
