"""Which weather a station has fetched, and how far back it should."""

from collections.abc import Collection
from typing import Self

from pydantic import BaseModel
from sqlalchemy import Connection

from app.providers.base import Place
from app.store import groups, load, series
from app.store.archives import stations
from app.store.archives.stations import Station
from app.store.blocks import Extent
from daycurve.domain import DAY, Resolution
from daycurve.forecasting.inputs.strays import history_in, may_have_strays

YEARS_WITHOUT_LOAD = 3


class Coverage(BaseModel):
    """Kept with the station. What the provider refused counts as covered, so that it is not asked for again."""

    provider: str
    place: Place
    chosen_start: int | None
    """A user's, which then holds in place of the earliest load."""
    observed_from: int
    observed_until: int
    issues_from: int
    first_issue: int
    """Of the first fetch. Past forecasts fill only the time before it."""
    moved_at: int | None = None
    """When this weather replaced that of another place or provider."""

    @classmethod
    def of(cls, station: Station) -> Self | None:
        """None until the first fetch, and again when the station has moved or changed its provider."""
        found = cls.model_validate(station.fetched) if station.fetched else None
        return found if found and (found.provider, found.place) == (station.provider, place_of(station)) else None


def place_of(station: Station) -> Place | None:
    if station.provider is None or station.latitude is None or station.longitude is None:
        return None
    return Place(station.latitude, station.longitude, station.timezone)


def wanted_start(connection: Connection, station: Station, now: int) -> int:
    """Where the station's history should begin, unless a request says otherwise."""
    covered = Coverage.of(station)
    if covered and covered.chosen_start is not None:
        return covered.chosen_start
    # Annual series take no weather, and may go back a century.
    users = [each for each in stations.users(connection, station.id) if each.resolution != Resolution.P1Y]
    group_ids = groups.all_parts(connection)
    sums = series.named(connection, [user.id for user in users if user.id in group_ids])
    meters = {user.key: [user.key] for user in users}
    meters |= {group.key: groups.tree(connection, group).metered_keys for group in sums}
    extents = load.extents(connection, list({key for keys in meters.values() for key in keys}))
    # A group's load begins with that of its youngest part.
    firsts = [
        max(_start_of_history(connection, key, Resolution(user.resolution), extents[key], now) for key in keys)
        for user in users
        for keys in [meters[user.key]]
        if all(key in extents for key in keys)
    ]
    if firsts:
        return min(*firsts, now)
    return covered.observed_from if covered else now - YEARS_WITHOUT_LOAD * 365 * DAY


def _start_of_history(connection: Connection, key: int, resolution: Resolution, extent: Extent, now: int) -> int:
    """One stray date must not have decades of weather fetched."""
    if not may_have_strays(extent.last - extent.first, extent.count, DAY // resolution.slots):
        return extent.first
    times = load.read(connection, key, extent.first, extent.last + 1).times
    return int(times[history_in(times, resolution, now)].min(initial=extent.last))


def lacks_history(connection: Connection, station: Station, now: int) -> bool:
    covered = Coverage.of(station)
    return covered is None or wanted_start(connection, station, now) < covered.observed_from


def moves(connection: Connection, station_ids: Collection[str], since: int) -> dict[str, int]:
    """Those of the stations that got the weather of a new place after an instant, and when."""
    found = {each.id: Coverage.of(each) for each in stations.named(connection, station_ids)}
    return {name: each.moved_at for name, each in found.items() if each and each.moved_at and each.moved_at > since}
