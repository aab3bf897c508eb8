"""A service on a home folder, at the instant when the fixtures are made."""

from contextlib import contextmanager

import httpx

from app.main import create_app
from app.services.common.context import Context
from app.settings import Settings
from tests.support import town
from tests.support.api import Api, listening
from tests.support.clock import SimulatedClock, instant


@contextmanager
def service_in(home):
    settings = Settings(home=home, database_url=None, api_keys=())
    context = Context.open(settings, SimulatedClock(instant(town.NOW)))
    with (
        listening(create_app(context, background=False)) as url,
        httpx.Client(base_url=url, timeout=120, trust_env=False) as http,
    ):
        yield Api(http, context)
