"""The fleet's current risks."""

from typing import Annotated

from fastapi import Query, Request, Response

from app.api.access import needs
from app.api.csv_answers import ALSO_CSV, EVERY_POINT, as_csv, link_to_next, wants_csv
from app.api.routing import Ctx, new_router
from app.keys import Role
from app.services.common.fields import Page
from app.services.deciding import fleet_risks
from app.services.deciding.fleet_risks import FleetRisk, RiskQuery

router = new_router("Fleets")

_COLUMNS = ("series", "limit", "value", "unit", "date", "chance", "start", "end", "forecast_id", "issued_at")


@router.get("/fleet/risks", summary="Rank the current risks", response_model=Page[FleetRisk], responses=ALSO_CSV)
@needs(Role.VIEW)
def list_fleet_risks(
    context: Ctx, request: Request, query: Annotated[RiskQuery, Query()]
) -> Page[FleetRisk] | Response:
    """One for each series, day and limit whose hours are not over, from live forecasts. No forecast is made."""
    if not wants_csv(request):
        return fleet_risks.listed(context, query)
    whole = {} if "limit" in request.query_params else {"limit": EVERY_POINT}
    page = fleet_risks.listed(context, query.model_copy(update=whole))
    return as_csv(_COLUMNS, map(dict, page.items), link_to_next(request, page.next))
