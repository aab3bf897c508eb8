"""A peak programme's recorded advice, which never changes."""

from typing import Any

from sqlalchemy import Connection, select

from app.store.deciding.programmes import StoredProgramme
from app.store.rows import Slice, matching, one, sliced
from app.store.tables import advice as table

Answer = dict[str, Any]


def add(connection: Connection, programme: StoredProgramme, now: int, model_id: str | None, answer: Answer) -> None:
    owner = {"series_key": programme.series_key, "programme_key": programme.key}
    own = {"id": answer["id"], "live": answer["live"], "model_id": model_id, "answer": answer}
    connection.execute(table.insert().values(created_at=now, **owner, **own))


def get(connection: Connection, programme_key: int, advice_id: str) -> Answer:
    query = select(table.c.answer).where(*matching(table, programme_key=programme_key, id=advice_id))
    answer: Answer = one(connection, query, "advice", advice_id)["answer"]
    return answer


def listed(
    connection: Connection, programme_key: int, live: bool | None, after: int | None, limit: int
) -> Slice[Answer]:
    query = select(table.c.key, table.c.answer).where(*matching(table, programme_key=programme_key, live=live))
    rows, following = sliced(connection, query, after, limit)
    return Slice([row["answer"] for row in rows], following)


def named_models(connection: Connection, series_key: int) -> set[str]:
    named = select(table.c.model_id).where(table.c.series_key == series_key, table.c.model_id.is_not(None))
    return set(connection.scalars(named.distinct()))


def remove_old(connection: Connection, series_key: int, before: int) -> int:
    old = table.c.series_key == series_key, table.c.created_at < before
    return connection.execute(table.delete().where(*old)).rowcount
