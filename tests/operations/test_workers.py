"""Real API replicas and workers on PostgreSQL."""

import signal
from contextlib import closing

import pytest
from sqlalchemy import text

from app.jobs.background import runner_for, running
from app.store.database import Database
from benchmarks.harness import COMMAND, Client, await_output, serve
from tests.support import town
from tests.support.api import refusal
from tests.support.clock import eventually
from tests.support.needs import postgres_database
from tests.support.processes import PATIENCE, end_with_family, postgres_cluster, under_way, worker

MODELS = "/v1/series/town/models"
DAY = {"date": "2025-03-10"}
API_ONLY = (COMMAND, "serve", "--no-jobs")


def tickets(url):
    with closing(Database(url)) as database, database.read() as connection:
        return connection.execute(text("SELECT args->>'job_id', status::text FROM procrastinate_jobs")).all()


def holder(workers, job):
    """The worker that began the job's first attempt."""
    return eventually(lambda: next((each for each in workers if job["id"] in each.log.read_text()), None))


def test_a_killed_workers_job_is_done_once_by_another_and_any_replica_serves_it(tmp_path):
    with postgres_database() as url:
        shared = {"DAYCURVE_DATABASE_URL": url, "DAYCURVE_JOB_LEASE_SECONDS": "5"}
        with serve(tmp_path, API_ONLY, **shared) as api, serve(tmp_path, API_ONLY, **shared) as replica:
            town.found(api)
            job = api.post(MODELS, **town.BRIEF)
            assert tickets(url) == [(job["id"], "todo")]
            with worker(tmp_path, **shared) as one, worker(tmp_path, **shared) as other:
                under_way(api, job)
                doomed = holder((one, other), job)
                end_with_family(doomed.process, signal.SIGKILL)

                model_id = replica.wait(job, PATIENCE)["model_id"]
                assert replica.ended(job)["attempts"] == 2
                assert [model["id"] for model in api.get(MODELS)["items"]] == [model_id]
                assert {path.stem for path in (tmp_path / "models_store").iterdir()} == {model_id}
                here, there = (each.forecast("town", **DAY) for each in (api, replica))
                assert (here["points"], here["fallback"], there["model"]["id"]) == (there["points"], None, model_id)

                job = api.post(MODELS, **town.ENDLESS)
                under_way(api, job)
                assert end_with_family((other if doomed is one else one).process, signal.SIGTERM) == 0
                assert api.get(f"/v1/jobs/{job['id']}")["status"] == "queued"


def test_the_api_and_a_worker_outlast_a_crash_of_postgresql(tmp_path):
    with postgres_cluster() as cluster:
        shared = {"DAYCURVE_DATABASE_URL": cluster.url, "DAYCURVE_JOB_LEASE_SECONDS": "5"}
        with worker(tmp_path, **shared) as working, serve(tmp_path, API_ONLY, **shared) as api:
            town.found(api)
            api.train("town", **town.NAIVE)
            before, stored = api.forecast("town", **DAY), api.get("/v1/series/town/load")
            interrupted, waiting = api.post(MODELS, **town.BRIEF), api.post(MODELS, **town.NAIVE)
            under_way(api, interrupted)

            cluster.crash()
            refusal(api.http.post("/v1/series/town/forecasts/day-ahead", json=DAY), 503, "database_unavailable")
            refusal(api.http.get("/ready"), 503, "database_unavailable")
            assert api.get("/health") == {"status": "ok"}
            await_output(working.process, working.log, "database is unavailable")
            # The training ends during the outage, with nowhere to record its model.
            await_output(working.process, working.log, f'(?m)^(?=.*"warning").*{interrupted["id"]}')
            cluster.start()

            assert api.forecast("town", **DAY)["points"] == before["points"]
            assert (api.get(f"/v1/forecasts/{before['id']}"), api.get("/v1/series/town/load")) == (before, stored)
            task = {"kind": "forecast", "product": "intraday"}
            schedule = api.post("/v1/series/town/schedules", cron="0 9 * * *", task=task, paused=True)
            quick = api.post(f"/v1/series/town/schedules/{schedule['id']}/run")
            for job in (interrupted, waiting, quick):
                api.wait(job, PATIENCE)
            assert (api.ended(interrupted)["attempts"], len(api.get(MODELS)["items"])) == (1, 3)
            assert end_with_family(working.process, signal.SIGTERM) == 0


@pytest.mark.both_databases
def test_either_runner_kills_a_job_that_is_cancelled_or_overruns(api, configure):
    town.found(api)
    client = Client(api.http)
    with running([runner_for(api.context)]):
        cancelled, following = client.post(MODELS, **town.ENDLESS), client.post(MODELS, **town.NAIVE)
        under_way(client, cancelled)
        client.post(f"/v1/jobs/{cancelled['id']}/cancel")
        client.wait(following, PATIENCE)
    configure(job_timeout_seconds=0.5)
    with running([runner_for(api.context)]):
        assert client.ended(client.post(MODELS, **town.ENDLESS), PATIENCE)["error"]["code"] == "job_timed_out"
    assert len(client.get(MODELS)["items"]) == 1
