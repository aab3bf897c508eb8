"""What users say about a series' level and its readings."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.add_column("series", sa.Column("level_decisions", sa.JSON(), nullable=False, server_default="[]"))
