"""The options of the commands that work on files, without a server."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

FILES, SERIES, MODEL, OUTPUT = "Reading the files", "The series", "The model", "Output"


class Format(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"


LoadFile = Annotated[Path, typer.Argument(help="Load: CSV, Excel or JSON, as the service takes it.")]
WeatherFile = Annotated[Path | None, typer.Option(help="Past weather, and the days to forecast if you have them.")]
Latitude = Annotated[float | None, typer.Option(help="Degrees north. With --longitude, fetches the weather.")]
Longitude = Annotated[
    float | None, typer.Option(help="Degrees east. Weather is by Open-Meteo, whose free hosts are non-commercial.")
]
Column = Annotated[str | None, typer.Option(help="The load column.", rich_help_panel=FILES)]
LoadSettings = Annotated[
    list[str] | None,
    typer.Option(metavar="NAME=VALUE", help="An upload option, such as stamp=end. Repeatable.", rich_help_panel=FILES),
]
WeatherSettings = Annotated[
    list[str] | None,
    typer.Option(metavar="NAME=VALUE", help="Such as temperature_unit=F. Repeatable.", rich_help_panel=FILES),
]

Timezone = Annotated[str, typer.Option(help="Where the load is, such as Europe/Madrid.")]
ResolutionName = Annotated[
    str | None, typer.Option(help="Such as PT15M, PT1H or P1D. Default: the file's.", rich_help_panel=SERIES)
]
Unit = Annotated[str | None, typer.Option(help="Of the answer. Default: the file's, else MW.", rich_help_panel=SERIES)]
Country = Annotated[str | None, typer.Option(help="For public holidays, such as AU.", rich_help_panel=SERIES)]
Subdivision = Annotated[str | None, typer.Option(help="A state or region, such as VIC.", rich_help_panel=SERIES)]
Holidays = Annotated[
    list[str] | None, typer.Option(metavar="DATE", help="A further day off. Repeatable.", rich_help_panel=SERIES)
]

ProductName = Annotated[
    str | None,
    typer.Option(
        help="day-ahead, week-ahead, intraday, outlook, am-pm, daily-peak or annual. Default: the first that is served."
    ),
]
Days = Annotated[int | None, typer.Option(help="Of am-pm or daily-peak, or after today in an outlook. Default: 1.")]
Hours = Annotated[int | None, typer.Option(help="Of each intraday forecast. Default: 6.")]
Years = Annotated[int | None, typer.Option(help="Of each annual forecast. Default: 1.")]
Params = Annotated[
    list[str] | None,
    typer.Option(
        metavar="[ARCHITECTURE.]NAME=VALUE", help="A parameter, such as steps=500. Repeatable.", rich_help_panel=MODEL
    ),
]
Seed = Annotated[
    int, typer.Option(min=0, max=2**31 - 1, help="The same seed gives the same model.", rich_help_panel=MODEL)
]

Shape = Annotated[Format, typer.Option("--format", help="What goes to standard output.", rich_help_panel=OUTPUT)]
Plot = Annotated[Path | None, typer.Option(help="Also draw it, as .png, .svg or .pdf.", rich_help_panel=OUTPUT)]
