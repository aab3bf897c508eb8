"""Which model serves each product: promotion by hand, pinning, rollback, and the record of decisions."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from enum import StrEnum

from pydantic import BaseModel, Field
from sqlalchemy import Connection

from app.domain import Product
from app.errors import Conflict, Invalid
from app.forecasting.training.trial import Trial
from app.grid import Clock
from app.services import models
from app.services.context import Context
from app.services.fields import Label, Page, Paging, Request, Timestamp, examples
from app.store import champions, series
from app.store.champions import Decision, Lineup, Title
from app.store.models import ModelRow
from app.store.series import Series

ROLLBACK_DEPTH = 3
ASSIGNED_MONTHS = 24


class Action(StrEnum):
    PROMOTED = "promoted"
    REJECTED = "rejected"
    PINNED = "pinned"
    UNPINNED = "unpinned"
    ROLLED_BACK = "rolled_back"


class Selection(Request):
    model_config = examples({})

    products: list[Product] | None = Field(None, min_length=1, max_length=len(Product))
    reason: Label | None = Field(None, description="For the record of decisions")


class Promotion(Selection):
    pin: bool = Field(False, description="Also keep retrainings from replacing it")


class LineupView(BaseModel):
    model_id: str = Field(description="The offline model, which serves any date that has no other")
    by_month: dict[str, str] = Field(description="The season or month model that serves a month, by YYYY-MM")
    since: Timestamp


class ChampionView(LineupView):
    product: Product
    pinned: bool = Field(description="Retrainings do not replace it")
    previous: list[LineupView] = Field(description="What rollbacks return to, latest first")


class DecisionView(BaseModel):
    id: str
    created_at: Timestamp
    action: Action
    products: list[Product]
    model_id: str | None = Field(description="The model that the decision is about")
    incumbent_id: str | None = Field(description="The model that served until then")
    job_id: str | None = Field(description="Null for a user's decision")
    reason: str
    figures: Trial | None


@dataclass(frozen=True)
class Serving:
    """A lineup in the making."""

    model_id: str
    by_month: Mapping[str, str]

    @classmethod
    def of(cls, title: Title) -> "Serving":
        return cls(title.current.model_id, title.current.by_month)

    def in_month(self, month: str | None) -> str:
        return self.by_month.get(month or "", self.model_id)

    def in_months(self, months: Collection[str], model_id: str) -> "Serving":
        """The months assigned longest ago make way, so that a lineup does not grow for ever."""
        others = [(month, each) for month, each in self.by_month.items() if month not in months]
        return Serving(self.model_id, dict([*others, *((month, model_id) for month in months)][-ASSIGNED_MONTHS:]))


def install(context: Context, connection: Connection, series_key: int, new: Mapping[Product, Serving]) -> None:
    """One change, which one rollback undoes. Needs the series' lock."""
    titles = champions.titles(connection, series_key)
    change = max((title.current.change for title in titles.values()), default=0) + 1
    for product, serving in new.items():
        title = titles.get(product, Title(product, False, ()))
        if not title.lineups or serving != Serving.of(title):
            lineup = Lineup(serving.model_id, dict(serving.by_month), context.now(), change)
            champions.put(connection, series_key, replace(title, lineups=(lineup, *title.lineups[:ROLLBACK_DEPTH])))


def fill_vacancies(context: Context, connection: Connection, row: ModelRow) -> None:
    """The first model that can serve a product becomes its champion."""
    titles = champions.titles(connection, row.series_key)
    if vacant := [product for product in map(Product, row.products) if product not in titles]:
        install(context, connection, row.series_key, dict.fromkeys(vacant, Serving(row.id, {})))
        facts = {"products": vacant, "model_id": row.id, "job_id": row.job_id, "reason": "There was no champion."}
        champions.record(connection, row.series_key, context.now(), action=Action.PROMOTED, **facts)


