"""The models that a group's recorded forecast names for its parts."""

import json
import zlib
from collections.abc import Iterator
from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"

KEY = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    table = op.create_table(
        "part_models",
        sa.Column("forecast_key", KEY, nullable=False),
        sa.Column("model_id", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("forecast_key", "model_id", name=op.f("pk_part_models")),
        sa.ForeignKeyConstraint(
            ["forecast_key"], ["forecasts.key"], name=op.f("fk_part_models_forecast_key"), ondelete="CASCADE"
        ),
    )
    op.create_index(op.f("ix_part_models_model_id"), "part_models", ["model_id"])
    connection = op.get_bind()
    of_groups = "SELECT key FROM forecasts WHERE series_key IN (SELECT key FROM series WHERE parts IS NOT NULL)"
    for key in connection.scalars(sa.text(of_groups)).all():
        body = connection.scalar(sa.text("SELECT body FROM forecasts WHERE key = :key"), {"key": key})
        if named := set(_named(json.loads(zlib.decompress(body)))):
            connection.execute(table.insert(), [{"forecast_key": key, "model_id": each} for each in named])


def _named(forecast: dict[str, Any]) -> Iterator[str]:
    for part in forecast.get("parts") or ():
        if part["model"]["id"]:
            yield part["model"]["id"]
        yield from _named(part)
