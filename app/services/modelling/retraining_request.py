"""What a retraining is asked to do, and what that means given the champions of the moment."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Annotated, Any

from pydantic import AfterValidator, Field, StringConstraints

from app.domain import Product, Stage
from app.errors import Invalid
from app.forecasting.architectures import DEFAULT_ARCHITECTURE, build
from app.forecasting.architectures.base import Architecture
from app.forecasting.training import offline
from app.forecasting.training.cascade import DEFAULT_SEASONS
from app.services.common.context import Context
from app.services.common.fields import Id, Request, examples
from app.services.common.sources import StoredSource
from app.services.modelling.architectures import Params
from app.services.modelling.training import Cutoff
from app.store import champions
from app.store import models as stored_models
from app.store.champions import ChampionHistory

NOTICE = timedelta(days=7)
"""A retraining without a month is for the one that it will be this much later."""


def _partition(seasons: list[list[int]]) -> list[list[int]]:
    if sorted(month for season in seasons for month in season) != list(range(1, 13)) or not all(seasons):
        raise ValueError("each month from 1 to 12 must be in exactly one season")
    return seasons


Seasons = Annotated[list[list[int]], AfterValidator(_partition), Field(description="Groups of months")]
Month = Annotated[str, StringConstraints(pattern=r"^(19|20|21)[0-9]{2}-(0[1-9]|1[0-2])$")]


class Recipe(Request):
    """What to retrain."""

    architecture: Id | None = Field(None, description="By default the champion's")
    params: Params | None = Field(None, description="By default the champion's, if it has this architecture")
    products: list[Product] | None = Field(
        None, min_length=1, max_length=len(Product), description="To contend for. By default all that it can serve."
    )
    seasons: Seasons = Field([list(season) for season in DEFAULT_SEASONS])

    def recipe(self) -> dict[str, Any]:
        return self.model_dump(mode="json", include=set(Recipe.model_fields))


class Retraining(Cutoff, Recipe):
    model_config = examples({"from_stage": "offline"})

    month: Month | None = Field(None, description="YYYY-MM. By default the month that it will be in a week.")
    from_stage: Stage = Field(Stage.OFFLINE, description="A later stage starts from the weights of the champion")


@dataclass(frozen=True)
class Basis:
    """What a request means, given the series' champions."""

    architecture: Architecture[Any]
    products: list[Product]
    histories: Mapping[Product, ChampionHistory]
    lead: ChampionHistory | None
    """The first of those products whose champion has this architecture and these parameters."""


def month_ahead(day: date) -> str:
    return f"{day + NOTICE:%Y-%m}"


def basis_of(source: StoredSource, recipe: Recipe) -> Basis:
    histories = champions.histories(source.connection, source.series.key)
    held = [history for product, history in histories.items() if product in (recipe.products or Product)]
    cards = [stored_models.get(source.connection, history.current.model_id).card for history in held]
    name = recipe.architecture or (cards[0]["architecture"] if cards else DEFAULT_ARCHITECTURE)
    inherited = next((card["params"] for card in cards if card["architecture"] == name), None)
    architecture = build(name, inherited if recipe.params is None else recipe.params)
    served = architecture.products_at(source.spec.resolution)
    if unserved := [product for product in recipe.products or () if product not in served]:
        raise Invalid("product_not_served", f"{name} cannot serve {', '.join(unserved)} on this series. Leave it out.")
    alike = (
        history
        for history, card in zip(held, cards, strict=True)
        if card["architecture"] == name and build(name, card["params"]).params == architecture.params
    )
    return Basis(
        architecture, [each for each in served if each in (recipe.products or served)], histories, next(alike, None)
    )


def check(context: Context, source: StoredSource, request: Retraining) -> None:
    """Raises `Invalid` for whatever can be known to fail."""
    offline.check(source, basis_of(source, request).architecture, request.until(context, source.spec.timezone))
