"""What a forecast's answer gains from its paths: some of the paths themselves, totals and risks."""

from typing import Any

from daycurve.decisions.asking import Askable
from daycurve.decisions.risks import risks_of
from daycurve.decisions.totals import totals_of
from daycurve.forecasting.request import Forecast, ForecastRequest
from daycurve.grid import Grid
from daycurve.schemas.forecast_request import ForecastOptions, has_risks
from daycurve.schemas.forecast_view import named_quantiles
from daycurve.schemas.terms import NO_TERMS, Terms


def outcome_fields(
    series: Askable, options: ForecastOptions, request: ForecastRequest, forecast: Forecast, terms: Terms = NO_TERMS
) -> dict[str, Any]:
    """`paths`, `totals` and `risks`, where there are any, and the `warnings` to add to the forecast's own.

    `request` is `options.resolved` with the same `terms`, and `forecast` is its answer as it is given out.
    """
    grid = Grid(series.spec.timezone, series.spec.resolution)
    totals, warnings = totals_of(series, request, forecast, options.totals, terms.named_blocks())
    found: dict[str, Any] = {"warnings": warnings}
    if options.paths:
        options.check_size(len(forecast.times))
        found["paths"] = forecast.outcomes.paths[: options.paths].tolist()
    if totals:
        found["totals"] = [
            {
                "name": each.name,
                "start": grid.text(each.start),
                "end": grid.text(each.end),
                "value": each.value,
                "quantiles": named_quantiles(forecast.probabilities, each.quantiles),
                "measured": each.measured,
                "whole": each.is_whole,
            }
            for each in totals
        ]
    if has_risks(forecast.product, series.spec, terms):
        limits = terms.load_limits()
        found["risks"] = [
            vars(each)
            | {"value": getattr(limits, each.limit), "start": grid.text(each.start), "end": grid.text(each.end)}
            for each in risks_of(forecast, grid, limits)
        ]
    return found


def with_outcomes(fields: dict[str, Any], outcomes: dict[str, Any]) -> dict[str, Any]:
    """A view's fields, joined by those of `outcome_fields`."""
    return fields | outcomes | {"warnings": [*fields["warnings"], *outcomes.get("warnings", ())]}
