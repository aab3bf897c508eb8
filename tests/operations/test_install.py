"""Daycurve as its users get it, outside the checkout. Tests that install torch afresh run only in CI."""

import json
import os
import re
import secrets
import shutil
import signal
import subprocess
import sys
import tempfile
from contextlib import chdir
from pathlib import Path

import pytest
import yaml
from packaging.version import Version
from sqlalchemy import create_engine

from app.settings import Settings
from benchmarks.harness import serve
from tests.support.installed import USERS_APP, run, works
from tests.support.manual import example
from tests.support.minimums import minimums
from tests.support.needs import IN_CI, need
from tests.support.processes import end_with_family, postgres_cluster, worker

ROOT = Path(__file__).resolve().parents[2]
DOCKERFILE = [
    tuple(line.split(maxsplit=1))
    for line in (ROOT / "Dockerfile").read_text().replace("\\\n", "").splitlines()
    if line and not line.startswith("#")
]
COMPOSE = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
IN_WORKERS = """
table = pd.concat({name: load.rename("y").rename_axis("ds") for name in "ab"}, names=["unique_id"]).reset_index()
print(daycurve.Forecaster(timezone="Europe/Madrid", architecture="regression").fit(table, workers=2))
"""


@pytest.fixture
def outside(tmp_path, monkeypatch):
    need(IN_CI, "CI=true, because it takes minutes")
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("PYTHONPATH", raising=False)
    yield tmp_path
    # pytest keeps its last few scratch folders, and this one holds over a gigabyte.
    shutil.rmtree(tmp_path / "venv", ignore_errors=True)


def test_installed_from_a_wheel_or_a_git_url_it_migrates_trains_and_forecasts(outside):
    binaries = outside / "venv" / "bin"
    run(sys.executable, "-m", "build", "--outdir", outside / "dist", ROOT)
    run(sys.executable, "-m", "venv", binaries.parent)
    (wheel,) = (outside / "dist").glob("*.whl")
    for source in (wheel, f"git+{ROOT.as_uri()}"):
        run(binaries / "pip", "install", source)
        assert run(binaries / "python", "-c", "import app; print(app.__file__)").startswith(str(outside))
        with tempfile.TemporaryDirectory() as folder, chdir(folder):
            Path("app.py").write_text(USERS_APP)
            with serve(command=(binaries / "daycurve", "serve")) as service:
                works(service)
            run(binaries / "daycurve", "sample")
            Path("example.py").write_text(example("README.md", "python", "daycurve.Forecaster") + IN_WORKERS)
            output = run(binaries / "python", "example.py")
            assert "q0.9" in output and "fitted on 2 series" in output
        without_extra = os.environ | {"DAYCURVE_DATABASE_URL": f"postgresql:///daycurve?host={outside}"}
        refused = subprocess.run([binaries / "daycurve", "backup", "b.zip"], env=without_extra, capture_output=True)
        assert b"`postgres` extra" in refused.stderr
        run(binaries / "pip", "uninstall", "--yes", "daycurve")


def instructions(name):
    return [arguments for instruction, arguments in DOCKERFILE if instruction == name]


def build_stage(folder):
    """The Dockerfile's first stage, in a folder. torch comes from pip's usual source instead of PyTorch's index."""
    folder.mkdir()
    for copied in instructions("COPY"):
        *sources, _ = copied.split()
        for source in sources if not copied.startswith("--from") else ():
            (shutil.copytree if (ROOT / source).is_dir() else shutil.copy)(ROOT / source, folder / source)
    for command in instructions("RUN")[:-1]:
        here = command.replace("/opt/daycurve", str(folder.parent / "venv")).replace('--index-url "$TORCH_INDEX"', "")
        run("sh", "-c", here, cwd=folder)


def is_healthy(service):
    check = json.loads(instructions("HEALTHCHECK")[0].split("CMD", 1)[1])
    return (
        subprocess.run(check, env=os.environ | {"DAYCURVE_HTTP_PORT": str(service.http.base_url.port)}).returncode == 0
    )


