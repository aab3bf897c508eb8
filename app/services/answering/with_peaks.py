"""Which peaks are recorded in one step with a curve, and how they are asked for."""

from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field
from sqlalchemy import Connection

from app.services.answering.serving import Served
from app.store import champions, schedules
from app.store.jobs import Job
from daycurve.domain import Product
from daycurve.errors import Invalid
from daycurve.schemas.fields import examples
from daycurve.schemas.forecast_request import ForecastOptions

PeakProducts = Annotated[
    list[Literal["am-pm", "daily-peak"]],
    Field(max_length=2, description="For `day-ahead` and `week-ahead`: record these too, all or none, from one state"),
]
ROUNDING = 1e-5
"""The share of the load by which two computations of one forecast may differ."""
_DAYS = {Product.DAY_AHEAD: 1, Product.WEEK_AHEAD: 7}
_SHARED_OPTIONS = ("days", "quantiles", "similar_days", "parts")
_MOST_IN_A_PLAN = 50


class NewForecast(ForecastOptions):
    model_config = examples({"quantiles": [0.1, 0.5, 0.9]})

    peaks: PeakProducts = Field([])


def check(product: Product, peaks: PeakProducts) -> None:
    if peaks and product not in _DAYS:
        raise Invalid("curve_needed", f"`peaks` go with {' or '.join(_DAYS)}, not with {product}. Leave them out.")


def requests(product: Product, options: ForecastOptions) -> dict[Product, ForecastOptions]:
    """Those for the peaks that are wanted with a curve: of its days, and with its options."""
    wanted = options.peaks if isinstance(options, NewForecast) else []
    check(product, wanted)
    return {
        Product(each): options.model_copy(update={"days": _DAYS[product], "peaks": [], "totals": []}) for each in wanted
    }


def is_unchanged(before: Served, after: Served) -> bool:
    """Whether two computations of a curve rest on the same state, in all that matters to it."""
    one, other = before.forecast, after.forecast
    sources = [(each.model_id, each.forecast.load_until, list(each.adjustments)) for each in (before, after)]
    if sources[0] != sources[1] or not np.array_equal(one.times, other.times):
        return False
    figures = (one.values, other.values), (one.quantiles, other.quantiles)
    return all(np.allclose(*pair, rtol=0, atol=ROUNDING * np.abs(one.values).max()) for pair in figures)


def planned_together(connection: Connection, job: Job) -> dict[str, Any] | None:
    """If the job is the standard plan's curve or its peaks: the request that records both.

    They stay two schedules, which programs know by name. They go apart once one is paused or changed by itself.
    """
    plan = schedules.listed(connection, None, _MOST_IN_A_PLAN, series_key=job.series_key, standard=True).items
    running = {row.task["product"]: row for row in plan if row.task["kind"] == "forecast" and row.next_run is not None}
    curve, peaks = running.get(Product.DAY_AHEAD), running.get(Product.AM_PM)
    if curve is None or peaks is None or job.schedule_id not in (curve.id, peaks.id) or curve.cron != peaks.cron:
        return None
    if any(curve.task.get(name) != peaks.task.get(name) for name in _SHARED_OPTIONS):
        return None
    # One that has no model yet must not hold back the other.
    served = champions.histories(connection, curve.series_key)
    if (Product.DAY_AHEAD in served) != (Product.AM_PM in served):
        return None
    options = {name: value for name, value in curve.task.items() if name != "kind"}
    return options | {"date": job.request.get("date"), "peaks": sorted({*options.get("peaks", ()), "am-pm"})}
