import pytest
from sqlalchemy import text

from app.jobs import attempt
from app.store import queue
from tests.support import town


@pytest.mark.parametrize("database_url", ["postgresql"], indirect=True)
def test_only_a_queued_job_that_lacks_a_ticket_gets_a_new_one(api):
    town.found(api)
    _, first, kept, last = (api.post("/v1/series/town/models", **town.NAIVE)["id"] for _ in range(4))
    attempt.claim_next(api.context)
    with api.context.database.write() as connection:
        connection.execute(text("DELETE FROM procrastinate_jobs WHERE args->>'job_id' != :id"), {"id": kept})
        queue.reissue(connection)
        queue.reissue(connection)
        issued = connection.execute(text("SELECT args->>'job_id', queue_name FROM procrastinate_jobs ORDER BY id"))
        assert issued.all() == [(kept, "training"), (first, "training"), (last, "training")]
