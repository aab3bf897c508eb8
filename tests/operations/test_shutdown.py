"""A real `daycurve serve` that is told to stop while its work cannot."""

import os
import signal
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, suppress

from benchmarks.harness import serve
from tests.support import town
from tests.support.api import refusal
from tests.support.clock import eventually
from tests.support.needs import slow
from tests.support.processes import end_with_family


def being_read(pipe):
    with suppress(OSError):
        return os.open(pipe, os.O_WRONLY | os.O_NONBLOCK)


@slow
def test_forecasts_that_would_never_end_get_503_and_do_not_keep_the_process(api, tmp_path):
    town.found(api)
    # Reading a pipe that nobody writes to is a forecast as heavy as can be, at no cost to the machine.
    pipes = [api.context.files.paths(api.train("town", **town.NAIVE))[0] for _ in range(2)]
    for pipe in pipes:
        pipe.unlink()
        os.mkfifo(pipe)
    settings = {"DAYCURVE_STOP_SECONDS": "4", "DAYCURVE_FORECAST_PROCESSES": "1"}
    with ThreadPoolExecutor(2) as clients, serve(tmp_path, **settings) as service, ExitStack() as held:
        job, answers = service.post("/v1/series/town/models", **town.ENDLESS), []
        # The first is alone, so it is computed in a thread of the API. The second goes to a process.
        for pipe in pipes:
            request = {"model_id": pipe.stem, "date": "2025-03-10"}
            answers.append(clients.submit(service.http.post, "/v1/series/town/forecasts/day-ahead", json=request))
            held.callback(os.close, eventually(lambda pipe=pipe: being_read(pipe)))
        eventually(lambda: service.get(f"/v1/jobs/{job['id']}")["status"] == "running")
        ending = ThreadPoolExecutor(1).submit(end_with_family, service.process, signal.SIGTERM)
        for answer in (each.result() for each in answers):
            refusal(answer, 503, "shutting_down")
            assert answer.headers["retry-after"] and answer.headers["x-request-id"]
        assert ending.result(30) == 0
    with closing(sqlite3.connect(tmp_path / "daycurve.db")) as database:
        assert database.execute("SELECT status, losses FROM jobs WHERE id = ?", [job["id"]]).fetchone() == ("queued", 0)
