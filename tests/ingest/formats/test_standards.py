import gzip
import io
from decimal import Decimal

import pandas as pd
import pyarrow
import pytest
from pyarrow import parquet

from daycurve.domain import InputSpec, Resolution, SeriesSpec
from daycurve.ingest import limits
from daycurve.ingest.fleet import open_fleet
from daycurve.ingest.inputs import read_input
from daycurve.ingest.options import FleetOptions, InputOptions
from tests.ingest.reading import left_out, load, refusal, series_from, variable, warned, weather
from tests.ingest.samples import (
    entry,
    entsoe,
    entsoe_series,
    espi,
    green_button,
    interval_block,
    meter_reading,
    nem12,
    nem12_channel,
    nem12_day,
    usage_point,
)

SYDNEY = {"zone": "Australia/Sydney", "resolution": "PT30M", "series_unit": "kW"}
MARKET_MIDNIGHT = "2024-03-04T00:00+10:00"


def test_nem12_keeps_market_time_through_summer_time():
    values, report = load(nem12(nem12_channel(), nem12_day(value=1.234)), **SYDNEY)
    assert values == series_from(MARKET_MIDNIGHT, [2.468] * 48, 30)
    assert (report.format, report.unit, report.warnings) == ("nem12", "kWh", [])


def test_nem12_without_header_and_footer_may_change_its_step_and_unit():
    records = [nem12_channel(), nem12_day(), nem12_channel(unit="WH", minutes=5), nem12_day("20240305", 250, count=288)]
    expected = series_from(MARKET_MIDNIGHT, [2] * 48 + [3] * 48, 30)
    assert load("\n".join(records), **SYDNEY)[0] == pytest.approx(expected)


def test_nem12_reads_the_energy_used_and_tells_of_other_channels():
    others = nem12_channel("B1"), nem12_day(value=5), nem12_channel("Q1", "kVArh"), nem12_day(value=7)
    content = nem12(*others, nem12_channel(), nem12_day())
    values, report = load(content, **SYDNEY)
    assert set(values.values()) == {2} and warned(report) == {"channel_not_read"}
    assert set(load(content, **SYDNEY, where="channel=B1")[0].values()) == {10}
    refusal(load, nem12(*others), "no_load_column", "channel=B1", **SYDNEY)


def test_nem12_adds_up_two_channels_only_when_asked():
    content = nem12(nem12_channel(), nem12_day(), nem12_channel("E2"), nem12_day(value=2))
    refusal(load, content, "conflicting_duplicates", "channel=E1", **SYDNEY)
    assert set(load(content, **SYDNEY, where=["channel=E1", "channel=E2"])[0].values()) == {6}


def test_nem12_null_and_estimated_values_are_missing_and_a_correction_wins():
    parts = "400,1,10,A,,", "400,11,20,N,,", "400,21,30,E52,,", "400,31,48,S14,9,"
    days = nem12_day(quality="V"), *parts, nem12_day("20240305", 0, "N")
    corrected = nem12_day("20240306", 4, updated="20240309000000"), nem12_day("20240306", 9)
    values, report = load(nem12(nem12_channel(), *days, *corrected), **SYDNEY)
    assert list(values.values()) == [2] * 28 + [8] * 48
    assert left_out(report) == {"missing_value": 68}
    assert warned(report) == {"estimated_values", "substituted_values"}


def test_nem12_of_several_meters_is_a_fleet():
    content = nem12(nem12_channel(meter="A"), nem12_day(), nem12_channel(meter="B"), nem12_day(value=3))
    refusal(load, content, "stacked_rows", "meter=A", **SYDNEY)
    fleet = open_fleet(content.encode(), FleetOptions(series_column="meter"), [])
    spec = SeriesSpec("Australia/Sydney", Resolution.PT1H, "kW")
    assert [set(fleet.read(name, spec)[0].values) for name in "AB"] == [{2}, {6}]


