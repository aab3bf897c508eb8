"""A model that is fitted once, forecasts from newer load, and can be saved."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any, Self
from zoneinfo import ZoneInfo

import pandas as pd

from daycurve.errors import Conflict, Invalid
from daycurve.forecasting.inputs.source import MemorySource
from daycurve.forecasting.model import ModelCard
from daycurve.forecasting.threads import on_one_thread
from daycurve.frames import Json, When, as_day, as_json
from daycurve.frames.long_table import SeriesId, Tables, is_long
from daycurve.ingest.tables.cells import listed
from daycurve.local import forecast_each, frame_of
from daycurve.problems import Warn, warn_of
from daycurve.schemas.choice import Choice
from daycurve.schemas.fields import Seed
from daycurve.schemas.forecast_request import ForecastOptions
from daycurve.schemas.series import SeriesSettings
from daycurve.sources import checked, settings_of, source_of, unused, variables_in
from daycurve.standalone import saved
from daycurve.standalone.batches import Batch
from daycurve.standalone.defaults import product_for
from daycurve.standalone.question import ask, train_on_all
from daycurve.standalone.saved import Fitted


class _Training(Choice):
    seed: Seed = 0


class Forecaster:
    """One model for a series, or one for each series of a long table. It keeps none of the load.

    `series` takes `resolution`, `unit`, `subdivision`, `holidays`, `workdays`, `weekend`, `latitude` and `longitude`.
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
        skip_failed: bool = False,
    ) -> pd.DataFrame:
        """Forecasts tomorrow, or the day after the last reading if that is over a week ago.

        Give the history too, and not only the newest readings: the band comes from the model's errors on past days.
        """
        self._check_fitted()
        horizon = {"days": days, "hours": hours, "years": years, "quantiles": quantiles}
        asked = {"date": as_day(date), "as_of": as_of, "explain": explain, "similar_days": similar_days}
        options = checked(ForecastOptions, as_json(asked | horizon))
        # A forecast takes less time than a worker needs to start.
        batch = checked(Batch, {"workers": 1, "skip_failed": skip_failed})
        return forecast_each(partial(self._predict, product, options), Tables(load, weather, inputs), batch)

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

    def _predict(
        self, product: str | None, options: ForecastOptions, name: SeriesId | None, tables: Tables, warn: Warn
    ) -> pd.DataFrame:
        fitted = self._fitted_for(name)
        card = fitted.model.card
        as_learned = {"timezone": card.timezone, "resolution": card.resolution, "unit": fitted.unit}
        source = source_of(tables, self._settings.model_copy(update=as_learned), warn)
        if lacking := [each for each in card.numbers if each not in source.inputs]:
            remedy = "Give its past values and those to come, as in `fit`."
            raise Invalid("missing_input", f"The model reads the input {listed(lacking)}. {remedy}")
        warn(_unused_by(card, source))
        question = ask(source, product_for(product, [self._training], card.resolution), options)
        _, view = question.answer(fitted.model)
        warn(map(asdict, view.warnings))
        return frame_of(view, name, card.timezone)


def _fit(settings: SeriesSettings, training: _Training, _: SeriesId | None, tables: Tables, warn: Warn) -> Fitted:
    source = source_of(tables, settings, warn)
    model = train_on_all(source, training, training.seed)
    warn([*map(asdict, model.card.warnings), *_unused_by(model.card, source)])
    return Fitted(model, source.spec.unit)


def _unused_by(card: ModelCard, source: MemorySource) -> list[Json]:
    given = [*variables_in(source.all_weather), *source.inputs]
    return unused(given, card.weather | card.numbers, card.architecture)
