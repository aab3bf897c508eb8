"""What a request may cost a real server, in memory and on disk."""

import re
import sys
from contextlib import ExitStack, contextmanager
from pathlib import Path

import psutil
import pytest

from tests.support import town
from tests.support.api import refusal, unfinished_upload
from tests.support.clock import eventually
from tests.support.needs import need

MIB = 2**20
SERIES = "/v1/series/strained"


@pytest.fixture(scope="module")
def server(service):
    need(sys.platform == "linux", "Linux, for a process' peak memory")
    town.create(service, "strained")
    process = psutil.Process(service.process.pid)
    limits = process.rlimit(psutil.RLIMIT_DATA)
    # A fault must fail its test, and not take the machine's memory.
    process.rlimit(psutil.RLIMIT_DATA, (process.memory_info().data + 2000 * MIB, limits[1]))
    yield service
    process.rlimit(psutil.RLIMIT_DATA, limits)


@contextmanager
def growing_less_than(mib, server):
    folder = Path(f"/proc/{server.process.pid}")

    def peak():
        return int(re.search(r"VmHWM:\s+(\d+)", (folder / "status").read_text())[1]) // 1024

    (folder / "clear_refs").write_text("5")  # the peak starts again from the present size
    before = peak()
    yield
    assert peak() - before < mib


@pytest.mark.parametrize("years", [[1970], [1901, 2199]])
def test_memory_follows_the_readings_and_not_the_span_between_them(server, years):
    series = f"from-{years[0]}"
    load, weather = (table.to_csv(index=False) for table in town.tables("2025-01-01", "2025-02-10", "PT5M"))
    strays = "".join(f"{year}-06-01T00:00:00+00:00,20\n" for year in years)
    town.create(server, series, "PT5M", country="ES")
    town.create(server, f"{series}-group", "PT5M", parts=[series])
    with growing_less_than(100, server):
        reports = [server.upload(series, "load", load + strays)]
        reports += [server.get(f"/v1/series/{each}/quality") for each in (series, f"{series}-group")]
        reports += [server.upload(series, "weather", weather + strays)]
        server.get(f"/v1/series/{series}/level-changes")
        too_early = server.http.post(f"/v1/series/{series}/models", json={"train_until": "2025-01-09"})
    assert all("stray_dates" in str(report["warnings"]) for report in reports)
    assert f"{years[0]}-06-01" in refusal(too_early, 422, "too_little_history")


@pytest.mark.parametrize(
    ("route", "body", "cause"),
    [
        ("retrainings", lambda: {"seasons": [["x"]] * 250_000}, "250,000 values"),
        ("retrainings", lambda: {"seasons": [["x"] * 15_000] * 15}, "at most 12 items"),
        ("previews/day-ahead", lambda: dict.fromkeys(map("{:x}".format, range(400_000)), 0), "250,000 values"),
        ("previews/day-ahead", lambda: {"weather": [{}] + [dict.fromkeys("abcdefghij", 0)] * 19_999}, "required."),
    ],
    ids=["seasons", "months", "fields", "fields of points"],
)
def test_a_body_of_countless_faults_is_refused_without_listing_them(server, route, body, cause):
    """Listing them holds the event loop for seconds. Unlike the time, the memory that it takes can be asserted."""
    with growing_less_than(40, server):
        answer = server.http.post(f"{SERIES}/{route}", json=body())
    assert cause in refusal(answer, 422, "invalid_request")


def spooled_mib(server):
    """Of open files that have no name, in the service's home."""
    sizes = 0
    for link in Path(f"/proc/{server.process.pid}/fd").iterdir():
        try:
            if re.fullmatch(rf"{server.home}/.* \(deleted\)", str(link.readlink())):
                sizes += link.stat().st_size
        except FileNotFoundError:
            continue
    return round(sizes / MIB)


def test_uploads_wait_on_disk_and_leave_nothing(server):
    names = set(server.home.iterdir())
    with ExitStack() as senders:
        with growing_less_than(40, server):
            for kind in ("text/csv", "multipart/form-data; boundary=b") * 2:
                senders.enter_context(unfinished_upload(server, f"{SERIES}/load", 40 * MIB, kind))
        eventually(lambda: spooled_mib(server) == 160)
        # With no name, a file cannot outlive even a process that is killed.
        assert set(server.home.iterdir()) == names
        assert server.upload("strained", "load", "timestamp,load\n2025-01-01T00:00Z,800")["added"] == 1
    eventually(lambda: spooled_mib(server) == 0)
