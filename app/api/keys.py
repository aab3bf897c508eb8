"""API keys, and the audit trail."""

import json
from typing import Annotated

from fastapi import Query, Request, Response

from app.api.access import needs
from app.api.csv_answers import ALSO_CSV, as_csv, link_to_next, wants_csv
from app.api.routing import Ctx, new_router
from app.keys import Role
from app.services.access import audit, callers, keys
from app.services.access.audit import AuditEntry, AuditQuery
from app.services.access.callers import Me
from app.services.access.keys import CreatedKey, KeyQuery, KeyView, NewKey
from app.services.common.fields import Page

router = new_router("Access")

CSV_ENTRIES = 50_000
"""The default page of the trail as CSV. A trail has no bound, and the answer is built in memory."""


@router.get("/me", summary="Tell who is calling")
@needs(Role.VIEW)
def get_me() -> Me:
    return callers.me()


@router.post("/keys", status_code=201, summary="Make an API key")
@needs(Role.ADMIN, all_series=True)
def create_key(context: Ctx, response: Response, body: NewKey) -> CreatedKey:
    """Keep the `key`: it is not shown again. **On a service without keys, every later call then needs one.**"""
    response.headers["cache-control"] = "no-store"
    return keys.create(context, body)


@router.get("/keys", summary="List the stored keys, newest first")
@needs(Role.ADMIN, all_series=True)
def list_keys(context: Ctx, query: Annotated[KeyQuery, Query()]) -> Page[KeyView]:
    """Those of DAYCURVE_API_KEYS are not among them."""
    return keys.listed(context, query)


@router.delete("/keys/{key_id}", status_code=204, summary="Revoke a key")
@needs(Role.ADMIN, all_series=True)
def revoke_key(context: Ctx, key_id: str) -> None:
    """It holds from the next request on, on every replica. The last key that can make keys is refused."""
    keys.revoke(context, key_id)


@router.get("/audit", summary="List changes, newest first", response_model=Page[AuditEntry], responses=ALSO_CSV)
@needs(Role.ADMIN, all_series=True)
def list_audit(context: Ctx, request: Request, query: Annotated[AuditQuery, Query()]) -> Page[AuditEntry] | Response:
    """Who changed what and when, with the old and new settings. In CSV, `changes` is JSON."""
    if not wants_csv(request):
        return audit.listed(context, query)
    whole = {} if "limit" in request.query_params else {"limit": CSV_ENTRIES}
    page = audit.listed(context, query.model_copy(update=whole))
    entries = (entry.model_dump(mode="json") for entry in page.items)
    rows = (entry | {"changes": json.dumps(entry["changes"], ensure_ascii=False)} for entry in entries)
    return as_csv(list(AuditEntry.model_fields), rows, link_to_next(request, page.next))
