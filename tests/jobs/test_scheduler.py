import threading
from contextlib import ExitStack, contextmanager
from datetime import date, datetime, timedelta

import pytest
from apscheduler.events import EVENT_JOB_ERROR, EVENT_JOB_EXECUTED
from apscheduler.schedulers import base

from app.jobs.scheduler import Scheduler
from app.services.common.context import Context
from daycurve.domain import DAY, HOUR
from tests.support import town
from tests.support.clock import eventually, instant
from tests.support.needs import slow

SCHEDULES = "/v1/series/town/schedules"
OUTAGE = instant("2025-05-25T12:00+02:00"), instant("2025-06-03T08:00+02:00")
CHANGES = instant("2025-03-30T01:00Z"), instant("2025-10-26T01:00Z")


@pytest.fixture(autouse=True)
def _apscheduler_reads_the_simulated_clock(monkeypatch, clock):
    class Simulated(datetime):
        @classmethod
        def now(cls, tz=None):
            return datetime.fromtimestamp(clock(), tz)

    monkeypatch.setattr(base, "datetime", Simulated)


@contextmanager
def replicas(settings, clock, count=2):
    """Real schedulers, each with its own threads and connections. Gives a function that moves time on."""
    looked, schedulers, faults = threading.Semaphore(0), [], []

    def listen(event):
        faults.extend([event.exception] if event.exception else [])
        if event.job_id == "schedules":
            looked.release()

    def settle():
        assert all(looked.acquire(timeout=30) for _ in schedulers) and not faults

    def advance(now):
        clock.now = now
        for scheduler in schedulers:
            scheduler.engine.wakeup()
        settle()

    with ExitStack() as stack:
        for _ in range(count):
            context = Context.connect(settings, clock)
            stack.callback(context.close)
            schedulers.append(Scheduler(context))
            schedulers[-1].engine.add_listener(listen, EVENT_JOB_EXECUTED | EVENT_JOB_ERROR)
            schedulers[-1].start()
            stack.callback(schedulers[-1].stop)
        settle()
        yield advance


def steps(start, end):
    """Once a day, and every ten minutes around the clock changes."""
    fine = [time for change in CHANGES for time in range(change - 3 * HOUR, change + 3 * HOUR, 600)]
    return sorted(time for time in {*range(start, end, DAY), *fine, end} if start < time <= end)


def runs(api, schedule):
    return api.get(f"{SCHEDULES}/{schedule['id']}/runs", limit=1000)["items"][::-1]


@slow
def test_each_occurrence_of_a_year_runs_once_across_clock_changes_replicas_and_an_outage(api, clock):
    town.found(api)
    api.train("town", **town.NAIVE)
    plan = {each["name"]: each for each in api.post(f"{SCHEDULES}/standard-plan")["items"]}
    for name in ("am-pm forecast", "drift check"):
        api.call("PATCH", f"{SCHEDULES}/{plan[name]['id']}", json={"paused": True})
    task = {"kind": "forecast", "product": "daily-peak"}
    midnight, awkward = (api.post(SCHEDULES, cron=cron, task=task) for cron in ("0 0 * * *", "30 2 * * *"))

    for start, end in ((clock.now, OUTAGE[0]), (OUTAGE[1], instant("2026-03-10T12:00+01:00"))):
        clock.now = start
        with replicas(api.context.settings, clock) as advance:
            for now in steps(start, end):
                advance(now)

    def daily(first, time, caught_up):
        days = (date(2025, 3, first) + timedelta(days=count) for count in range(376 - first))
        return [f"{day}T{time}" for day in days if not "2025-05-25" < str(day) < caught_up]

    def dues(schedule):
        return [run["due"][:16] for run in runs(api, schedule)]

    assert dues(midnight) == daily(11, "00:00", "2025-06-03")
    assert dues(awkward) == [each.replace("03-30T02:30", "03-30T03:00") for each in daily(10, "02:30", "2025-06-03")]
    assert dues(plan["day-ahead forecast"]) == daily(10, "09:00", "2025-06-02")
    assert dues(plan["am-pm forecast"]) == dues(plan["drift check"]) == []
    months = {
        name: [run["request"]["month"] for run in runs(api, plan[f"{name} retraining"])]
        for name in ("offline", "season", "month")
    }
    assert months == {
        "offline": ["2026-01"],
        "season": ["2025-06", "2025-09", "2025-12", "2026-03"],
        "month": [f"2025-{month:02}" for month in range(4, 13)] + ["2026-01", "2026-02", "2026-03"],
    }


@pytest.mark.both_databases
def test_replicas_that_look_at_the_same_moment_queue_one_job(api, clock):
    town.create(api)
    schedule, start = api.post(SCHEDULES, cron="* * * * *", task={"kind": "forecast", "product": "intraday"}), clock.now
    with replicas(api.context.settings, clock, 4) as advance:
        for minute in range(1, 16):
            advance(start + 60 * minute)
    assert [run["due"][11:16] for run in runs(api, schedule)] == [f"00:{minute:02}" for minute in range(1, 16)]


def test_the_scheduler_applies_retention(api, clock):
    town.found(api)
    champion, _ = (api.train("town", **town.NAIVE) for _ in range(2))
    clock.now += 200 * DAY
    with replicas(api.context.settings, clock, 1) as advance:
        advance(clock.now + HOUR)
        eventually(lambda: [each["id"] for each in api.get("/v1/series/town/models")["items"]] == [champion])
