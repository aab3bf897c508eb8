"""On real child processes."""

import multiprocessing
from contextlib import contextmanager

import pytest

from app.jobs.runner import Runner
from benchmarks.harness import Client
from tests.support import town
from tests.support.clock import eventually
from tests.support.processes import under_way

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
        eventually(lambda: not multiprocessing.active_children())
    assert len(client.get(MODELS)["items"]) == 1
