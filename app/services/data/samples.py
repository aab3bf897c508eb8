"""A series of synthetic data, for whoever has no files at hand."""

from datetime import UTC, datetime

from app.services.common.context import Context
from app.services.data import load, series, weather
from app.services.data.sample_town import SPEC, town_until
from app.services.data.series import NewSeries, SeriesView
from daycurve.schemas.fields import Id, Request, examples

PAST_DAYS = 730
NAME = "Sample town (synthetic)"


class NewSample(Request):
    model_config = examples({"id": "town"})

    id: Id = "sample-town"


def create(context: Context, request: NewSample) -> SeriesView:
    now = datetime.fromtimestamp(context.now(), UTC)
    town = town_until(now, PAST_DAYS)
    new = NewSeries(id=request.id, name=NAME, timezone=SPEC.timezone, resolution=SPEC.resolution, country=SPEC.country)
    series.create(context, new)
    load.upload(context, new.id, town.load.encode(), load.LoadUpload())
    weather.upload(context, new.id, town.observed.encode(), weather.WeatherUpload())
    weather.upload(context, new.id, town.outlook.encode(), weather.WeatherUpload(issued_at=now))
    return series.get(context, new.id)
