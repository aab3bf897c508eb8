"""The product and the days that a user gets by naming none."""

from collections.abc import Sequence
from datetime import UTC, date, datetime, timedelta

from daycurve.domain import Product, Resolution
from daycurve.errors import Invalid
from daycurve.forecasting.inputs.source import MemorySource
from daycurve.grid import Grid
from daycurve.schemas.choice import Choice
from daycurve.schemas.fields import Day, Request
from daycurve.standalone.reading import history_times

LONG_AGO = timedelta(days=7)
"""Load that ends before this is taken for a file of the past, and not for a live feed."""
USUAL_DAYS = 90


class Period(Request):
    start: Day | None = None
    end: Day | None = None


def product_for(name: str | None, chosen: Sequence[Choice], resolution: Resolution) -> Product:
    """The one named, or the first that all the architectures serve. Checked here, so that no training is in vain."""
    served = {choice.architecture: choice.built().products_at(resolution) for choice in chosen}
    for product in Product:
        if name in (None, product) and all(product in products for products in served.values()):
            return product
    offers = "; ".join(f"{each} serves {', '.join(products) or 'nothing'}" for each, products in served.items())
    raise Invalid("product_not_served", f"On a {resolution} series, {offers}. Change the product or the architecture.")


def default_day(source: MemorySource, now: int) -> tuple[date, str]:
    """The first day of a forecast, and a remark that says why."""
    grid = Grid(source.spec.timezone, source.spec.resolution)
    times = history_times(source)
    known = times[times < now]
    today, last = grid.date_at(now), grid.date_at(int((known if len(known) else times)[-1]))
    if grid.annual:
        return date(last.year + 1, 1, 1), ", the year after the last reading"
    if today - last > LONG_AGO:
        return last + timedelta(days=1), ", the day after the last reading"
    return today + timedelta(days=1), ", tomorrow"


def end_of_old_load(source: MemorySource, now: int) -> datetime | None:
    """The default origin of what follows the last reading, where that cannot be now."""
    ended = Grid(source.spec.timezone, source.spec.resolution).ends(history_times(source)[-1:])[0]
    return datetime.fromtimestamp(ended, UTC) if now - ended > LONG_AGO.total_seconds() else None


def backtest_period(source: MemorySource, given: Period) -> tuple[date, date]:
    """By default the last quarter of the history, and at most `USUAL_DAYS`."""
    grid = Grid(source.spec.timezone, source.spec.resolution)
    first, last = (grid.cells(history_times(source)[[0, -1]]) // grid.slots).tolist()
    stop = grid.period_of(given.end) if given.end else last + 1
    length = min(max((stop - first) // 4, 1), USUAL_DAYS)
    return given.start or grid.date_of(stop - length), given.end or grid.date_of(stop)