@pytest.mark.parametrize(
    ("records", "named"),
    [
        ([nem12_channel(), nem12_day(count=47)], "line 3 does not have 48 values"),
        ([nem12_channel(), nem12_day(count=96)], "line 3 does not have 48 values"),
        ([nem12_channel(), nem12_day("20240230")], "20240230"),
        ([nem12_channel(), nem12_day(quality="V"), "400,1,47,A,,"], "do not cover the day"),
        ([nem12_channel(), nem12_day(quality="V"), "400,1,49,A,,"], "line 4"),
        ([nem12_channel(minutes=7)], "interval length"),
        ([nem12_day()], "line 2"),
    ],
)
def test_malformed_nem12_names_the_line(records, named):
    refusal(load, nem12(*records), "malformed_file", named, **SYDNEY)


def test_nem13_is_named():
    refusal(load, "100,NEM13,202403080900,FROM,TO\n900\n", "unsupported_format", "NEM13")


def test_a_missing_position_is_a_gap_in_fixed_blocks_and_a_repeat_in_variable_ones():
    points = {3: 1.5, 1: 1.234}
    assert load(entsoe(entsoe_series(points)))[0] == series_from("2024-03-04", [1.234, 1.5], 120)
    values, report = load(entsoe(entsoe_series(points, "A03")), series_unit="kW")
    assert values == series_from("2024-03-04", [1234, 1234, 1500, 1500])
    assert (report.format, report.unit, report.warnings) == ("entsoe", "MW", [])


def test_entsoe_periods_may_differ_in_step_and_leave_gaps():
    later = entsoe_series({1: 10, 3: 30}, "A03", "2024-03-04T06:00Z", "2024-03-04T07:00Z", "PT15M")
    values, _ = load(gzip.compress(entsoe(entsoe_series({1: 5}, "A03"), later).encode("utf-16")))
    assert values == series_from("2024-03-04", [5] * 4) | series_from("2024-03-04T06:00", [20])


def test_entsoe_forecast_is_an_input_and_never_taken_for_load():
    content = entsoe(entsoe_series({1: 5, 2: 6}), process="A01")
    refusal(load, content, "no_load_column", "forecast")
    spec, own = SeriesSpec("UTC", Resolution.PT1H), InputSpec("operator", "forecast")
    assert read_input(content.encode(), spec, own, InputOptions())[0].values.tolist() == [5, 6]


@pytest.mark.parametrize(
    ("content", "code", "named"),
    [
        (entsoe(entsoe_series({1: 5}), kind="A75"), "unsupported_format", "A75"),
        (entsoe(entsoe_series({1: 5}, "A05")), "unsupported_format", "A05"),
        (entsoe(entsoe_series({5: 5})), "malformed_file", "position"),
        (entsoe(entsoe_series({1: 5}, step="P7D")), "load_too_coarse", "P7D"),
        (entsoe(entsoe_series({1: 5}), entsoe_series({2: 5}, area="AREA-2")), "stacked_rows", "meter=AREA-1"),
        (entsoe(entsoe_series({1: 5}, "A03", end="2190-01-01T00:00Z", step="PT1M")), "file_too_large", "readings"),
        (entsoe(entsoe_series({1: 5}))[:-9], "malformed_xml", "line 2"),
        (
            "<Acknowledgement_MarketDocument><Reason><text>No data</text></Reason></Acknowledgement_MarketDocument>",
            "no_readings",
            "No data",
        ),
    ],
    ids=range(8),
)
def test_other_entsoe_documents_are_refused_by_name(content, code, named):
    refusal(load, content, code, named)


def test_xml_entities_are_never_expanded(tmp_path):
    (secret := tmp_path / "secret").write_text("4321")
    for declaration in (f'<!ENTITY x SYSTEM "{secret.as_uri()}">', '<!ENTITY x "4321">'):
        content = entsoe(entsoe_series({1: "&x;"})).replace("\n", f"<!DOCTYPE d [{declaration}]>", 1)
        assert "4321" not in refusal(load, content, "malformed_xml", "DOCTYPE").detail
    refusal(load, entsoe(entsoe_series({1: "&x;"})), "malformed_xml", "undefined entity")


def test_xml_is_bounded():
    refusal(load, entsoe("<a>" * limits.MAX_XML_DEPTH), "malformed_xml", "nested")
    refusal(load, entsoe(f'<a b="{"x" * 2**21}"/>'), "file_too_large", "one XML tag")


