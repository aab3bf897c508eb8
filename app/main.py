"""Puts the service together."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, closing
from importlib.metadata import version

from fastapi import FastAPI
from fastapi_offline import FastAPIOffline

from app import web
from app.api import (
    adjustments,
    champions,
    document,
    fleets,
    forecasts,
    health,
    idempotency,
    jobs,
    keys,
    load,
    metrics,
    models,
    problems,
    quality,
    retraining,
    schedules,
    series,
    undo,
    webhooks,
)
from app.api.archives import inputs, stations, weather
from app.api.decisions import events, programmes, risks
from app.api.guard import Guard
from app.api.spool import Spool
from app.api.tracing import Tracing
from app.api.turns import Turns
from app.api.uploads import PARSED_AT_ONCE
from app.jobs.background import runner_for, running
from app.jobs.courier import Courier
from app.jobs.scheduler import Scheduler
from app.services.common.context import Context
from daycurve.forecasting.threads import use_one_thread

DESCRIPTION = """
Create a series, upload its load and weather, train a model, and ask for forecasts.

Timestamps are RFC 3339 with an offset and mark the start of an interval. Dates are days on the series' clock.
Errors are `application/problem+json`, with a stable `code`. Whatever returns points also answers `Accept: text/csv`.
"""


def create_app(context: Context, *, background: bool = True, run_jobs: bool = True) -> FastAPI:
    """Without `background`, nothing runs jobs or schedules in this process; without `run_jobs`, only schedules run."""

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        use_one_thread()
        runners = [runner_for(context)] if background and run_jobs else []
        couriers = [Courier(context)] if context.settings.webhook_hosts else []
        # They stop in reverse, so that jobs are queued again before a long sweep is waited for.
        app.state.background = [Scheduler(context), *couriers, *runners] if background else []
        with closing(context), running(app.state.background):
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
    app.state.metrics = metrics.Metrics()
    app.state.upload_slots = asyncio.Semaphore(PARSED_AT_ONCE)
    app.state.spool = Spool()
    app.state.turns = Turns(context.settings)
    app.add_middleware(Guard)
    app.add_middleware(Tracing, metrics=app.state.metrics)
    problems.install(app)
    document.install(app)
    idempotency.install(app)
    for resource in (
        series,
        load,
        weather,
        stations,
        inputs,
        undo,
        quality,
        models,
        jobs,
        forecasts,
        adjustments,
        champions,
        retraining,
        schedules,
        fleets,
        risks,
        programmes,
        events,
        webhooks,
        keys,
        health,
        metrics,
    ):
        app.include_router(resource.router)
    web.mount(app)
    return app
