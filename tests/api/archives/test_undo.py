"""Undoing uploads, and the warning for one that rewrites history."""

import random
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pytest
from sqlalchemy import func, select, text

import daycurve
from app.services.automation import retention
from app.services.data import load as load_service
from app.services.undoing.receipt import Receipt
from app.store import series, tables
from app.store.undoing import reverting
from daycurve.domain import DAY
from daycurve.errors import Unavailable
from daycurve.ingest import LoadOptions, read_load
from tests.support import town
from tests.support.api import refusal
from tests.support.clock import eventually

pytestmark = pytest.mark.both_databases
PAST, AHEAD = "2025-03-01", "2025-03-12"
TOWN, AIRPORT = "/v1/series/town", "/v1/stations/airport"
LOAD, PRICE = f"{TOWN}/load", f"{TOWN}/inputs/price"
ISSUE = {"issued_at": "2025-02-28T06:00:00Z"}


@pytest.fixture
def api(api):
    town.create(api, country="ES", stations=[api.post("/v1/stations", id="airport", timezone=town.ZONE)["id"]])
    return api


def hours(day=PAST, **columns):
    """A file with a row for each hour from the day's start, in UTC."""
    table = pd.DataFrame(columns)
    times = pd.date_range(day, periods=len(table), freq="h", tz="UTC")
    return table.set_axis(times).to_csv(index_label="timestamp")


def send(api, path, content, **query):
    content = content.to_csv(index=False) if isinstance(content, pd.DataFrame) else content
    return api.call("POST", path, content=content, params=query)


def undoing(api, report):
    return api.http.post(f"/v1/uploads/{report['upload_id']}/undo")


def undo(api, report):
    return undoing(api, report).raise_for_status().json()


def values(api, path=LOAD, name="value", **query):
    return [point.get(name) for point in api.get(path, **query)["points"]]


def counts(done):
    return done["restored"], done["removed"], done["kept"]


def rewrites(report):
    return [each["message"] for each in report["warnings"] if each["code"] == "history_rewritten"]


def concerns(api):
    [status] = api.get("/v1/fleet/status")["items"]
    return [each["message"] for each in status["concerns"] if each["code"] == "history_rewritten"]


def statuses(api, owner=TOWN):
    return [each["status"] for each in api.get(f"{owner}/uploads")["items"]]


def test_a_year_that_another_feeders_replaced_is_noticed_and_put_back(api, configure):
    own, other = (town.tables("2024-03-10", "2025-03-10", seed=seed)[0] for seed in (0, 1))
    other = other.assign(load=other["load"] * 0.62)
    send(api, LOAD, own)
    api.train("town", **town.NAIVE)
    stored, forecast = values(api), api.post(f"{TOWN}/previews/day-ahead")["points"]
    configure(api_keys="writer-secret:write")
    with daycurve.Client(str(api.http.base_url), key="writer-secret") as client:
        with pytest.warns(daycurve.DaycurveWarning, match="This upload materially changed") as heard:
            wrong = client.upload_load("town", other.to_csv(index=False).encode())
        assert any(wrong["upload_id"] in str(each.message) for each in heard)
        assert "from 2024-03-10 to 2025-03-02" in rewrites(wrong)[0]
        fallen = client.request("POST", f"{TOWN}/previews/day-ahead")["points"]
        assert sum(each["value"] for each in fallen) < 0.7 * sum(each["value"] for each in forecast)
        [concern] = [each for each in client.fleet_status().loc["town", "concerns"] if each["severity"] == "warning"]
        assert concern["code"] == "history_rewritten" and wrong["upload_id"] in concern["message"]

        assert counts(client.undo(wrong["upload_id"])) == (len(own), 0, 0)
        assert client.uploads("town")["status"].tolist() == ["undone", "undoable"]
        assert client.station_uploads("airport").empty
    configure(api_keys=())
    assert (values(api), api.post(f"{TOWN}/previews/day-ahead")["points"], concerns(api)) == (stored, forecast, [])


