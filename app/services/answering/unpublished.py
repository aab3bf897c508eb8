"""Adjustments and withdrawals that have not reached the current forecasts, which dispatch reads."""

import json
from collections.abc import Iterator

import numpy as np

from app.services.answering.forecasts import reach
from app.services.common.sources import StoredSource
from app.store import adjustments, forecasts
from app.store.adjustments import Adjustment
from daycurve.domain import Notice, Product
from daycurve.forecasting.inputs.source import LATEST
from daycurve.forecasting.model import Model
from daycurve.grid import Grid

Span = tuple[int, int]


def notices(source: StoredSource, now: int) -> list[Notice]:
    """Only of time that is still to come. A day that has no forecast yet lacks nothing."""
    changes = adjustments.not_over(source.connection, [each.series.key for each in source.tree], now)
    if not changes:
        return []
    behind: dict[Adjustment, dict[Product, None]] = {}
    for product in Model.naive(source.spec).products:
        for forecast_id, spans in _current(source, product, now):
            touching = [each for each in changes if any(each.starts_at < b and a < each.ends_at for a, b in spans)]
            carried = _carried(source, forecast_id) if touching else set()
            for each in touching:
                if (each.id in carried) != (each.withdrawn_at is None):
                    behind.setdefault(each, {})[product] = None
    standing = {each: products for each, products in behind.items() if each.withdrawn_at is None}
    withdrawn = {each: products for each, products in behind.items() if each.withdrawn_at is not None}
    return [
        *_told("adjustment_not_published", "lacks the adjustment", standing),
        *_told("withdrawal_not_published", "still carries the withdrawn adjustment", withdrawn),
    ]


def _current(source: StoredSource, product: Product, now: int) -> Iterator[tuple[str, list[Span]]]:
    """Each forecast that is current for some day, with the time to come for which it is."""
    grid = Grid(source.spec.timezone, source.spec.resolution)
    today, taken = grid.period_of(grid.date_at(now)), set[int]()
    since = grid.start_of(today - reach(product))
    for forecast_id, first, last in forecasts.live_spans(source.connection, source.series.key, product, since, LATEST):
        first_day, last_day = (grid.period_of(grid.date_at(each)) for each in (first, last))
        if days := set(range(max(first_day, today), last_day + 1)) - taken:
            taken |= days
            # Every other product runs to the end of a day.
            end = int(grid.ends(np.array([last]))[0]) if product is Product.INTRADAY else LATEST
            spans = [(max(grid.start_of(day), first, now), min(grid.start_of(day + 1), end)) for day in days]
            yield forecast_id, [(start, stop) for start, stop in spans if start < stop]


def _carried(source: StoredSource, forecast_id: str) -> set[str]:
    answer = json.loads(forecasts.get(source.connection, forecast_id)[1].body)
    return {each["id"] for each in answer.get("adjustments", ())}


def _told(code: str, fault: str, behind: dict[Adjustment, dict[Product, None]]) -> Iterator[Notice]:
    if behind:
        first, *others = behind
        products = ", ".join(dict.fromkeys(product for each in behind.values() for product in each))
        more = f" and {len(others)} more" if others else ""
        yield Notice(code, f"The current forecast ({products}) {fault} {first.reason!r}{more}. Record a new one.")
