"""Fixtures for the service. A test marked `both_databases` runs on SQLite and on PostgreSQL."""

import os
from dataclasses import replace

import httpx
import pytest

from app.main import create_app
from app.services.common.context import Context
from app.settings import Settings
from benchmarks.harness import serve
from daycurve.forecasting.threads import use_one_thread
from daycurve.forecasting.training import validation
from tests.support import offline, town
from tests.support.api import Api, listening
from tests.support.clock import SimulatedClock, instant
from tests.support.needs import postgres_database
from tests.support.open_meteo import serving


def pytest_configure(config):
    config.addinivalue_line("markers", "both_databases: run on SQLite and on PostgreSQL")
    use_one_thread()
    # These trials would be most of the time that a tiny model takes to train.
    validation.SIMILAR_DAY_TRIALS = 2
    # Whoever runs the tests may have a real service's settings in the environment.
    for name in [name for name in os.environ if name.upper().startswith("DAYCURVE_")]:
        del os.environ[name]
    # A test that installs Daycurve afresh takes the tested torch, as `make` does.
    tested = (config.rootpath / "constraints.txt").as_uri()
    os.environ["PIP_CONSTRAINT"] = f"{os.environ.get('PIP_CONSTRAINT', '')} {tested}".strip()
    config.add_cleanup(offline.confine().close)


def pytest_generate_tests(metafunc):
    if metafunc.definition.get_closest_marker("both_databases") and "database_url" in metafunc.fixturenames:
        metafunc.parametrize("database_url", ["sqlite", "postgresql"], indirect=True)


@pytest.fixture
def database_url(request, tmp_path):
    if getattr(request, "param", "sqlite") == "sqlite":
        yield f"sqlite:///{tmp_path / 'daycurve.db'}"
    else:
        with postgres_database() as url:
            yield url


@pytest.fixture
def clock():
    return SimulatedClock(instant(town.NOW))


@pytest.fixture
def context(tmp_path, database_url, clock):
    context = replace(Context.open(Settings(home=tmp_path, database_url=database_url), clock), sleep=lambda _: None)
    yield context
    context.close()


@pytest.fixture(scope="session")
def _application(tmp_path_factory):
    app = create_app(Context.open(Settings(home=tmp_path_factory.mktemp("home"))), background=False)
    with listening(app) as url, httpx.Client(base_url=url, timeout=120, trust_env=False) as http:
        yield app, http


@pytest.fixture
def api(_application, context):
    """An empty service in this process, on `context` and its `clock`. Waiting for a job runs the queue."""
    app, http = _application
    app.state.context = context
    return Api(http, context)


@pytest.fixture(scope="session")
def service():
    """A real `daycurve serve`, shared by all tests: use series ids of your own, and leave no job running."""
    with serve() as running:
        yield running


@pytest.fixture
def configure(_application, api):
    """Changes settings of the `api` service, for this test."""

    def change(**settings):
        api.context = replace(api.context, settings=Settings(**dict(api.context.settings) | settings))
        _application[0].state.context = api.context

    return change


@pytest.fixture
def admin(api, configure):
    """Gives the `api` service an admin key, with which its client then calls unless it is given another."""
    configure(api_keys="admin-secret:admin=Root")
    api.http.headers["authorization"] = "Bearer admin-secret"
    yield
    del api.http.headers["authorization"]


@pytest.fixture(scope="session")
def _open_meteo():
    with serving() as server:
        yield server


@pytest.fixture
def meteo(_open_meteo, clock):
    """A stand-in for Open-Meteo, on the test's clock. Settings must name its `url`."""
    return _open_meteo.reset(clock)