def test_only_a_material_change_to_much_old_history_warns(api, clock):
    load, weather = town.tables("2024-12-01", "2025-03-10")
    when = load["timestamp"]

    def scaled(by, rows=True):
        return load.assign(load=load["load"].mask(pd.Series(rows, load.index), load["load"] * by))

    assert not rewrites(send(api, LOAD, load))
    settled, faulty_week = scaled(1.02), scaled(3, when.between("2025-01-10", "2025-01-17"))
    spikes, provisional = scaled(10, load.index % 24 == 5), scaled(1.5, when > "2025-02-20")
    for ordinary in (load, settled, faulty_week, spikes, provisional):
        assert not rewrites(send(api, LOAD, ordinary, dry_run=True))
    trial = send(api, LOAD, scaled(1.2, when < "2024-12-22"), dry_run=True)
    assert "would materially change 504 old values of load, or 21 days' worth" in rewrites(trial)[0]
    assert (trial["upload_id"], concerns(api), statuses(api)) == (None, [], ["undoable"])

    prices = weather.rename(columns={"temperature": "value"})
    for path, right, near, wrong in (
        (f"{AIRPORT}/weather", weather, *(weather.assign(temperature=weather["temperature"] + by) for by in (1, 6))),
        (PRICE, prices, *(prices.assign(value=prices["value"] * by) for by in (1.01, 2))),
    ):
        assert not [each for table in (right, near) for each in rewrites(send(api, path, table))]
        assert rewrites(send(api, path, wrong, dry_run=True)) and rewrites(send(api, path, wrong))
    of_price, of_station = concerns(api)
    assert "the input 'price'" in of_price and "to the station 'airport'" in of_station
    clock.now += 7 * DAY + 1
    assert concerns(api) == []


def test_a_wrong_file_that_came_twice_stays_in_the_status_until_both_are_undone(api):
    load = town.tables("2025-01-01", "2025-02-01")[0]
    send(api, LOAD, load)
    stored = values(api)
    first, second = (send(api, LOAD, load.assign(load=load["load"] * 2)) for _ in range(2))
    assert rewrites(first) and not rewrites(second)

    done = undo(api, first)
    assert (counts(done), done["items"][0]["kept_for"]) == ((0, 0, len(load)), [second["upload_id"]])
    assert second["upload_id"] in concerns(api)[0]
    undo(api, second)
    assert (values(api), concerns(api)) == (stored, [])


@pytest.mark.parametrize(
    ("path", "names", "day", "query"),
    [
        (LOAD, ["value"], PAST, {}),
        (f"{TOWN}/weather", ["temperature", "humidity"], AHEAD, {}),
        (f"{AIRPORT}/weather", ["temperature", "humidity"], PAST, ISSUE),
    ],
    ids=["load", "implied-issues", "stated-issue"],
)
def test_any_order_of_uploads_deletes_and_undos_is_as_if_the_undone_were_never_sent(
    api, clock, path, names, day, query
):
    """There are only two values, so that many uploads repeat what is stored."""
    chance, log, times = random.Random(3), [], pd.date_range(day, periods=6, freq="h", tz="UTC")
    for _ in range(30):
        clock.now += chance.choice([0, 60])
        first = chance.randrange(4)
        span, sent = times[first : first + chance.randint(2, 3)], [each for each in log if each[0]]
        action = chance.choices(["upload", "undo", "delete"], [5, 4 * bool(sent), 1])[0]
        if action == "upload":
            columns = {name: [chance.choice([20, 21])] * len(span) for name in chance.sample(names, k=1)}
            cells = {(time, name): held[0] for name, held in columns.items() for time in span}
            log.append((send(api, path, hours(span[0], **columns), **query), cells))
        elif action == "undo":
            log.remove(chosen := chance.choice(sent))
            undo(api, chosen[0])
        else:
            api.call("DELETE", path, params={"start": span[0].isoformat(), "end": span[-1].isoformat(), **query})
            log.append((None, {(time, name): None for time in span[:-1] for name in names}))
        expected = {cell: value for _, cells in log for cell, value in cells.items()}
        points = api.get(path, **query)["points"]
        stored = {
            (pd.Timestamp(each["timestamp"]), name): each[name] for each in points for name in names if name in each
        }
        assert stored == {cell: value for cell, value in expected.items() if value is not None}


def test_weather_gets_back_its_lows_and_highs_and_loses_a_files_issues(api):
    path = f"{AIRPORT}/weather"
    send(api, path, "date,low,high\n2025-03-01,1,9\n2025-03-02,2,8")
    send(api, path, hours(temperature=[4, 5]))
    before = api.get(path)
    reports = [
        send(api, path, "date,low,high\n2025-03-02,3,7\n2025-03-03,0,5"),
        send(api, path, hours(temperature=[6, 7, 8], humidity=[50, 51, 52])),
        send(api, path, hours(temperature=[1, 2], issued_at=["2025-02-27T06:00Z", "2025-02-28T06:00Z"])),
        send(api, path, hours("2025-03-09T22:00", temperature=[1, 2, 3, 4])),
    ]
    assert len(api.get(f"{path}/issues")["items"]) == 3
    assert [counts(undo(api, each)) for each in reports] == [(1, 1, 0), (2, 1, 0), (0, 2, 0), (0, 4, 0)]
    assert (api.get(path), api.get(f"{path}/issues")["items"]) == (before, [])


