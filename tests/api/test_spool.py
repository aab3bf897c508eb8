import errno
import tempfile

from tests.support import town
from tests.support.api import refusal, unfinished_upload
from tests.support.clock import eventually

PATH = "/v1/series/town/load"
FILE = "timestamp,load\n2025-01-01T00:00Z,800\n" + f"{' ' * 1023}\n" * 600


def test_beyond_the_total_an_upload_is_told_to_try_again_until_a_sender_leaves(api, configure, _application):
    def send(content=FILE):
        return api.http.post(PATH, content=content, params={"dry_run": True})

    configure(upload_spool_mib=2)
    town.create(api)
    with unfinished_upload(api, PATH, 2**21 - 2**19):
        eventually(lambda: _application[0].state.spool.held == 2**21 - 2**19)
        for refused in (send(), send(iter([FILE.encode()]))):
            assert "DAYCURVE_UPLOAD_SPOOL_MIB" in refusal(refused, 429, "too_many_uploads")
            assert refused.headers["retry-after"]
    eventually(lambda: send().status_code == 200)


def test_an_upload_that_could_never_fit_is_not_told_to_try_again(api, configure):
    configure(upload_spool_mib=1)
    town.create(api)
    assert "SPOOL_MIB" in refusal(api.http.post(PATH, content=FILE * 2), 413, "body_too_large")
    assert [api.upload("town", "load", FILE)["added"] for _ in range(2)] == [1, 0]


def test_an_upload_that_the_disk_cannot_hold_is_refused_and_gives_its_room_back(api, configure, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    configure(upload_spool_mib=1)
    town.create(api)
    with monkeypatch.context() as patch:
        patch.setattr(tempfile.SpooledTemporaryFile, "rollover", full)
        for _ in range(20):
            assert "No space" in refusal(api.http.post(PATH, content=FILE), 503, "spool_unavailable")
    assert api.upload("town", "load", FILE)["added"] == 1


def test_an_upload_needs_no_temporary_folder(api, monkeypatch, tmp_path):
    town.create(api)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "absent"))
    assert api.call("POST", PATH, files={"file": ("load.csv", FILE + FILE[-1024:] * 1024)})["added"] == 1
