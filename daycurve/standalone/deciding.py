"""Peak advice and an event's reduction for a series in memory, made as the service would make them."""

import time
from typing import Any

from daycurve.decisions.asking import InMemory
from daycurve.decisions.peak_advice import advise
from daycurve.decisions.programme import Programme
from daycurve.errors import Invalid
from daycurve.forecasting.inputs.source import MemorySource
from daycurve.forecasting.model import Model
from daycurve.grid import Clock
from daycurve.schemas.event import NOT_OVER, NewEvent, measure
from daycurve.schemas.forecast_view import origin_fields
from daycurve.schemas.peak_programme import AdviceOptions, AdviceView, advice_fields
from daycurve.standalone.defaults import end_of_old_load
from daycurve.standalone.question import SERIES_ID, card_behind, known_by, weather_dated


def advice_for(model: Model, source: MemorySource, programme: Programme, options: AdviceOptions) -> AdviceView:
    now, clock = int(time.time()), Clock(source.spec.timezone)
    if options.as_of is None:
        options = options.model_copy(update={"as_of": end_of_old_load(source, now)})
    origin = options.origin(clock, now)
    series = InMemory(model, weather_dated(source, now, known_by(origin, now, options.hindsight)))
    advice = advise(series, programme, origin, options.days, options.hindsight)
    fields = advice_fields(advice, source.spec, programme, options, now) | {"series": SERIES_ID}
    if advice.forecast:
        fields |= origin_fields(advice.forecast, card_behind(advice.forecast, model, source.spec), clock)
    return AdviceView.model_validate(fields)


def measurement_of(model: Model, source: MemorySource, event: NewEvent) -> dict[str, Any]:
    """In JSON. The source's `spec` must hold the event."""
    now, clock = int(time.time()), Clock(source.spec.timezone)
    start, end = event.span(clock)
    found = measure(InMemory(model, weather_dated(source, now)), start, end, now)
    # The service has a stored event to show even so. Here there would be nothing.
    if found.baseline is None and (why := found.no_reduction) and why != NOT_OVER:
        raise Invalid(why.code, why.message)
    return {"start": clock.text(start), "end": clock.text(end), **found.model_dump(mode="json")}
