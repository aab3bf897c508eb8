"""Training one model, and searching a grid of parameters for the best."""

import time
from collections.abc import Sequence
from typing import Any, Literal

from pydantic import BaseModel, Field, JsonValue
from sqlalchemy import Connection

from app.services.common import jobs
from app.services.common.context import Context
from app.services.common.jobs import JobKind, JobView, Once, Outcome
from app.services.common.sources import source_for, source_of
from app.services.modelling import champions, donors, models
from app.services.modelling.donors import Like
from app.store.jobs import Job
from app.store.rows import new_id
from daycurve.errors import Invalid
from daycurve.forecasting.architectures import DEFAULT_ARCHITECTURE, DEFAULT_WITH_LIKE, build
from daycurve.forecasting.architectures.base import Architecture, Progress
from daycurve.forecasting.evaluation import search
from daycurve.forecasting.inputs.source import Source
from daycurve.forecasting.model import Model
from daycurve.forecasting.training import offline
from daycurve.grid import Clock
from daycurve.schemas.choice import Choice
from daycurve.schemas.fields import Id, Moment, Request, Seed, examples, seconds


class Cutoff(Request):
    train_until: Moment | None = Field(
        None,
        description="Use only what was known then: a timestamp, or a date for the start of that day. Default: now.",
    )
    seed: Seed = 0

    def until(self, context: Context, timezone: str) -> int:
        return context.now() if self.train_until is None else seconds(self.train_until, Clock(timezone))


class Training(Cutoff, Choice):
    model_config = examples({"architecture": DEFAULT_ARCHITECTURE})

    like: Like | None = None

    def built(self) -> Architecture[Any]:
        if self.like is None:
            return super().built()
        chosen = DEFAULT_WITH_LIKE if self.architecture == DEFAULT_ARCHITECTURE else self.architecture
        architecture = build(chosen, self.params)
        if not architecture.learns_from_others:
            detail = f"{self.architecture} cannot learn from other series. Leave out `architecture` or `like`."
            raise Invalid("like_unsupported", detail)
        return architecture


class Search(Cutoff):
    model_config = examples({"architecture": DEFAULT_ARCHITECTURE, "grid": {"hidden": [32, 128]}})

    architecture: Id | None = Field(None, description=f"By default `{DEFAULT_ARCHITECTURE}`, or those of the preset")
    grid: dict[str, list[JsonValue]] = Field({}, description="The values to try for each parameter")
    params: dict[str, JsonValue] = Field({}, description="Parameters that are the same for all")
    preset: Literal["arora-kaur"] | None = Field(None, description="`arora-kaur`: the 16 topologies of that paper")

    def candidates(self) -> list[Architecture[Any]]:
        if not self.grid and not self.preset:
            raise Invalid("invalid_grid", 'Give a preset, or a grid such as {"hidden": [32, 128]}.')
        names, grid = search.PRESETS[self.preset] if self.preset else ((DEFAULT_ARCHITECTURE,), {})
        grid = {**grid, **self.grid}
        if both := sorted(grid.keys() & self.params.keys()):
            raise Invalid("invalid_grid", f"{', '.join(both)} is both in the grid and in params. Give it once.")
        return search.expand([self.architecture] if self.architecture else names, grid, self.params)


class Trained(BaseModel):
    model_id: str


class Searched(Trained):
    candidates: list[search.Candidate]


def submit(context: Context, series_id: str, request: Training, once: Once | None = None) -> JobView:
    with context.database.glance() as connection:
        source, architecture = source_of(connection, series_id), request.built()
        until = request.until(context, source.spec.timezone)
        if request.like:
            donors.check_known(connection, request.like)
            donors.check(source, request.like, until, architecture)
        else:
            offline.check(source, architecture, until)
    return jobs.submit(context, source.series, JobKind.TRAINING, request, once)


def run(context: Context, job: Job, progress: Progress) -> Outcome:
    request, model_id = Training.model_validate(job.request), new_id("mod")
    with context.database.read() as connection:
        source = source_for(connection, job).in_memory()
    until = request.until(context, job.timezone)
    model = trained(context, source, request.built(), request.like, until, request.seed, progress)

    def commit(connection: Connection) -> Trained:
        champions.fill_vacancies(context, connection, models.add(context, connection, job, model_id, model))
        return Trained(model_id=model_id)

    return Outcome(commit, {model_id: model})


def trained(
    context: Context,
    source: Source,
    architecture: Architecture[Any],
    like: Sequence[str] | None,
    until: int,
    seed: int,
    progress: Progress,
) -> Model:
    if like and architecture.learns_from_others:
        return donors.train(context, source, like, architecture, until, seed, progress)
    return offline.train(source, architecture, until, seed, progress)


def submit_search(context: Context, series_id: str, request: Search, once: Once | None = None) -> JobView:
    with context.database.read() as connection:
        stored = source_of(connection, series_id)
        source = stored.in_memory()
    search.check_search(source, request.candidates(), request.until(context, source.spec.timezone))
    return jobs.submit(context, stored.series, JobKind.SEARCH, request, once)


def run_search(context: Context, job: Job, progress: Progress) -> Outcome:
    request, model_id = Search.model_validate(job.request), new_id("mod")
    with context.database.read() as connection:
        source = source_for(connection, job).in_memory()
    until = request.until(context, job.timezone)
    ranking, best = search.search(source, request.candidates(), until, request.seed, time.perf_counter, progress)

    def commit(connection: Connection) -> Searched:
        champions.fill_vacancies(context, connection, models.add(context, connection, job, model_id, best))
        return Searched(model_id=model_id, candidates=ranking)

    return Outcome(commit, {model_id: best})
