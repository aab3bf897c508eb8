"""Stored models and their lineage."""

from collections.abc import Mapping, Sequence

from pydantic import BaseModel, Field, JsonValue
from sqlalchemy import Connection

from app.actors import seeing_all
from app.services.common.context import Context
from app.services.common.fields import Page, Paging
from app.store import champions, forecasts, models, series
from app.store.champions import ChampionHistory
from app.store.jobs import Job
from app.store.models import ModelRow
from daycurve.domain import Notice, Product, Stage
from daycurve.errors import Conflict
from daycurve.forecasting.model import Model
from daycurve.grid import Clock
from daycurve.schemas.fields import Timestamp


class ModelView(BaseModel):
    id: str
    series: str
    architecture: str
    params: dict[str, JsonValue]
    seed: int
    stage: Stage
    parent_id: str | None = Field(description="The model whose weights this one started from")
    months: list[str] = Field(description="What a season or month model was made for, as YYYY-MM")
    products: list[Product] = Field(description="What it can serve")
    champion_of: list[Product] = Field(description="What it serves now; for a season or month model, in its months")
    weather: list[str] = Field(description="The variables that it reads")
    numbers: list[str] = Field([], description="The series' own inputs that it reads")
    similar_days: bool = Field(description="Whether forecasts retrain on similar days unless told otherwise")
    trained_from: Timestamp
    trained_until: Timestamp = Field(description="The end of the last interval trained on")
    metrics: dict[str, JsonValue] = Field(description="Errors one period ahead, on days that it did not train on")
    learning_curve: list[float] = Field(description="The training loss at even steps")
    details: dict[str, JsonValue]
    warnings: list[Notice]
    job_id: str
    created_at: Timestamp


def add(
    context: Context,
    connection: Connection,
    job: Job,
    model_id: str,
    model: Model,
    parent_id: str | None = None,
    months: Sequence[str] = (),
) -> ModelRow:
    models.add(
        connection,
        id=model_id,
        series_key=job.series_key,
        job_id=job.id,
        parent_id=parent_id,
        products=list(model.products),
        months=list(months),
        card=model.card.model_dump(mode="json"),
        created_at=context.now(),
    )
    return models.get(connection, model_id)


def get(context: Context, model_id: str) -> ModelView:
    with context.database.read() as connection:
        row = models.get(connection, model_id)
        return view(row, champions.histories(connection, row.series_key))


def listed(context: Context, series_id: str, paging: Paging) -> Page[ModelView]:
    with context.database.read() as connection:
        key = series.get(connection, series_id).key
        found, histories = (
            models.listed(connection, key, paging.after, paging.limit),
            champions.histories(connection, key),
        )
    return Page[ModelView].of(found, lambda row: view(row, histories))


def delete(context: Context, model_id: str) -> None:
    with context.database.write() as connection:
        row = locked(connection, model_id)
        if model_id in protected(connection, row.series_key):
            detail = "This model serves, is a target of rollback, or is an ancestor of such a model, so it must stay."
            raise Conflict("model_in_use", detail)
        if model_id in models.parents(connection, row.series_key).values():
            raise Conflict("model_in_use", "Other models descend from this one. Delete those first.")
        with seeing_all():  # the forecast may be that of a group above it
            is_named = forecasts.live_naming(connection, model_id) is not None
        if is_named:
            seen = forecasts.live_naming(connection, model_id) or "of a group"
            detail = f"The live forecast {seen} names this model, so it stays until retention removes that."
            raise Conflict("model_in_use", detail)
        models.remove(connection, [model_id])
    context.files.remove(model_id)


def locked(connection: Connection, model_id: str) -> ModelRow:
    """A model that is certain to exist until the write ends."""
    series.get(connection, models.get(connection, model_id).series_id, lock=True)
    return models.get(connection, model_id)


def protected(connection: Connection, series_key: int) -> set[str]:
    """The models that serve or that a rollback would bring back, with their ancestors."""
    lineups = [served for history in champions.histories(connection, series_key).values() for served in history.lineups]
    return with_ancestors(
        {each for served in lineups for each in served.model_ids}, models.parents(connection, series_key)
    )


def with_ancestors(model_ids: set[str], parents: Mapping[str, str | None]) -> set[str]:
    found = set(model_ids)
    while further := {parent for each in found if (parent := parents.get(each))} - found:
        found |= further
    return found


def view(row: ModelRow, titles: Mapping[Product, ChampionHistory]) -> ModelView:
    clock = Clock(row.timezone)
    derived = {
        "series": row.series_id,
        "champion_of": [product for product, history in titles.items() if row.id in history.current.model_ids],
        "weather": list(row.card["weather"]),
        "numbers": list(row.card.get("numbers", ())),
        "trained_from": clock.text(row.card["trained_from"]),
        "trained_until": clock.text(row.card["trained_until"]),
        "created_at": clock.text(row.created_at),
    }
    return ModelView.model_validate(row.card | vars(row) | derived)