def test_a_weather_forecast_that_was_sent_again_or_deleted_stays_so(api, clock):
    path = f"{TOWN}/weather"
    first = send(api, path, hours(AHEAD, temperature=[1, 2, 3]))
    clock.now += 60
    send(api, path, hours(AHEAD, temperature=[1, 2]))
    assert len(api.get(f"{path}/issues")["items"]) == 1
    assert (counts(undo(api, first)), values(api, path, "temperature")) == ((0, 1, 2), [1, 2])

    _, issued, _, observed = (
        send(api, path, hours(temperature=sent), **query) for query in (ISSUE, {}) for sent in ([4, 5], [6, 7])
    )
    api.call("DELETE", path, params={"start": f"{PAST}T01:00:00Z", **ISSUE})
    assert [counts(undo(api, each)) for each in (issued, observed)] == [(1, 0, 0), (2, 0, 0)]
    assert (values(api, path, "temperature", **ISSUE), values(api, path, "temperature", end=AHEAD)) == ([4], [4, 5])


def test_an_input_loses_a_correction_keeps_a_repeated_one_and_goes_with_its_last_value(api, clock):
    made, issued = send(api, PRICE, hours(value=[1, 2])), send(api, PRICE, hours(value=[3, 4]), **ISSUE)
    correction = send(api, PRICE, hours(value=[5, 6]))
    clock.now += 60
    repeat = send(api, PRICE, hours(value=[5, 6]))
    assert (counts(undo(api, correction)), values(api, PRICE)) == ((0, 0, 2), [5, 6])
    assert (counts(undo(api, repeat)), values(api, PRICE)) == ((0, 2, 0), [1, 2])
    undo(api, made)
    assert (values(api, PRICE), values(api, PRICE, **ISSUE)) == ([], [3, 4])
    undo(api, issued)
    assert api.get(f"{TOWN}/inputs")["items"] == []


def test_nothing_comes_back_into_what_was_deleted_and_made_again(api):
    send(api, LOAD, hours(load=[1, 2]))
    send(api, PRICE, hours(value=[1, 2]))
    old = [send(api, LOAD, hours(load=[3, 4])), send(api, PRICE, hours(value=[3, 4]))]
    api.call("DELETE", LOAD, params={"start": "1900-01-01"})
    api.call("DELETE", PRICE)
    api.call("PATCH", TOWN, json={"unit": "kW", "resolution": "P1D"})
    new = send(api, LOAD, "date,load\n2025-03-01,7\n2025-03-02,8")
    send(api, PRICE, hours(value=[3, 4]), kind="forecast")
    assert [counts(undo(api, each)) for each in old] == [(0, 0, 0)] * 2
    assert (values(api), values(api, PRICE)) == ([7, 8], [3, 4])

    api.call("DELETE", TOWN)
    town.create(api)
    send(api, LOAD, hours(load=[5, 6]))
    refusal(undoing(api, new), 404, "upload_not_found")
    assert (values(api), statuses(api)) == ([5, 6], ["undoable"])


def test_a_fleets_file_is_undone_whole_or_not_at_all(api, monkeypatch):
    send(api, LOAD, hours(load=[1, 2]))
    report = send(api, "/v1/fleet/load", hours(town=[3, 4], gone=[5, 6], new=[7, 8]), create_like="town")
    assert {each["upload_id"] for each in report["items"]} == {report["upload_id"]}
    assert [each["fleet"] for each in api.get(f"{TOWN}/uploads")["items"]] == [True, False]
    api.call("DELETE", "/v1/series/gone")

    def failing_in_the_second(*arguments, revert=reverting.revert):
        if (done := revert(*arguments)).restored:
            raise Unavailable("database_unavailable", "The disk is full.")
        return done

    with monkeypatch.context() as patched:
        patched.setattr(reverting, "revert", failing_in_the_second)
        refusal(undoing(api, report), 503, "database_unavailable")
    assert (values(api), values(api, "/v1/series/new/load")) == ([3, 4], [7, 8])
    assert [(each["series"], *counts(each)) for each in undo(api, report)["items"]] == [
        ("new", 0, 2, 0),
        ("town", 2, 0, 0),
    ]
    assert (values(api), values(api, "/v1/series/new/load")) == ([1, 2], [])
    refusal(undoing(api, report), 409, "upload_already_undone")

    weather = send(api, "/v1/fleet/weather", hours(station=["airport"] * 2, temperature=[1, 2]))
    assert undo(api, weather)["items"][0]["station"] == "airport"
    assert (values(api, f"{AIRPORT}/weather"), statuses(api, AIRPORT)) == ([], ["undone"])