def test_green_button_follows_its_links_to_unit_and_direction():
    received, delivered = meter_reading(1, [9, 9], flowDirection=19), meter_reading(2, [15, 25], powerOfTenMultiplier=2)
    gas = usage_point("Point/2", service=1), *meter_reading(3, [7, 7], "Point/2")
    summary = entry(espi("UsageSummary", uom=169, powerOfTenMultiplier=6, value=1))
    content = green_button(usage_point(), *received[:2], *delivered, received[2], *gas, summary)
    values, report = load(content, series_unit="kW")
    assert values == series_from("2024-03-04", [1.5, 2.5])
    assert (report.format, warned(report)) == ("green-button", {"channel_not_read"})
    assert set(load(content, series_unit="W", where="channel=received Wh")[0].values()) == {9}
    refusal(load, green_button(*gas), "no_load_column", "non-electric")


def test_green_button_without_links_needs_an_order_that_shows_the_type():
    kinds = [entry(espi("ReadingType", uom=72, flowDirection=flow, powerOfTenMultiplier=-3)) for flow in (19, 1)]
    blocks = [entry(interval_block([value] * 4, 900)) for value in (1000, 250_000)]
    assert load(green_button(kinds[0], blocks[0], kinds[1], blocks[1]), series_unit="kW")[0] == series_from(
        "2024-03-04", [1]
    )
    refusal(load, green_button(*kinds, *blocks), "malformed_file", "ReadingType")


def test_green_button_register_is_a_total_only_if_it_runs_like_one():
    register = green_button(*meter_reading(1, [5000, 5003, 5007, 5009], accumulationBehaviour=1))
    assert load(register, series_unit="W")[0] == series_from("2024-03-04T01:00", [3, 4, 2])
    both = green_button(*meter_reading(1, [5000, 5003, 5007], accumulationBehaviour=1), *meter_reading(2, [9, 9]))
    chosen = load(both, series_unit="W", where="channel=delivered Wh register")[0]
    assert chosen == series_from("2024-03-04T01:00", [3, 4])
    mislabelled = green_button(*meter_reading(1, [3, 1, 4, 2], accumulationBehaviour=1))
    assert load(mislabelled, series_unit="W")[0] == series_from("2024-03-04", [3, 1, 4, 2])


def test_parquet_as_pandas_writes_it():
    times = pd.date_range("2024-10-27", periods=5, freq="h", tz="Europe/Berlin", name="timestamp")
    frame = pd.DataFrame({"load_kw": [987, 1.012, None, 650, 700], "site": pd.Categorical(["a,b"] * 5)}, times)
    frame["temperature"], frame["nested"], frame["raw"] = 4.5, [[1]] * 5, b"\xff"
    values, report = load(frame.to_parquet(), "Europe/Berlin", series_unit="kW")
    assert values == {int(time.timestamp()): value for time, value in frame.load_kw.dropna().items()}
    assert (report.format, report.columns_not_read) == ("parquet", ["temperature"])
    assert list(variable(weather(frame.reset_index().iloc[[0, 1, 3]].to_parquet())[0]).values()) == [4.5] * 3
    refusal(load, frame.to_parquet()[:-20], "damaged_file", "Parquet")


def test_parquet_with_dates_decimals_and_times_without_a_zone():
    saved, day = io.BytesIO(), pd.Timestamp("2024-03-04")
    parquet.write_table(pyarrow.table({"date": [day.date()], "time": [day.time()], "load": [Decimal("1.250")]}), saved)
    assert load(saved.getvalue(), "Asia/Tokyo")[0] == series_from("2024-03-04T00:00+09:00", [1.25])


def test_parquet_without_its_extra_says_what_to_install(monkeypatch):
    monkeypatch.setattr("daycurve.ingest.formats.parquet.find_spec", lambda _: None)
    refusal(load, b"PAR1", "unsupported_format", "pip install pyarrow")


@pytest.mark.parametrize("wrapping", ["show({});", "/**/ jQuery_12.done( {} )", "var data = {};"])
def test_json_in_a_callback_is_named(wrapping):
    refusal(
        load,
        wrapping.format('{"points": [{"time": "2024-03-04T00:00Z", "load": 1}]}'),
        "unsupported_format",
        "callback",
    )
