import time
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pytest

from app.jobs import attempt, recovery
from app.services.common.context import Context
from tests.support import town
from tests.support.processes import writes_paused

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


def test_a_lease_counts_from_when_the_lock_was_had(api, job, clock):
    def after_a_pause(call, *arguments):
        with ThreadPoolExecutor(1) as pool, writes_paused(api.context.settings):
            waiting = pool.submit(call, api.context, *arguments)
            time.sleep(0.15)
            clock.now += 13
        attempt.recover(api.context)
        assert state(api, job) == ("running", 1)
        return waiting.result()

    assert after_a_pause(attempt.renew, after_a_pause(attempt.claim_next))


def test_only_anothers_job_is_taken_and_only_after_a_whole_lease_without_a_pause(api, job, clock, monkeypatch):
    monkeypatch.setattr(recovery, "time", SimpleNamespace(monotonic=clock))
    claimed, watch = attempt.claim_next(api.context), recovery.Recovery(api.context)

    def after(seconds, own=()):
        for _ in range(seconds):
            clock.now += 1
            watch.look(own)
        return state(api, job)[0]

    assert (after(15, [claimed]), after(8)) == ("running", "running")
    clock.now += 13
    assert (after(10), after(1)) == ("running", "queued")
