"""`daycurve backtest`."""

from typing import Annotated

import typer

from app.cli import file_options as takes


def backtest(
    load: takes.LoadFile,
    timezone: takes.Timezone,
    weather: takes.WeatherFile = None,
    start: Annotated[
        str | None, typer.Option(help="The first day. Default: 90 days before the end, or a quarter of the history.")
    ] = None,
    end: Annotated[
        str | None, typer.Option(help="The first day not forecast. Default: after the last reading.")
    ] = None,
    known_until: Annotated[int, typer.Option(help="The hour of the day before, up to which load is known.")] = 24,
    product: takes.ProductName = None,
    days: takes.Days = None,
    hours: takes.Hours = None,
    years: takes.Years = None,
    resolution: takes.ResolutionName = None,
    unit: takes.Unit = None,
    country: takes.Country = None,
    subdivision: takes.Subdivision = None,
    holiday: takes.Holidays = None,
    column: takes.Column = None,
    load_option: takes.LoadSettings = None,
    weather_option: takes.WeatherSettings = None,
    architecture: Annotated[
        list[str] | None, typer.Option(help="Repeat it to compare. Default: ensemble.", rich_help_panel=takes.MODEL)
    ] = None,
    param: takes.Params = None,
    refit_every: Annotated[
        int | None, typer.Option(help="Days between trainings. Default: one training.", rich_help_panel=takes.MODEL)
    ] = None,
    seed: takes.Seed = 0,
    shape: takes.Shape = takes.Format.TABLE,
    plot: takes.Plot = None,
    latitude: takes.Latitude = None,
    longitude: takes.Longitude = None,
) -> None:
    """Compare architectures on a file's own past, each day forecast from what was known then. Needs no server."""
    from app.cli import arguments, backtest_output, backtest_run, fetching, files, plots
    from daycurve.schemas.backtest import Backtest
    from daycurve.standalone.defaults import product_for

    plots.check(plot)
    chosen = arguments.choices(architecture or [], param)
    calendar = {"country": country, "subdivision": subdivision, "holidays": holiday}
    place = {"timezone": timezone, "latitude": latitude, "longitude": longitude}
    description = {"resolution": resolution, "unit": unit, **place, **calendar}
    source = files.read_series(load, weather, description, column, load_option, weather_option)
    first, stop = backtest_run.period(source, start, end)
    wanted = product_for(product, chosen, source.spec.resolution)
    horizon = {"product": wanted, "days": days, "hours": hours, "years": years, "known_until": known_until}
    training = {"architectures": chosen, "refit_every": refit_every, "seed": seed}
    request = arguments.checked(Backtest, {"start": first, "end": stop, **horizon, **training})
    report = backtest_run.run(fetching.with_weather(source)[0], request)
    backtest_output.show(report, request, source.spec.unit, shape)
    if plot:
        plots.draw_backtest(plot, report, source.spec.unit)
