"""A group's forecast with those of all its parts, which add up to it."""

from collections.abc import Mapping
from dataclasses import replace

from app.domain import Ints, Notice, Product, SeriesSpec
from app.errors import Invalid
from app.forecasting.model import Model
from app.forecasting.reconciliation import Member, Reconciled, reconcile
from app.forecasting.request import PEAKS_A_DAY, Forecast, ForecastRequest, peak_places
from app.grid import Grid
from app.ingest.tables.cells import listed
from app.services.common.context import Context
from app.services.common.sources import StoredSource
from app.services.data.groups import check_group
from app.services.issuing import serving
from app.services.issuing.serving import Served
from app.store.groups import Tree
from app.store.series import Series

SUM_OF_PARTS = "sum-of-parts"
"""In place of the architecture, for a group that has no forecast of its own."""
_PASSED_UP = ("fallback", "level_uncertain", "level_unconfirmed", "errors_high")
Own = Served | str
"""A series' own forecast, or why a group has none."""


def serve(context: Context, group: Series, request: ForecastRequest, model_id: str | None) -> Served:
    """Peaks do not add up, so for them the curves are reconciled, and each part gives its load at the group's peak."""
    check_group(group)
    if request.product is Product.ANNUAL:
        raise Invalid("product_not_served", f"A {group.spec.resolution} series has no annual forecast.")
    grid, halves = Grid(group.spec.timezone, group.spec.resolution), PEAKS_A_DAY.get(request.product)
    with context.database.glance() as connection:
        source = StoredSource(connection, group)
        tree, times = source.tree, request.intervals(source)
    whole = context.workers.run(context, serving.as_member, group, request, model_id)
    as_curve = replace(
        request,
        product=Product.DAY_AHEAD if halves else request.product,
        span=(int(times[0]), int(grid.ends(times[-1:])[0])),
        similar_days=None if request.similar_days else request.similar_days,
        explain=False,
    )
    asked = [each.series for each in tree if halves or each is not tree]
    answers = context.workers.map(lambda each: context.workers.run(context, serving.as_member, each, as_curve), asked)
    own: dict[str, Own] = {group.id: whole} | {each.id: found for each, found in zip(asked, answers, strict=True)}
    result = reconcile(_member(tree, own), grid.slots)
    blank = Forecast(
        request.product, times, result.values, tuple(sorted(set(request.levels))), result.quantiles, None, 0, None
    )
    if halves:
        starts, places = peak_places(grid, times, result.values, halves)
        blank, result = replace(blank, times=starts, peak_times=times[places]), result.at(places)
        if not isinstance(whole, str):
            result = _at_own_peak(result, whole.forecast, own[group.id], grid, times, halves)
    return _served(tree, own | {group.id: whole}, result, blank)


def _member(tree: Tree, own: Mapping[str, Own]) -> Member:
    found = own[tree.series.id]
    return Member(None if isinstance(found, str) else found.forecast, [_member(part, own) for part in tree.parts])


def _at_own_peak(result: Reconciled, peaks: Forecast, curve: Own, grid: Grid, times: Ints, halves: int) -> Reconciled:
    """The group's own peak forecast knows that a real peak lies above the curve's. It moves as far as the curve did."""
    values = peaks.values
    if not isinstance(curve, str):
        before = curve.forecast.values
        values = values + result.values - before[peak_places(grid, times, before, halves)[1]]
    return replace(result.moved_to(values), offsets=peaks.quantiles - peaks.values[:, None])


def _served(tree: Tree, own: Mapping[str, Own], result: Reconciled, blank: Forecast) -> Served:
    parts = {
        part.series.id: _served(part, own, each, blank) for part, each in zip(tree.parts, result.parts, strict=True)
    }
    found = own[tree.series.id]
    served = _sum_of_parts(tree.series.spec, found, parts, blank) if isinstance(found, str) else found
    forecast, explanation = served.forecast, served.forecast.explanation
    forecast = replace(
        forecast,
        product=blank.product,
        times=blank.times,
        peak_times=blank.peak_times,
        values=result.values,
        quantiles=result.quantiles,
        explanation=explanation and replace(explanation, reconciliation=result.values - forecast.values),
        warnings=[*forecast.warnings, *_notices(parts, result.remarkable_gap)],
    )
    credits = list(dict.fromkeys(credit for each in (served, *parts.values()) for credit in each.credits or ()))
    return replace(served, forecast=forecast, parts=parts or None, credits=credits or None)


def _sum_of_parts(spec: SeriesSpec, reason: str, parts: Mapping[str, Served], blank: Forecast) -> Served:
    """It is as old, and as much hindsight, as the worst of its parts."""
    forecasts = [each.forecast for each in parts.values()]
    origins = {each.weather for each in forecasts}
    in_sample = [notice for each in forecasts for notice in each.warnings if notice.code == "trained_on_period"]
    forecast = replace(
        blank,
        load_until=min(each.load_until for each in forecasts),
        weather=next((each for each in ("supplied", "climatology", "observed", "forecast") if each in origins), None),
        warnings=[Notice("sum_of_parts", f"This is the plain sum of the group's parts. {reason}"), *in_sample[:1]],
    )
    card = Model.naive(spec).card.model_copy(update={"architecture": SUM_OF_PARTS})
    return Served(forecast, None, Model(card, {}, {}))


def _notices(parts: Mapping[str, Served], gap: float | None) -> list[Notice]:
    found = []
    for code in _PASSED_UP:
        passed = f"part_{code}"
        if named := [name for name, each in parts.items() if {code, passed} & {w.code for w in each.warnings}]:
            found.append(Notice(passed, f"See the `{code}` warning of {listed(named)}, in `parts`."))
    if gap is not None:
        side = "above" if gap > 0 else "below"
        message = f"The parts' forecasts add up to {abs(gap):.0%} {side} the group's own, which is far more than usual."
        found.append(Notice("parts_disagree", f"{message} Look for a fault or a change of level in one of them."))
    return found
