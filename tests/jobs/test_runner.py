"""On real child processes."""

import multiprocessing
from contextlib import contextmanager

import psutil
import pytest

from app.jobs.runner import Runner
from app.services.context import Context
from app.settings import Settings
from benchmarks.harness import Client, serve
from tests.support import town
from tests.support.clock import eventually

MODELS = "/v1/series/town/models"
SLOW = {"params": {"members": 2, "hidden": 16, "steps": 20_000}}


@contextmanager
def running(context):
    runner = Runner(context)
    runner.start()
    try:
        yield runner
    finally:
        runner.stop()


def under_way(client, job, attempt=1):
    def reached():
        found = client.get(f"/v1/jobs/{job['id']}")
        return found["attempts"] == attempt and 0 < found["progress"] < 1

    eventually(reached)


@pytest.mark.both_databases
def test_a_child_reports_progress_is_replaced_if_it_dies_and_is_killed_on_cancel(api):
    town.found(api)
    client = Client(api.http)
    with running(api.context):
        client.train("town", **town.NAIVE)
        job = client.post(MODELS, **SLOW)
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


def test_an_orderly_stop_queues_the_job_again(api):
    town.found(api)
    with running(api.context):
        job = api.post(MODELS, **SLOW)
        under_way(api, job)
    assert (api.get(f"/v1/jobs/{job['id']}")["status"], multiprocessing.active_children()) == ("queued", [])


def test_a_killed_service_leaves_no_process_and_its_job_is_taken_up_again(tmp_path, api, clock):
    with serve(tmp_path, DAYCURVE_JOB_LEASE_SECONDS="1") as service:
        town.found(service)
        job = service.post(MODELS, **SLOW)
        under_way(service, job)
        family = psutil.Process(service.process.pid).children(recursive=True)
        service.process.kill()
    eventually(lambda: not any(map(lives, family)))
    restarted = Context.open(Settings(home=tmp_path))
    with running(restarted):
        under_way(api, job, attempt=2)
    restarted.close()


def lives(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
