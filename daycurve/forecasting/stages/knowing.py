"""What was known at a forecast's origin, as its model takes it."""

from dataclasses import replace

from daycurve.domain import Product
from daycurve.forecasting.known import Known
from daycurve.forecasting.stages.question import Question
from daycurve.forecasting.stages.renamed_holidays import with_holidays_found


def known_for(question: Question, *, with_what_if: bool = True) -> Known:
    model, request, intervals = question.model, question.request, question.intervals
    known = model.known_at(
        question.source,
        request.as_of,
        targets=(int(intervals[0]), int(question.grid.ends(intervals[-1:])[0])),
        context=model.architecture.context,
        supplied=request.weather if with_what_if else None,
        cache=question.cache,
        catches_up=request.product is Product.OUTLOOK,
    )
    if not model.architecture.blends_other_forecasts:
        known = replace(known, other_forecasts={})
    return with_holidays_found(model, known, question.rows_in(known))
