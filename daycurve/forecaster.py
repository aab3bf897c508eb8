"""A model that is fitted once, forecasts from newer load, and can be saved."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any, Self
from zoneinfo import ZoneInfo

import pandas as pd

from daycurve.arguments import Events, checked, event_of, options_of, programme_of, settings_of, strangers
from daycurve.domain import Product
from daycurve.errors import Conflict, Invalid
from daycurve.forecasting.inputs.source import MemorySource
from daycurve.forecasting.model import Model, ModelCard
from daycurve.forecasting.threads import on_one_thread
from daycurve.frames import Json, When, as_json
from daycurve.frames.decisions import MeasuredEvent, PeakAdvice
from daycurve.frames.long_table import SeriesId, Tables, is_long, one_series, series_in
from daycurve.ingest.tables.cells import listed
from daycurve.local import forecast_each, frame_of
from daycurve.problems import Warn, of_event, warn_of
from daycurve.schemas.choice import Choice
from daycurve.schemas.fields import Seed
from daycurve.schemas.forecast_request import ForecastOptions
from daycurve.schemas.peak_programme import AdviceOptions
from daycurve.schemas.settings import Settings
from daycurve.sources import source_of, unused, variables_in
from daycurve.standalone import saved
from daycurve.standalone.batches import Batch
from daycurve.standalone.deciding import advice_for, measurement_of
from daycurve.standalone.defaults import product_for
from daycurve.standalone.question import ask, train_on_all
from daycurve.standalone.saved import Fitted


class _Training(Choice):
    seed: Seed = 0


class Forecaster:
    """One model for a series, or one for each series of a long table. It keeps none of the load.

    `series` takes `resolution`, `unit`, `subdivision`, `holidays`, `workdays`, `weekend`, `latitude` and `longitude`,
    and also `blocks` for totals, `limits` for risks, and `events`: the curtailments and outages not to learn from.
    """

    def __init__(
        self,
        *,
        timezone: str | ZoneInfo | None = None,
        country: str | None = None,
        architecture: str | None = None,
        params: Mapping[str, Any] | None = None,
        seed: int = 0,
        **series: Any,
    ) -> None:
        self._settings = settings_of({"timezone": timezone, "country": country, **series})
        self._training = checked(_Training, as_json({"architecture": architecture, "params": params, "seed": seed}))
        self._training.built()  # It refuses an unknown architecture or parameter.
        self._fitted: dict[SeriesId | None, Fitted] = {}

    @property
    def parameters(self) -> Json:
        """The arguments that make a forecaster like this one, not yet fitted."""
        return self._settings.model_dump(mode="json", exclude_defaults=True) | self._training.model_dump(mode="json")

    @property
    def cards(self) -> dict[SeriesId | None, Json]:
        """What each model learned from, and its errors in validation. The key is `unique_id`, or else None."""
        return {name: each.model.card.model_dump(mode="json") for name, each in self._fitted.items()}

    def fit(
        self,
        load: pd.Series | pd.DataFrame,
        weather: pd.DataFrame | pd.Series | None = None,
        *,
        inputs: pd.DataFrame | pd.Series | None = None,
        workers: int | None = None,
        skip_failed: bool = False,
    ) -> Self:
        """Trains on all the load, in place of anything learned before. If it fails, nothing changes.

        The series of a long table train in `workers` processes, by default one for each core. One that is refused
        raises an error with its name, or with `skip_failed` gives a warning and is left out.
        """
        batch = checked(Batch, {"workers": workers, "skip_failed": skip_failed})
        tables, fit_one = Tables(load, weather, inputs), partial(_fit, self._settings, self._training)
        warn_of(strangers(self._settings, series_in(tables)))
        if is_long(load):
            self._fitted = dict(batch.run(fit_one, tables, "Training", warn_of).items())
        else:
            with on_one_thread():
                self._fitted = {None: fit_one(None, tables, warn_of)}
        return self

    def predict(
        self,
        load: pd.Series | pd.DataFrame,
        weather: pd.DataFrame | pd.Series | None = None,
        *,
        inputs: pd.DataFrame | pd.Series | None = None,
        product: str | None = None,
        date: When | None = None,
        as_of: When | None = None,
        days: int | None = None,
        hours: int | None = None,
        years: int | None = None,
        quantiles: Sequence[float] | None = None,
        explain: bool = False,
        similar_days: bool | None = None,
        paths: int | None = None,
        totals: str | Sequence[str] | None = None,
        hindsight: bool = True,
        events: Events | None = None,
        skip_failed: bool = False,
    ) -> pd.DataFrame:
        """Forecasts tomorrow, or the day after the last reading if that is over a week ago.

        Give the history too, and not only the newest readings: the band comes from the model's errors on past days.
        `events` add to the forecaster's own, for this call. The forecast's `.daycurve` has paths, totals and risks.
        """
        settings = self._settings_with(events)
        horizon = {"days": days, "hours": hours, "years": years, "quantiles": quantiles}
        asked = {"as_of": as_of, "explain": explain, "similar_days": similar_days, "hindsight": hindsight}
        options = options_of(date, totals, paths=paths, **asked, **horizon)
        # A forecast takes less time than a worker needs to start.
        batch = checked(Batch, {"workers": 1, "skip_failed": skip_failed})
        return forecast_each(partial(self._predict, settings, product, options), Tables(load, weather, inputs), batch)

    def advise(
        self,
        load: pd.Series | pd.DataFrame,
        weather: pd.DataFrame | pd.Series | None = None,
        *,
        programme: Mapping[str, Any] | None = None,
        as_of: When | None = None,
        days: int | None = None,
        hindsight: bool = False,
        inputs: pd.DataFrame | pd.Series | None = None,
        events: Events | None = None,
        unique_id: SeriesId | None = None,
    ) -> PeakAdvice:
        """The chance that today and each coming day sets a peak that counts: by default, the month's highest.

        Today is the day of `as_of`, which is now, or the end of the load if that is over a week ago.
        """
        settings, rule = self._settings_with(events), programme_of(programme)
        options = checked(AdviceOptions, as_json({"as_of": as_of, "days": days, "hindsight": hindsight}))
        name, tables = one_series(Tables(load, weather, inputs), unique_id)
        with on_one_thread():
            model, source = self._for_paths(settings, name, tables)
            answer = advice_for(model, source, rule, options).model_dump(mode="json")
        warn_of(answer["warnings"])
        return PeakAdvice(answer if name is None else answer | {"series": name}, source.spec.timezone)

    def measure(
        self,
        load: pd.Series | pd.DataFrame,
        weather: pd.DataFrame | pd.Series | None = None,
        *,
        start: When,
        end: When,
        inputs: pd.DataFrame | pd.Series | None = None,
        events: Events | None = None,
        unique_id: SeriesId | None = None,
    ) -> MeasuredEvent:
        """The baseline of a curtailment or an outage, and the energy that it took off. `events` are any others."""
        event = event_of(start, end)
        settings = self._settings_with(events).with_events([event])
        name, tables = one_series(Tables(load, weather, inputs), unique_id)
        with on_one_thread():
            model, source = self._for_paths(settings, name, tables)
            answer = measurement_of(model, source, event)
        warn_of(of_event(answer))
        return MeasuredEvent(answer, source.spec.timezone)

    def save(self, path: str | PathLike[str]) -> None:
        """Writes one file of JSON and safetensors, which later releases can load."""
        self._check_fitted()
        saved.write(Path(path).expanduser(), self.parameters, self._fitted)

    @classmethod
    def load(cls, path: str | PathLike[str]) -> Self:
        """Reads what `save` wrote. It runs no code from the file."""
        parameters, fitted = saved.read(Path(path).expanduser())
        forecaster = cls(**parameters)
        forecaster._fitted = fitted
        return forecaster

    def __repr__(self) -> str:
        arguments = ", ".join(f"{name}={value!r}" for name, value in self.parameters.items())
        state = f"fitted on {len(self._fitted)} series" if self._fitted else "not fitted"
        return f"<Forecaster({arguments}), {state}>"

    def _check_fitted(self) -> None:
        if not self._fitted:
            raise Conflict("not_fitted", "This forecaster has no model yet. Call `fit`, or use `Forecaster.load`.")

    def _fitted_for(self, name: SeriesId | None) -> Fitted:
        if name in self._fitted:
            return self._fitted[name]
        if None in self._fitted:
            detail = "The forecaster was fitted on one series with no id. Give its load as a Series."
        elif name is None:
            detail = "The forecaster was fitted on a long table. Give one with `unique_id`, `ds` and `y`."
        elif alike := [each for each in self._fitted if str(each) == str(name)]:
            detail = f"The forecaster was fitted on {alike[0]!r}. Give `unique_id` the type that it had in `fit`."
        else:
            detail = f"The forecaster was not fitted on it, but on {listed([str(each) for each in self._fitted])}."
        raise Invalid("unknown_series", detail)

    def _settings_with(self, events: Events | None) -> Settings:
        self._check_fitted()
        later = settings_of({"timezone": self._settings.timezone, "events": events})
        warn_of(strangers(later, self._fitted))
        return self._settings.with_events(later.events)

    def _model_and_source(
        self, settings: Settings, name: SeriesId | None, tables: Tables, warn: Warn
    ) -> tuple[Model, MemorySource]:
        fitted = self._fitted_for(name)
        card = fitted.model.card
        as_learned = {"timezone": card.timezone, "resolution": card.resolution, "unit": fitted.unit}
        source = source_of(tables, settings.of(name).model_copy(update=as_learned), warn)
        if lacking := [each for each in card.numbers if each not in source.inputs]:
            remedy = "Give its past values and those to come, as in `fit`."
            raise Invalid("missing_input", f"The model reads the input {listed(lacking)}. {remedy}")
        warn(_unused_by(card, source))
        return fitted.model, source

    def _for_paths(self, settings: Settings, name: SeriesId | None, tables: Tables) -> tuple[Model, MemorySource]:
        """Advice and baselines are read off an outlook, which not every architecture gives."""
        model, source = self._model_and_source(settings, name, tables, warn_of)
        product_for(Product.OUTLOOK, [self._training], source.spec.resolution)
        return model, source

    def _predict(
        self,
        settings: Settings,
        product: str | None,
        options: ForecastOptions,
        name: SeriesId | None,
        tables: Tables,
        warn: Warn,
    ) -> pd.DataFrame:
        model, source = self._model_and_source(settings, name, tables, warn)
        wanted = product_for(product, [self._training], source.spec.resolution)
        _, view = ask(source, wanted, options, settings.of(name)).answer(model)
        warn(map(asdict, view.warnings))
        return frame_of(view, name, source.spec.timezone)


def _fit(settings: Settings, training: _Training, name: SeriesId | None, tables: Tables, warn: Warn) -> Fitted:
    source = source_of(tables, settings.of(name), warn)
    model = train_on_all(source, training, training.seed)
    warn([*map(asdict, model.card.warnings), *_unused_by(model.card, source)])
    return Fitted(model, source.spec.unit)


def _unused_by(card: ModelCard, source: MemorySource) -> list[Json]:
    given = [*variables_in(source.all_weather), *source.inputs]
    return unused(given, card.weather | card.numbers, card.architecture)