def promote(context: Context, model_id: str, request: Promotion) -> models.ModelView:
    with context.database.write() as connection:
        row = models.locked(connection, model_id)
        # A model whose file cannot be read must not take the place of one that works.
        context.models.get(model_id)
        products = list(dict.fromkeys(request.products or map(Product, row.products)))
        if unserved := [product for product in products if product not in row.products]:
            detail = f"This model cannot serve {', '.join(unserved)}. It serves: {', '.join(row.products)}."
            raise Invalid("product_not_served", detail)
        titles = champions.titles(connection, row.series_key)
        new = dict.fromkeys(products, Serving(model_id, {}))
        if row.months:
            new = {each.product: Serving.of(each).in_months(row.months, model_id) for each in _held(titles, products)}
        install(context, connection, row.series_key, new)
        month = row.months[0] if row.months else None
        moves = {each: (model_id, Serving.of(titles[each]).in_month(month) if each in titles else None) for each in new}
        _record(context, connection, row.series_key, Action.PROMOTED, moves, request)
        if request.pin:
            _set_pinned(context, connection, row.series_key, request.model_copy(update={"products": products}), True)
        return models.view(row, champions.titles(connection, row.series_key))


def set_pinned(context: Context, series_id: str, request: Selection, pinned: bool) -> Page[ChampionView]:
    with context.database.write() as connection:
        found = series.get(connection, series_id, lock=True)
        _set_pinned(context, connection, found.key, request, pinned)
        return _views(connection, found)


def roll_back(context: Context, series_id: str, request: Selection) -> Page[ChampionView]:
    """Without `products`, undoes the latest change."""
    with context.database.write() as connection:
        found = series.get(connection, series_id, lock=True)
        chosen = _held(champions.titles(connection, found.key), request.products)
        if request.products is None:
            chosen = [title for title in chosen if len(title.lineups) > 1] or chosen
            latest = max(title.current.change for title in chosen)
            chosen = [title for title in chosen if title.current.change == latest]
        if first := [title.product for title in chosen if len(title.lineups) < 2]:
            detail = f"There is no earlier champion of {', '.join(first)} to return to. Promote a model instead."
            raise Conflict("nothing_to_roll_back", detail)
        for title in chosen:
            restored = replace(title.lineups[1], since=context.now())
            champions.put(connection, found.key, replace(title, lineups=(restored, *title.lineups[2:])))
        moves = {title.product: (title.lineups[1].model_id, title.current.model_id) for title in chosen}
        _record(context, connection, found.key, Action.ROLLED_BACK, moves, request)
        return _views(connection, found)


def listed(context: Context, series_id: str) -> Page[ChampionView]:
    with context.database.read() as connection:
        return _views(connection, series.get(connection, series_id))


def decisions(context: Context, series_id: str, paging: Paging) -> Page[DecisionView]:
    with context.database.read() as connection:
        found = champions.decisions(connection, series.get(connection, series_id).key, paging.after, paging.limit)

    def view(row: Decision) -> DecisionView:
        return DecisionView.model_validate(vars(row) | {"created_at": Clock(row.timezone).text(row.created_at)})

    return Page[DecisionView].of(found, view)


def _held(titles: Mapping[Product, Title], products: Collection[Product] | None) -> list[Title]:
    vacant = [product for product in products or () if product not in titles]
    if vacant or not titles:
        raise Conflict(
            "no_model", f"There is no champion of {', '.join(vacant) or 'any product'}. Train a model first."
        )
    return [title for product, title in titles.items() if products is None or product in products]


def _set_pinned(context: Context, connection: Connection, series_key: int, request: Selection, pinned: bool) -> None:
    chosen = [
        each for each in _held(champions.titles(connection, series_key), request.products) if each.pinned != pinned
    ]
    for title in chosen:
        champions.put(connection, series_key, replace(title, pinned=pinned))
    moves = {title.product: (title.current.model_id, None) for title in chosen}
    _record(context, connection, series_key, Action.PINNED if pinned else Action.UNPINNED, moves, request)


def _record(
    context: Context,
    connection: Connection,
    series_key: int,
    action: Action,
    moves: Mapping[Product, tuple[str, str | None]],
    request: Selection,
) -> None:
    """A user's decision, once for each pair of model and incumbent."""
    for move in dict.fromkeys(moves.values()):
        facts = {"model_id": move[0], "incumbent_id": move[1], "reason": request.reason or "A user asked for it."}
        products = [product for product in moves if moves[product] == move]
        champions.record(connection, series_key, context.now(), action=action, products=products, **facts)


def _views(connection: Connection, found: Series) -> Page[ChampionView]:
    clock, items = Clock(found.spec.timezone), []
    for title in champions.titles(connection, found.key).values():
        current, *previous = (
            LineupView(model_id=each.model_id, by_month=each.by_month, since=clock.text(each.since))
            for each in title.lineups
        )
        items.append(ChampionView(**dict(current), product=title.product, pinned=title.pinned, previous=previous))
    return Page[ChampionView](items=items, next=None)
