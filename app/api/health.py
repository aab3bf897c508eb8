"""Whether the service is up, and whether it can do its work."""

from typing import Annotated, Literal

from fastapi import APIRouter, Query, Request
from pydantic import BaseModel

from app.api.routing import Ctx
from app.services.automation import monitoring
from app.services.common import disks
from daycurve.domain import Notice
from daycurve.errors import Unavailable
from daycurve.schemas.fields import omitted_if_none

router = APIRouter(tags=["Service"])


class Health(BaseModel):
    status: Literal["ok"]


class Readiness(BaseModel):
    status: Literal["ok", "degraded"]
    warnings: list[Notice] | None = omitted_if_none("`disk_low` or `disk_full`")


_Writes = Annotated[bool, Query(description="Answer 503 if a disk is full")]


@router.get("/health", summary="Check that requests can be served")
async def health() -> Health:
    return Health(status="ok")


@router.get("/ready", summary="Check the database, models_store, the disks, the job runner and the scheduler")
def ready(context: Ctx, request: Request, writes: _Writes = False) -> Readiness:
    """503 names the part that is at fault. A full disk is `degraded`, since forecasts can still be read."""
    monitoring.check_storage(context)
    for part in request.app.state.background:
        if not part.alive:
            raise Unavailable("not_ready", f"The {type(part).__name__.lower()} has stopped. Restart the service.")
    short = disks.short_of_room(context)
    full = [disk for disk in short if disk.is_full]
    if full and writes:
        raise Unavailable("disk_full", full[0].notice.message)
    return Readiness(status="degraded" if full else "ok", warnings=[disk.notice for disk in short] or None)