def admit(cluster, user, database, password):
    """What the postgres image does with its variables."""
    engine = create_engine(cluster.url.replace(":", "+psycopg:", 1), isolation_level="AUTOCOMMIT")
    rules = cluster.folder / "data" / "pg_hba.conf"
    rules.write_text(f"host all {user} 127.0.0.1/32 scram-sha-256\n{rules.read_text()}")
    with engine.connect() as connection:
        connection.exec_driver_sql(f"CREATE USER {user} PASSWORD '{password}'")
        connection.exec_driver_sql(f"CREATE DATABASE {database} OWNER {user}")
        connection.exec_driver_sql("SELECT pg_reload_conf()")
    engine.dispose()


def test_the_commands_of_the_dockerfile_and_the_compose_file_work_on_the_wheel(outside, monkeypatch):
    monkeypatch.setenv("PATH", os.pathsep.join([f"{outside}/venv/bin", str(Path(sys.executable).parent), os.defpath]))
    build_stage(outside / "source")
    assert shutil.which("daycurve") == f"{outside}/venv/bin/daycurve"
    key, command = secrets.token_hex(16), json.loads(instructions("CMD")[0])
    dotenv = {"POSTGRES_PASSWORD": f"{secrets.token_hex(8)}@/:#", "DAYCURVE_API_KEYS": f"{key}:admin"}

    with pytest.raises(RuntimeError, match="Set DAYCURVE_API_KEYS"), serve(command=command):
        pass
    with serve(command=command, DAYCURVE_API_KEYS=dotenv["DAYCURVE_API_KEYS"]) as service:
        service.http.headers["authorization"] = f"Bearer {key}"
        assert is_healthy(service)
        works(service)

    with postgres_cluster() as cluster:

        def environment(name):
            return {
                variable: re.sub(r"\$\{(\w+):\?.*\}", lambda found: dotenv[found[1]], value).replace(
                    "@postgres:5432/", f"@127.0.0.1:{cluster.port}/"
                )
                for variable, value in COMPOSE[name]["environment"].items()
                if not value.endswith(":-}")
            }

        admit(cluster, *(environment("postgres")[f"POSTGRES_{part}"] for part in ("USER", "DB", "PASSWORD")))
        _, program, *arguments = COMPOSE["postgres"]["healthcheck"]["test"]
        run(cluster.binaries / program, *arguments, env={"PGPORT": str(cluster.port)})
        with (
            worker(outside, COMPOSE["worker"]["command"], **environment("worker")) as working,
            serve(outside, COMPOSE["api"]["command"], **environment("api")) as service,
        ):
            assert service.http.get("/v1/series").status_code == 401
            service.http.headers["authorization"] = f"Bearer {key}"
            works(service)
            assert "1 series" in run("daycurve", "backup", "b.zip", env=os.environ | environment("api"))
            assert is_healthy(service) and end_with_family(working.process, signal.SIGTERM) == 0
            cluster.crash()
            assert not is_healthy(service)


def test_the_containers_have_no_root_user_and_no_default_secret_and_share_their_models():
    assert instructions("USER") == ["10001"] and COMPOSE["api"]["volumes"] == COMPOSE["worker"]["volumes"]
    secret_values = [
        value
        for service in COMPOSE.values()
        for name, value in service["environment"].items()
        if re.search("PASSWORD|KEYS", name)
    ]
    assert len(secret_values) == 4 and all(re.fullmatch(r"\$\{\w+:\?[^}]+\}", value) for value in secret_values)


@pytest.mark.parametrize("service", ["api", "worker"])
def test_compose_passes_every_setting_on_but_those_that_say_where_the_data_is(service):
    """A new setting needs its line in docker-compose.yml, or `.env` could not set it."""
    passed = {name for name, value in COMPOSE[service]["environment"].items() if value.startswith(f"${{{name}:")}
    withheld = {"home", "database_url"} | ({"api_keys"} if service == "worker" else set())
    assert passed == {f"DAYCURVE_{name.upper()}" for name in Settings.model_fields.keys() - withheld}


def test_the_oldest_allowed_holidays_has_what_the_calendar_calls():
    """`is_weekend` came in 0.79. Without it, a series that names a country can neither train nor forecast."""
    assert Version(minimums()["holidays"]) >= Version("0.79")
