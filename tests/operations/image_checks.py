"""The image and the Compose file in real containers. Only `make image-test` runs this: see docs/operations.md."""

import json
import os
import secrets
import shlex
import shutil
import socket
import subprocess
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx
import pytest
import yaml

from benchmarks.harness import Client
from tests.support.installed import run, works

ROOT = Path(__file__).resolve().parents[2]
IMAGE = "localhost/daycurve-image-test"
START_SECONDS = 240


def words(variable, default=""):
    return shlex.split(os.environ.get(variable) or default)


ENGINE = words("ENGINE", "docker" if shutil.which("docker") else "podman")
COMPOSE = words("COMPOSE") or [*ENGINE, "compose"]


@pytest.fixture(scope="module")
def image():
    base = [f"--build-arg=PYTHON_IMAGE={name}" for name in words("PYTHON_IMAGE")]
    # Podman's own image format drops the health check.
    environment = os.environ | {"BUILDAH_FORMAT": "docker"}
    run(*ENGINE, "build", *base, *words("BUILD_ARGS"), "--tag", IMAGE, ROOT, env=environment)
    return IMAGE


@pytest.fixture
def name():
    """For containers and volumes, so that those of a real service on this machine are never touched."""
    return f"daycurve-test-{secrets.token_hex(4)}"


@pytest.fixture
def key():
    return secrets.token_hex(16)


@pytest.fixture
def port():
    with socket.create_server(("127.0.0.1", 0)) as free:
        return free.getsockname()[1]


@contextmanager
def once_ready(port, key):
    headers, deadline = {"authorization": f"Bearer {key}"}, time.monotonic() + START_SECONDS
    with httpx.Client(base_url=f"http://127.0.0.1:{port}", headers=headers, timeout=60, trust_env=False) as http:
        while True:
            with suppress(httpx.TransportError):
                if http.get("/ready").is_success:
                    break
            assert time.monotonic() < deadline, "the service never became ready"
            time.sleep(1)
        yield Client(http)


def still_has(service, forecast):
    """The record is in the database, and the same answer again takes the readings and the model's files."""
    assert service.get(f"/v1/forecasts/{forecast['id']}") == forecast
    again = service.forecast("town", date="2025-03-10")
    assert (again["points"], again["model"]["id"], again["fallback"]) == (
        forecast["points"],
        forecast["model"]["id"],
        None,
    )


def inspect(container):
    return json.loads(run(*ENGINE, "container", "inspect", container))[0]


def test_the_image_trains_forecasts_and_keeps_its_data_in_the_volume(image, name, key, port):
    def start():
        options = ["--name", name, "--volume", f"{name}:/data", "--publish", f"127.0.0.1:{port}:8000"]
        settings = ["--env", f"DAYCURVE_API_KEYS={key}:admin", "--env", "DAYCURVE_OPEN_METEO_URL"]
        run(*ENGINE, "run", "--detach", "--init", *options, *settings, *words("RUN_ARGS"), image)

    try:
        start()
        with once_ready(port, key) as service:
            forecast = works(service)
        assert run(*ENGINE, "exec", name, "id", "-u").split()[-1] == "10001"
        _, *health_check = inspect(name)["Config"]["Healthcheck"]["Test"]
        run(*ENGINE, "exec", name, *health_check)

        run(*ENGINE, "stop", "--time", "30", name)
        assert inspect(name)["State"]["ExitCode"] == 0
        run(*ENGINE, "start", name)
        with once_ready(port, key) as service:
            still_has(service, forecast)

        # A restart keeps the container's own files too, so only a new container shows what the volume holds.
        run(*ENGINE, "rm", "--force", name)
        start()
        with once_ready(port, key) as service:
            still_has(service, forecast)
    finally:
        subprocess.run([*ENGINE, "logs", "--tail", "50", name])
        subprocess.run([*ENGINE, "rm", "--force", name])
        subprocess.run([*ENGINE, "volume", "rm", name])


def test_compose_takes_its_settings_from_dotenv_and_keeps_its_data(image, name, key, port, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(ROOT / "docker-compose.yml", tmp_path)
    built = {"services": {service: {"image": image} for service in ("api", "worker")}}
    Path("built.yml").write_text(yaml.safe_dump(built))
    dotenv = {
        "POSTGRES_PASSWORD": f"{secrets.token_hex(8)}@/:",
        "DAYCURVE_API_KEYS": f"{key}:admin",
        "DAYCURVE_HTTP_PORT": port,
        "DAYCURVE_KEEP_MODEL_DAYS": 77,
        # Meant for a service outside Compose. It must not move the models out of their volume.
        "DAYCURVE_HOME": "/tmp",
    }
    Path(".env").write_text("".join(f"{variable}={value}\n" for variable, value in dotenv.items()))
    compose = [*COMPOSE, "--project-name", name, "--file", "docker-compose.yml", "--file", "built.yml"]
    show_setting = "from app.settings import Settings; print('days:', Settings().keep_model_days)"

    try:
        run(*compose, "up", "--detach", "--no-build")
        with once_ready(port, key) as service:
            forecast = works(service)
        for each in ("api", "worker"):
            assert "days: 77" in run(*compose, "exec", "-T", each, "python", "-c", show_setting)
        assert "1 series" in run(*compose, "exec", "-T", "api", "daycurve", "backup", "/data/backup.zip")

        run(*compose, "down")
        run(*compose, "up", "--detach", "--no-build")
        with once_ready(port, key) as service:
            still_has(service, forecast)
    finally:
        subprocess.run([*compose, "logs", "--tail", "50"])
        subprocess.run([*compose, "down", "--volumes"])
