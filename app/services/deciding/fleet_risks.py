"""The current risks of all series, the likeliest first."""

from pydantic import Field

from app.services.common.context import Context
from app.services.common.fields import Page, Paging
from app.store.deciding import risks
from app.store.deciding.risks import RankedRisk
from daycurve.grid import Clock
from daycurve.schemas.fields import Day, Timestamp
from daycurve.schemas.forecast_view import RiskView


class RiskQuery(Paging):
    min_chance: float = Field(0, ge=0, le=1, description="Leave out those with a lower chance")
    date: Day | None = Field(None, description="Only this day, on each series' clock")


class FleetRisk(RiskView):
    series: str
    unit: str
    forecast_id: str
    issued_at: Timestamp = Field(description="Of that forecast")


def listed(context: Context, query: RiskQuery) -> Page[FleetRisk]:
    date, skip = query.date.isoformat() if query.date else None, max(query.after or 0, 0)
    with context.database.read() as connection:
        rows = risks.ranked(connection, context.now(), query.min_chance, date, skip, query.limit)
    return Page[FleetRisk].of(rows, _view)


def _view(risk: RankedRisk) -> FleetRisk:
    clock = Clock(risk.timezone)
    instants = {"start": risk.starts_at, "end": risk.ends_at, "issued_at": risk.created_at}
    times = {name: clock.text(instant) for name, instant in instants.items()}
    return FleetRisk.model_validate(vars(risk) | times | {"series": risk.series_id, "limit": risk.side})
