"""The jobs of stations, which are also the record of how their fetching has gone."""

from sqlalchemy import Connection, func, select

from app.store import jobs
from app.store.jobs import FETCH, Job, JobStatus
from app.store.tables import jobs as table

ENDED = (JobStatus.SUCCEEDED, JobStatus.FAILED)


def newest(connection: Connection, station_key: int, *statuses: JobStatus, ended_by: int | None = None) -> Job | None:
    """The station's last fetch among those with one of these statuses."""
    own = [table.c.station_key == station_key, *([] if ended_by is None else [table.c.finished_at <= ended_by])]
    # A look for each status goes straight to the end of an index.
    lasts = (select(func.max(table.c.key)).where(*own, table.c.status == each).scalar_subquery() for each in statuses)
    found = jobs.matching_all(connection, table.c.key.in_(list(lasts)))
    return found[-1] if found else None


def ended_before(connection: Connection, job: Job, count: int) -> list[Job]:
    """The last fetches, of any station, that ended while this one waited."""
    keys = select(table.c.key).where(
        table.c.kind == FETCH, table.c.status.in_(ENDED), table.c.finished_at >= job.created_at
    )
    return jobs.matching_all(connection, table.c.key.in_(keys.order_by(table.c.key.desc()).limit(count)))


def remove_finished(connection: Connection, before: int) -> int:
    """Each station keeps its last success and its last failure."""
    fetches = table.c.kind == FETCH
    lasts = select(func.max(table.c.key)).where(fetches).group_by(table.c.station_key, table.c.status)
    old = table.delete().where(fetches, table.c.finished_at < before, table.c.key.not_in(lasts))
    return connection.execute(old).rowcount
