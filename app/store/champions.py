"""Which models serve each product, which did before, and the decisions that led there."""

from dataclasses import asdict, dataclass
from typing import Any

from sqlalchemy import Connection, bindparam, select

from app.store import tables
from app.store.rows import Owned, Slice, new_id, owned, sliced
from app.store.tables import champions as table
from daycurve.domain import Product

_OF_SERIES = select(table).where(table.c.series_key == bindparam("key"))


@dataclass(frozen=True)
class ServingModels:
    model_id: str
    """The champion: an offline model, which may serve any date."""
    by_month: dict[str, str]
    """The season or month model that serves a month, as YYYY-MM, in its place."""
    since: int
    change: int
    """Numbers a series' changes. Products that changed together share it."""

    @property
    def model_ids(self) -> set[str]:
        return {self.model_id, *self.by_month.values()}


@dataclass(frozen=True)
class ChampionHistory:
    product: Product
    pinned: bool
    lineups: tuple[ServingModels, ...]
    """The models that serve, then those that a rollback returns to, latest first. Named after its column."""

    @property
    def current(self) -> ServingModels:
        return self.lineups[0]


@dataclass(frozen=True)
class Decision(Owned):
    action: str
    products: list[str]
    model_id: str | None
    incumbent_id: str | None
    job_id: str | None
    reason: str
    figures: dict[str, Any] | None


def histories(connection: Connection, series_key: int) -> dict[Product, ChampionHistory]:
    rows = {row.product: row for row in connection.execute(_OF_SERIES, {"key": series_key})}
    return {
        product: ChampionHistory(
            product, rows[product].pinned, tuple(ServingModels(**each) for each in rows[product].lineups)
        )
        for product in Product
        if product in rows
    }


def put(connection: Connection, series_key: int, title: ChampionHistory) -> None:
    connection.execute(table.delete().where(table.c.series_key == series_key, table.c.product == title.product))
    connection.execute(table.insert().values(series_key=series_key, **asdict(title)))


def record(connection: Connection, series_key: int, now: int, **fields: Any) -> None:
    values = {"id": new_id("dec"), "series_key": series_key, "created_at": now, **fields}
    connection.execute(tables.decisions.insert().values(values))


def decisions(connection: Connection, series_key: int, after: int | None, limit: int) -> Slice[Decision]:
    query = owned(tables.decisions).where(tables.decisions.c.series_key == series_key)
    rows, following = sliced(connection, query, after, limit)
    return Slice([Decision(**row) for row in rows], following)
