"""Whether the service is up, and whether it can do its work."""

from typing import Literal

from fastapi import APIRouter, Request
from pydantic import BaseModel

from app.api.routing import Ctx
from app.services.automation import monitoring
from daycurve.errors import Unavailable

router = APIRouter(tags=["Service"])


class Health(BaseModel):
    status: Literal["ok"]


@router.get("/health", summary="Check that requests can be served")
async def health() -> Health:
    return Health(status="ok")


@router.get("/ready", summary="Check the database, models_store, the job runner and the scheduler")
def ready(context: Ctx, request: Request) -> Health:
    """503 names the part that is at fault."""
    monitoring.check_storage(context)
    for part in request.app.state.background:
        if not part.alive:
            raise Unavailable("not_ready", f"The {type(part).__name__.lower()} has stopped. Restart the service.")
    return Health(status="ok")
