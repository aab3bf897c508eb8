"""Whether the service is up."""

from typing import Literal

from fastapi import APIRouter
from pydantic import BaseModel

router = APIRouter(tags=["Service"])


class Health(BaseModel):
    status: Literal["ok"]


@router.get("/health", summary="Check that requests can be served")
async def health() -> Health:
    return Health(status="ok")
