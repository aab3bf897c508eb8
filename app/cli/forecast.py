"""`daycurve forecast`."""

from typing import Annotated

import typer

from app.cli import file_options as takes


def forecast(
    load: takes.LoadFile,
    timezone: takes.Timezone,
    weather: takes.WeatherFile = None,
    date: Annotated[
        str | None,
        typer.Option(help="The first day. Default: tomorrow, or the day after the last reading if that is long ago."),
    ] = None,
    product: takes.ProductName = None,
    days: takes.Days = None,
    hours: takes.Hours = None,
    years: takes.Years = None,
    quantile: Annotated[list[float] | None, typer.Option(help="A level. Repeatable. Default: 0.1, 0.5, 0.9.")] = None,
    resolution: takes.ResolutionName = None,
    unit: takes.Unit = None,
    country: takes.Country = None,
    subdivision: takes.Subdivision = None,
    holiday: takes.Holidays = None,
    column: takes.Column = None,
    load_option: takes.LoadSettings = None,
    weather_option: takes.WeatherSettings = None,
    architecture: Annotated[str | None, typer.Option(help="Default: ensemble.", rich_help_panel=takes.MODEL)] = None,
    param: takes.Params = None,
    seed: takes.Seed = 0,
    shape: takes.Shape = takes.Format.TABLE,
    plot: takes.Plot = None,
    latitude: takes.Latitude = None,
    longitude: takes.Longitude = None,
) -> None:
    """Train on a file of load and print tomorrow's forecast. Needs no server, and stores nothing."""
    from app.cli import arguments, fetching, files, forecast_output, forecast_run, plots
    from daycurve.schemas.forecast_request import ForecastOptions
    from daycurve.standalone.defaults import product_for

    plots.check(plot)
    horizon = {"date": date, "days": days, "hours": hours, "years": years, "quantiles": quantile}
    options = arguments.checked(ForecastOptions, horizon)
    [choice] = arguments.choices([architecture] if architecture else [], param)
    calendar = {"country": country, "subdivision": subdivision, "holidays": holiday}
    place = {"timezone": timezone, "latitude": latitude, "longitude": longitude}
    description = {"resolution": resolution, "unit": unit, **place, **calendar}
    source = files.read_series(load, weather, description, column, load_option, weather_option)
    wanted = product_for(product, [choice], source.spec.resolution)
    source, credits = fetching.with_weather(source)
    result = forecast_run.run(source, choice, wanted, options, seed, credits)
    forecast_output.show(result, shape)
    if plot:
        plots.draw_forecast(plot, source, result)
