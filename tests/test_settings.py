import re
import traceback
from pathlib import Path

import pytest

from app.listener import check_exposure, listen
from app.settings import Settings
from daycurve.errors import Invalid


@pytest.mark.parametrize(
    "keys",
    ["hunter2", "hunter2:root", "read:hunter2", ":admin", ",", " ", "hunter2:read,hunter2:admin", "hunter2 é:read"],
)
def test_a_wrong_key_setting_stops_the_start_without_showing_the_key(monkeypatch, keys):
    monkeypatch.setenv("DAYCURVE_API_KEYS", keys)
    with pytest.raises(Invalid, match=r"DAYCURVE_API_KEYS: .*entr(y|ies) 1") as refusal:
        Settings.from_environment()
    assert "hunter2" not in "".join(traceback.format_exception(refusal.value))


@pytest.mark.parametrize(("name", "value"), [("ALLOWED_HOSTS", "https://a.example"), ("MAX_QUEUED_JOBS", "0")])
def test_a_wrong_setting_is_named(monkeypatch, name, value):
    monkeypatch.setenv(f"DAYCURVE_{name}", value)
    with pytest.raises(Invalid, match=name):
        Settings.from_environment()


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "", "0"])
def test_without_keys_only_loopback_is_listened_on(host):
    with pytest.raises(Invalid, match="DAYCURVE_API_KEYS"):
        listen(Settings(), host, 0)


def test_keys_or_an_explicit_setting_lift_that_with_a_warning(caplog):
    check_exposure(Settings(api_keys="0123456789abcdef:read,short:admin"), "0.0.0.0")
    check_exposure(Settings(allow_keyless=True), "0.0.0.0")
    weak, keyless = caplog.messages
    assert weak.startswith("API key 2 has under 16") and "without keys" in keyless


def test_every_setting_is_documented():
    page = (Path(__file__).parent.parent / "docs" / "operations.md").read_text()
    documented = set(re.findall(r"^\| `DAYCURVE_(\w+)`", page, re.MULTILINE))
    assert documented == {name.upper() for name in Settings.model_fields} | {"HTTP_PORT"}


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("URL", "me:hunter2@host"),
        ("URL", "http://me:hunter2"),
        ("URL", "http://h?apikey=hunter2"),
        ("KEY", "hunter2\n"),
    ],
)
def test_a_wrong_provider_setting_is_named_and_not_shown(monkeypatch, name, value):
    monkeypatch.setenv(f"DAYCURVE_OPEN_METEO_{name}", value)
    with pytest.raises(Invalid, match=f"DAYCURVE_OPEN_METEO_{name}: ") as refusal:
        Settings.from_environment()
    assert "hunter2" not in "".join(traceback.format_exception(refusal.value))
