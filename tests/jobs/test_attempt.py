from concurrent.futures import ThreadPoolExecutor

import pytest

from app.jobs import attempt
from app.services.common.context import Context
from tests.support import town

pytestmark = pytest.mark.both_databases
MODELS = "/v1/series/town/models"


@pytest.fixture
def job(api):
    town.found(api)
    return api.post(MODELS, **town.NAIVE)


def state(api, job):
    found = api.get(f"/v1/jobs/{job['id']}")
    return found["status"], found["attempts"]


def stored(api):
    return len(api.get(MODELS)["items"]), len(list(api.context.files.folder.iterdir())) // 2


def test_each_job_is_claimed_by_one_of_several_runners(api, job, clock):
    queued = [job["id"]] + [api.post(MODELS, **town.NAIVE)["id"] for _ in range(7)]

    def claim_all(_):
        context = Context.connect(api.context.settings, clock)
        claimed = [each.id for each in iter(lambda: attempt.claim_next(context), None)]
        context.close()
        return claimed

    with ThreadPoolExecutor(4) as pool:
        assert sorted(each for claimed in pool.map(claim_all, range(4)) for each in claimed) == sorted(queued)


def test_an_attempt_that_lost_its_lease_cannot_write_a_second_result(api, job, clock):
    slow = attempt.claim_next(api.context)
    for renewed, expected in ((True, "running"), (False, "queued")):
        clock.now += 8
        assert not renewed or attempt.renew(api.context, slow)
        clock.now += 8
        attempt.recover(api.context)
        assert state(api, job) == (expected, 1)
    second = attempt.claim_next(api.context)
    attempt.execute(api.context, slow)
    assert (state(api, job), stored(api), attempt.renew(api.context, slow)) == (("running", 2), (0, 0), False)
    for each in (second, slow, second):
        attempt.execute(api.context, each)
    assert (state(api, job), stored(api)) == (("succeeded", 2), (1, 1))


def test_a_job_that_keeps_being_lost_fails_but_orderly_restarts_do_not_count(api, job, clock):
    for _ in range(4):
        attempt.hand_back(api.context, attempt.claim_next(api.context))
    while attempt.claim_next(api.context):
        clock.now += 11
        attempt.recover(api.context)
    assert (state(api, job), api.ended(job)["error"]["code"]) == (("failed", 7), "job_lost")


def test_a_job_does_not_touch_a_new_series_of_the_same_id(api, job):
    claimed = attempt.claim_next(api.context)
    api.call("DELETE", "/v1/series/town")
    town.found(api)
    attempt.execute(api.context, claimed)
    assert stored(api) == (0, 0)


def test_a_model_that_cannot_be_written_fails_its_job(api, job):
    api.context.files.folder.rmdir()
    api.context.files.folder.touch()
    assert (api.ended(job)["error"]["code"], api.get(MODELS)["items"]) == ("model_not_saved", [])
