"""Which model serves each product: promotion by hand, pinning, rollback, and the record of decisions."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from enum import StrEnum

from pydantic import BaseModel, Field
from sqlalchemy import Connection

from app.services.common.context import Context
from app.services.common.fields import Page, Paging
from app.services.common.lineups import champions_in_effect
from app.services.modelling import models
from app.store import champions, series
from app.store.champions import ChampionHistory, Decision, ServingModels
from app.store.models import ModelRow
from app.store.series import Series
from daycurve.domain import Product
from daycurve.errors import Conflict, Invalid
from daycurve.forecasting.training.trial import Trial
from daycurve.grid import Clock
from daycurve.schemas.fields import Label, Request, Timestamp, examples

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
    """`ServingModels` in the making."""

    model_id: str
    by_month: Mapping[str, str]

    @classmethod
    def of(cls, history: ChampionHistory) -> "Serving":
        return cls(history.current.model_id, history.current.by_month)

    def in_month(self, month: str | None) -> str:
        return self.by_month.get(month or "", self.model_id)

    def in_months(self, months: Collection[str], model_id: str) -> "Serving":
        """The months assigned longest ago make way, so that the list does not grow for ever."""
        others = [(month, each) for month, each in self.by_month.items() if month not in months]
        return Serving(self.model_id, dict([*others, *((month, model_id) for month in months)][-ASSIGNED_MONTHS:]))


def install(context: Context, connection: Connection, series_key: int, new: Mapping[Product, Serving]) -> None:
    """One change, which one rollback undoes. Needs the series' lock."""
    histories = champions_in_effect(connection, series_key)
    change = max((history.current.change for history in histories.values()), default=0) + 1
    for product, serving in new.items():
        history = histories.get(product, ChampionHistory(product, False, ()))
        if not history.lineups or serving != Serving.of(history):
            latest = ServingModels(serving.model_id, dict(serving.by_month), context.now(), change)
            champions.put(connection, series_key, replace(history, lineups=(latest, *history.lineups[:ROLLBACK_DEPTH])))


def fill_vacancies(context: Context, connection: Connection, row: ModelRow) -> None:
    """The first model that can serve a product becomes its champion."""
    histories = champions_in_effect(connection, row.series_key)
    if vacant := [product for product in map(Product, row.products) if product not in histories]:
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
        histories = champions_in_effect(connection, row.series_key)
        new = dict.fromkeys(products, Serving(model_id, {}))
        if row.months:
            new = {
                each.product: Serving.of(each).in_months(row.months, model_id) for each in _held(histories, products)
            }
        install(context, connection, row.series_key, new)
        month = row.months[0] if row.months else None
        moves = {
            each: (model_id, Serving.of(histories[each]).in_month(month) if each in histories else None) for each in new
        }
        _record(context, connection, row.series_key, Action.PROMOTED, moves, request)
        if request.pin:
            _set_pinned(context, connection, row.series_key, request.model_copy(update={"products": products}), True)
        return models.view(row, champions.histories(connection, row.series_key))


def set_pinned(context: Context, series_id: str, request: Selection, pinned: bool) -> Page[ChampionView]:
    with context.database.write() as connection:
        found = series.get(connection, series_id, lock=True)
        _set_pinned(context, connection, found.key, request, pinned)
        return _views(connection, found)


def roll_back(context: Context, series_id: str, request: Selection) -> Page[ChampionView]:
    """Without `products`, undoes the latest change."""
    with context.database.write() as connection:
        found = series.get(connection, series_id, lock=True)
        chosen = _held(champions.histories(connection, found.key), request.products)
        if request.products is None:
            chosen = [history for history in chosen if len(history.lineups) > 1] or chosen
            latest = max(history.current.change for history in chosen)
            chosen = [history for history in chosen if history.current.change == latest]
        if first := [history.product for history in chosen if len(history.lineups) < 2]:
            detail = f"There is no earlier champion of {', '.join(first)} to return to. Promote a model instead."
            raise Conflict("nothing_to_roll_back", detail)
        for history in chosen:
            restored = replace(history.lineups[1], since=context.now())
            champions.put(connection, found.key, replace(history, lineups=(restored, *history.lineups[2:])))
        moves = {history.product: (history.lineups[1].model_id, history.current.model_id) for history in chosen}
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


def _held(histories: Mapping[Product, ChampionHistory], products: Collection[Product] | None) -> list[ChampionHistory]:
    vacant = [product for product in products or () if product not in histories]
    if vacant or not histories:
        raise Conflict(
            "no_model", f"There is no champion of {', '.join(vacant) or 'any product'}. Train a model first."
        )
    return [history for product, history in histories.items() if products is None or product in products]


def _set_pinned(context: Context, connection: Connection, series_key: int, request: Selection, pinned: bool) -> None:
    # An outlook that another product's champion serves gets a record of its own only when it is named.
    histories = (champions_in_effect if request.products else champions.histories)(connection, series_key)
    chosen = [each for each in _held(histories, request.products) if each.pinned != pinned]
    for history in chosen:
        champions.put(connection, series_key, replace(history, pinned=pinned))
    moves = {history.product: (history.current.model_id, None) for history in chosen}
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
    for history in champions.histories(connection, found.key).values():
        current, *previous = (
            LineupView(model_id=each.model_id, by_month=each.by_month, since=clock.text(each.since))
            for each in history.lineups
        )
        items.append(ChampionView(**dict(current), product=history.product, pinned=history.pinned, previous=previous))
    return Page[ChampionView](items=items, next=None)
