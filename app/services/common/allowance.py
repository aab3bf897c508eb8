"""What one caller may record in a day. Without a caller, as for a schedule, nothing is counted."""

from sqlalchemy import Connection

from app.services.common.context import Context
from app.store import usage
from daycurve.domain import DAY
from daycurve.errors import Busy

ROW_BYTES = 1024
"""Counted for each record, for its summary, its other columns and its indexes."""


class AllowanceSpent(Busy):
    def __init__(self, limit_mib: int, seconds_left: int) -> None:
        detail = f"This key has recorded its {limit_mib:,} MiB for today, which ends at midnight UTC."
        super().__init__("daily_limit_reached", f"{detail} Use previews, or raise DAYCURVE_DAILY_RECORD_MIB.")
        self.seconds_left = seconds_left


def check(context: Context, connection: Connection, caller: str | None) -> None:
    """Ask before the work, so that a refusal costs nothing. Calls that are under way by then still finish."""
    limit, (day, second) = context.settings.daily_record_mib, divmod(context.now(), DAY)
    if limit and caller is not None and usage.size_on(connection, caller, day) >= limit * 2**20:
        raise AllowanceSpent(limit, DAY - second)


def count(context: Context, connection: Connection, caller: str | None, *sizes: int) -> None:
    """Of records, as the last step of their transaction: it locks a row that all the caller's requests need."""
    if caller is not None:
        usage.add(connection, caller, context.now() // DAY, sum(sizes) + ROW_BYTES * len(sizes))