def test_an_undo_is_too_late_after_the_stated_days_also_once_nothing_is_kept(api, clock):
    late = [send(api, LOAD, hours(load=[1, 2])), send(api, f"{AIRPORT}/weather", hours(temperature=[1, 2]))]
    clock.now += 1
    in_time = send(api, LOAD, hours(load=[3, 4]))
    clock.now += 30 * DAY
    page = api.get(f"{TOWN}/uploads", limit=1)
    assert page["items"][0]["undo_until"] == "2025-04-09T01:00:01+02:00"
    assert api.get(f"{TOWN}/uploads", cursor=page["next"])["items"][0]["status"] == "expired"
    for _ in range(2):
        assert all("for 30 days" in refusal(undoing(api, each), 409, "undo_expired") for each in late)
        retention.sweep(api.context)
    assert (statuses(api), statuses(api, AIRPORT)) == (["undoable"], [])
    undo(api, in_time)
    assert values(api) == [1, 2]
    refusal(undoing(api, {"upload_id": "upl_0"}), 404, "upload_not_found")


def test_the_oldest_uploads_give_up_their_room_and_take_their_fleets_file_along(api, configure):
    configure(undo_mib=2500 / 2**20)
    town.create(api, "other")
    fleet = send(api, "/v1/fleet/load", hours(town=[1] * 100, other=[1] * 100))
    reports = [send(api, LOAD, hours(load=[value] * 100)) for value in (2, 3, 4)]
    assert statuses(api) == ["undoable", "undoable", "expired", "expired"]
    assert statuses(api, "/v1/series/other") == ["expired"]
    assert all("DAYCURVE_UNDO_MIB" in refusal(undoing(api, each), 409, "undo_expired") for each in (fleet, reports[0]))
    assert values(api, "/v1/series/other/load") == [1] * 100
    undo(api, reports[2])
    assert values(api) == [3] * 100

    fits, too_large = (send(api, LOAD, hours("2025-01-01", load=[value] * 400)) for value in (3, 4))
    assert ["too_large_to_undo" in str(each["warnings"]) for each in (fits, too_large)] == [False, True]
    refusal(undoing(api, too_large), 409, "undo_expired")


def test_new_and_repeated_readings_take_almost_no_room(api):
    for _ in range(2):
        send(api, LOAD, town.tables("2024-03-10", "2025-03-10")[0])
    with api.context.database.read() as connection:
        kept, readings = (
            connection.scalar(select(func.sum(func.length(column))))
            for column in (tables.uploads.c.cells, tables.load_blocks.c.data)
        )
    assert kept < readings / 50


def test_an_issue_that_thinning_left_to_stand_for_others_cannot_be_undone(api, configure):
    configure(thin_issues_of="all")
    path = f"{AIRPORT}/weather"
    first, _, recent = (
        send(api, path, hours("2024-06-02", temperature=[1, 2]), issued_at=issued)
        for issued in ("2024-06-01T06:00:00Z", "2024-06-01T12:00:00Z", "2024-05-31T06:00:00Z")
    )
    assert retention.sweep(api.context).issued_rows == 2
    assert "thinned" in refusal(undoing(api, first), 409, "undo_expired")
    assert counts(undo(api, recent)) == (0, 2, 0)


def test_undos_wait_for_an_upload_under_way_and_only_one_of_them_counts(api):
    send(api, LOAD, hours(load=[1, 2, 3]))
    wrong, database = send(api, LOAD, hours(load=[4, 5, 6])), api.context.database

    def both_wait():
        waiting = (
            "SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'"
        )
        with database.glance() as connection:
            return connection.scalar(text(waiting)) == 2

    with ThreadPoolExecutor() as pool, database.write() as connection:
        found, receipt = series.get(connection, "town", lock=True), Receipt.open(api.context, dry_run=False)
        read = read_load(hours(load=[4, 7]).encode(), found.spec, LoadOptions())
        load_service.merge(connection, found, *read, receipt)
        receipt.keep(connection)
        answers = [pool.submit(undoing, api, wrong) for _ in range(2)]
        eventually(lambda: database.is_sqlite or both_wait())
    assert sorted(each.result().status_code for each in answers) == [200, 409]
    assert values(api) == [4, 7, 3]
    undo(api, vars(receipt))
    assert values(api) == [1, 2, 3]
