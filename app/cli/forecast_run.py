"""One training and one forecast, as the service would make them."""

from dataclasses import dataclass

from app.cli.terminal import progress, say, warn
from daycurve.domain import Notice, Product
from daycurve.forecasting.inputs.source import MemorySource
from daycurve.forecasting.model import Model
from daycurve.forecasting.request import Forecast
from daycurve.forecasting.threads import use_one_thread
from daycurve.frames.plots import forecast_title
from daycurve.grid import Clock
from daycurve.schemas.choice import Choice
from daycurve.schemas.forecast_request import ForecastOptions
from daycurve.schemas.forecast_view import ForecastView
from daycurve.schemas.weather import Credit
from daycurve.standalone.question import Question, ask

_WEATHER = {
    "forecast": "Weather: a weather forecast, from an issue or from rows for the hours to come.",
    "observed": "Weather: observed. A forecast made in advance has only a weather forecast, and errs more.",
    "climatology": "Weather: climatology, for lack of any for these hours.",
    None: "Weather: none was used.",
}


@dataclass(frozen=True)
class Result:
    forecast: Forecast
    view: ForecastView
    peaks: ForecastView | None
    """The AM and PM peaks of a day's curve, where the model has them."""
    title: str
    warnings: tuple[Notice, ...] = ()
    """Of the training and of the forecast."""


def run(
    source: MemorySource,
    choice: Choice,
    product: Product,
    options: ForecastOptions,
    seed: int,
    credits: list[Credit] | None = None,
) -> Result:
    use_one_thread()
    question = ask(source, product, options)
    with progress(f"Training {choice.architecture}") as told:
        model = question.train(choice, seed, told)
    result = _result(question, model, credits)
    say(f"Made the {result.title[0].lower()}{result.title[1:]}.")
    say(_WEATHER[result.forecast.weather])
    for notice in result.warnings:
        warn(notice.message)
    return result


def _result(question: Question, model: Model, credits: list[Credit] | None) -> Result:
    product, spec = question.request.product, question.source.spec
    forecast, view = question.answer(model)
    if model.card.weather and not forecast.rejected:
        view = view.model_copy(update={"credits": credits})
    has_peaks = product is Product.DAY_AHEAD and Product.AM_PM in model.products
    peaks = question.answer(model, Product.AM_PM)[1] if has_peaks else None
    first = Clock(spec.timezone).date_at(question.start)
    title = forecast_title(product, first, view.model.architecture, question.remark)
    warnings = tuple(dict.fromkeys([*model.card.warnings, *view.warnings]))
    return Result(forecast, view, peaks, title, warnings)
