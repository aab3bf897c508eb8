"""Weather from a provider, in place of a file."""

import time
from dataclasses import replace

import numpy as np

from app.cli.terminal import say, warn
from app.providers import DEFAULT_PROVIDER, PROVIDERS
from app.providers.base import Place, ProviderError
from app.providers.gathering import RECENT, Gathering
from app.settings import Settings
from daycurve.domain import DAY, OBSERVED, Resolution
from daycurve.errors import Invalid
from daycurve.forecasting.inputs.source import MemorySource
from daycurve.schemas.weather import Credit
from daycurve.standalone.reading import history_times


def with_weather(source: MemorySource) -> tuple[MemorySource, list[Credit] | None]:
    """With the weather at the series' coordinates from its first reading on, if it has coordinates."""
    spec = source.spec
    if spec.latitude is None or spec.longitude is None:
        return source, None
    if spec.resolution is Resolution.P1Y:
        raise Invalid("invalid_option", "An annual series takes no weather. Leave out --latitude and --longitude.")
    provider = PROVIDERS[DEFAULT_PROVIDER](Settings.from_environment(), time.sleep)
    gathering = Gathering(provider, Place(spec.latitude, spec.longitude, spec.timezone), lambda: int(time.time()))
    start = min(int(history_times(source)[0]), gathering.now() - DAY)
    if provider.terms:
        say(provider.terms)
    say(f"Fetching weather for {spec.latitude:g}, {spec.longitude:g}.")
    try:
        issued = gathering.add_latest(start)
        if start < issued - RECENT:
            gathering.add_history(start, issued)
        gathering.add_past_forecasts(start, issued)
    except ProviderError as error:
        remedy = "Try again later, check DAYCURVE_OPEN_METEO_URL and DAYCURVE_OPEN_METEO_KEY, or give --weather a file."
        raise ProviderError(error.code, f"{error.detail} {remedy}") from None
    rows = gathering.rows
    observed, issues = int((rows.issued == OBSERVED).sum()), len(np.setdiff1d(rows.issued, [OBSERVED]))
    say(f"{provider.credit}: {observed:,} observed hours and {issues:,} issues.")
    for notice in gathering.warnings:
        warn(notice.message)
    return replace(source, all_weather=rows), [provider.credit]
