"""Puts the service together."""

from collections.abc import AsyncIterator
from contextlib import ExitStack, asynccontextmanager
from importlib.metadata import version

from fastapi import FastAPI
from fastapi_offline import FastAPIOffline

from app.api import (
    champions,
    forecasts,
    health,
    jobs,
    load,
    models,
    problems,
    quality,
    retraining,
    schedules,
    series,
    weather,
)
from app.forecasting.threads import use_one_thread
from app.jobs.runner import Runner
from app.jobs.scheduler import Scheduler
from app.services.context import Context

DESCRIPTION = """
Create a series, upload its load and weather, train a model, and ask for forecasts.

Timestamps are RFC 3339 with an offset and mark the start of an interval. Dates are days on the series' clock.
Errors are `application/problem+json`, with a stable `code`. Whatever returns points also answers `Accept: text/csv`.
"""


def create_app(context: Context, *, background: bool = True) -> FastAPI:
    """Without `background`, nothing runs jobs or schedules in this process."""

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        use_one_thread()
        with ExitStack() as stack:
            stack.callback(context.close)
            app.state.background = [Runner(context), Scheduler(context)] if background else []
            for part in app.state.background:
                part.start()
                stack.callback(part.stop)
            yield

    app = FastAPIOffline(
        title="Daycurve",
        version=version("daycurve"),
        description=DESCRIPTION,
        lifespan=lifespan,
        redoc_url=None,
        generate_unique_id_function=lambda route: route.name,
        # Swagger UI would otherwise ask a server on the internet to validate the document.
        swagger_ui_parameters={"validatorUrl": None, "defaultModelsExpandDepth": 0},
    )
    app.state.context = context
    problems.install(app)
    for resource in (series, load, weather, quality, models, jobs, forecasts, champions, retraining, schedules, health):
        app.include_router(resource.router)
    return app
