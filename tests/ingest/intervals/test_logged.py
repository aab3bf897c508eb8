"""Running totals, values logged on change, and loads in several parts."""

import numpy as np
import pandas as pd
import pytest

from tests.ingest.reading import at, left_out, load, refusal, series_from, warned

DAY = "2024-03-04"
USE = [2, 3, 2.5, 4, 3, 2, 3.5, 3, 2, 4, 3]


def logged(rows, header="kWh"):
    """Rows of minutes after midnight and cells."""
    start = pd.Timestamp(DAY)
    return f"time,{header}\n" + "".join(f"{start + pd.Timedelta(minutes=minute)},{cell}\n" for minute, cell in rows)


def hourly(cells, header="kWh"):
    return logged(((60 * hour, cell) for hour, cell in enumerate(cells)), header)


def totals(content, **options):
    return load(content, **{"series_unit": "kW", "readings": "cumulative"} | options)


def held(rows, header="kW", **options):
    return load(logged(rows, header), series_unit="kW", readings="on-change", **options)


def without(hours):
    return {time: value for hour, (time, value) in enumerate(series_from(DAY, USE).items()) if hour not in hours}


def running(start=99_985):
    return start + np.cumsum([0, *USE])


def test_a_total_gives_the_load_until_the_next():
    values, report = totals(hourly(running()))
    assert values == series_from(DAY, USE) and report.warnings == []
    assert totals(hourly(running()), stamp="end")[0] == values
    assert totals(hourly(running()), series_unit="MW")[0] == pytest.approx(
        {time: v / 1000 for time, v in values.items()}
    )
    half_hours = logged([(0, 10), (30, 11), (60, 13)])
    assert totals(half_hours, resolution="PT30M")[0] == series_from(DAY, [2, 4], 30)
    assert totals(half_hours, resolution="PT30M", series_unit="kWh")[0] == series_from(DAY, [1, 2], 30)


def test_a_total_beside_an_interval_is_that_at_its_end():
    rows = "".join(f"{DAY},{hour},{total}\n" for hour, total in enumerate([10, 12, 15], 1))
    assert totals("Date,Hour Ending,kWh\n" + rows)[0] == series_from(f"{DAY}T01:00", [2, 3])


@pytest.mark.parametrize(
    ("spoil", "lost"),
    [
        (lambda total: total % 100_000, {5}),
        (lambda total: np.append(total[:4], total[4:] - total[4]), {3}),
        (lambda total: np.append(total[:4], total[4:] + 500), {3}),
        (lambda total: np.append(total[:4], total[4:] - 40_000), {3}),
        (lambda total: np.where(np.isin(np.arange(12), [4, 5, 6]), 0, total), {3, 4, 5, 6}),
        (lambda total: np.where(np.arange(12) == 4, 1e9, total), {3, 4}),
        (lambda total: np.where((np.arange(12) > 1) & (np.arange(12) < 10), total[1], total), set(range(1, 10))),
    ],
    ids=["rollover", "reset", "higher meter", "lower meter", "zeros", "glitch", "stuck"],
)
def test_a_break_in_the_register_is_a_gap_and_no_spike(spoil, lost):
    if len(lost) > 4:  # Two ordinary rises are too few to judge the third by.
        more = spoil(running())[-1] + np.cumsum([3] * 12)
        values, report = totals(hourly([*spoil(running()), *more]))
        values = {time: value for time, value in values.items() if time < at(f"{DAY}T11:00")}
    else:
        values, report = totals(hourly(spoil(running())))
    assert values == without(lost)
    assert left_out(report) == {"register_break": len(lost)} and warned(report) == {"register_break"}


@pytest.mark.parametrize("silent", [[4], [4, 5, 6, 7]])
def test_a_silence_between_totals_is_a_gap_and_not_flat(silent):
    content = logged((60 * hour, total) for hour, total in enumerate(running()) if hour not in silent)
    values, report = totals(content)
    assert values == without({3, *silent}) and warned(report) == {"long_silence"}
    assert sum(totals(content, step=300)[0].values()) == pytest.approx(sum(USE))


def test_a_frozen_total_is_no_load_of_zero():
    assert list(totals(hourly([106, 107, 108, 109, 110, 110, 110, 110, 114, 115]))[0].values()) == [1] * 5
    assert list(totals(hourly([106, 107, 108, 0, 0, 0, 1, 2]))[0].values()) == [1] * 4
    assert list(totals(hourly([100, 101, 5000]))[0].values()) == [1]
    assert warned(totals(hourly([1, 2, *[3] * 8]))[1]) == {"register_stands_still"}


@pytest.mark.parametrize(
    ("header", "good", "bad"),
    [
        ("Quality", "Good", "Bad"),
        ("Quality", "", "Bad"),
        ("quality", 192, 24),
        ("Good", "true", "false"),
        ("State", "Baden-Württemberg", "BadNotConnected"),
    ],
)
def test_a_value_that_its_quality_calls_bad_is_missing(header, good, bad):
    content = hourly([f"5,{good}", f"0,{bad}", f"7,{good}", f"8,{good}"], f"Load (kW),{header}")
    assert list(load(content, series_unit="kW")[0].values()) == [5, 7, 8]
    assert list(load(content, series_unit="kW", readings="on-change")[0].values()) == [5, 7]


def test_totals_at_uneven_times_keep_their_energy():
    for seed in range(20):
        random = np.random.default_rng(seed)
        minutes = np.unique([0, *np.cumsum(random.integers(1, 20, 200)).clip(max=1440)])
        total = 5000 + np.cumsum(random.uniform(1, 2, len(minutes)) * np.diff(minutes, prepend=0)).round(2)
        expected = np.diff(np.interp(np.arange(0, 1441, 60), minutes, total))
        assert totals(logged(zip(minutes, total, strict=True)))[0] == pytest.approx(series_from(DAY, expected)), seed


def test_totals_pass_the_autumn_clock_change():
    rows = "".join(f"2024-10-27 0{hour}:00,{total}\n" for hour, total in zip("01223", [0, 1, 3, 6, 10], strict=True))
    assert totals("time,kWh\n" + rows, zone="Europe/Berlin")[0] == series_from("2024-10-26T22:00", [1, 2, 3, 4])


def test_a_peak_from_totals_is_the_highest_mean():
    content = logged((15 * row, total) for row, total in enumerate(np.cumsum([1] * 50 + [2] + [1] * 46)))
    assert totals(content, resolution="P1D")[0] == series_from(DAY, [8])


def test_what_is_no_running_total_is_refused():
    refusal(totals, hourly(USE), "not_cumulative", "fall")
    refusal(totals, hourly(running(), "kW"), "wrong_unit", "energy")
    refusal(totals, hourly(running()), "load_too_coarse", "1 hour", resolution="PT15M")
    refusal(totals, hourly([5]), "no_readings", "two values")
    refusal(load, hourly(running()), "wrong_unit", "cumulative", readings="on-change")
    assert warned(totals(hourly(running(), "state"))[1]) == {"unit_assumed"}


def test_a_total_that_is_sent_as_load_gets_a_hint():
    assert warned(load(hourly(running()))[1]) == {"cumulative_energy"}
    assert warned(load(hourly(9000 + np.cumsum(USE * 2), "state"))[1]) == {"cumulative_energy"}
    refusal(load, logged((7 * row**2, row) for row in range(9)), "off_grid", "`readings`")


def test_a_value_holds_until_the_next():
    values, report = held([(0, 10), (15, 30), (150, 20), (200, 5)])
    assert values == series_from(DAY, [25, 30, 25]) and left_out(report) == {"partial_interval": 2}
    rows = [(0, 10), (400, 70), (401, 20), (900, 30), (1440, 99)]
    assert held(rows, resolution="P1D")[0] == series_from(DAY, [70])


def test_a_value_does_not_hold_through_a_silence_or_a_bad_reading():
    rows = [(0, 1), (30, 3), (60, 9), (2880, 4), (2910, 6), (2940, "I/O Timeout"), (3000, 7), (3060, 1)]
    values, report = held(rows)
    assert values == series_from(DAY, [2]) | series_from("2024-03-06", [5, 7], 120)
    assert warned(report) == {"long_silence"}


def test_tags_that_change_at_their_own_times_add_up():
    rows = [(0, "1,10"), (30, "3,"), (60, ",20"), (120, "0,0")]
    assert held(rows, "a,b", column="a,b")[0] == series_from(DAY, [12, 23])


def test_an_idle_tariff_is_no_gap_but_a_silent_feeder_is():
    values, report = load(hourly(["1,", "2,", ",3", ","], "peak,off-peak"), column="peak, off-peak")
    assert values == series_from(DAY, [1, 2, 3]) and report.warnings == []
    assert report.columns["load"] == "peak,off-peak"
    values, report = load(hourly(["1,5", "2,5", "3,5", ",5"], "north,south"), column="north,south")
    assert values == series_from(DAY, [6, 7, 8]) and left_out(report) == {"missing_part": 1}
    assert warned(load(hourly(["1,"] * 9 + ["1,5"], "north,south"), column="north,south")[1]) == {"empty_as_zero"}
    assert warned(load(hourly(["1,"] * 9, "north,south"), column="north,south")[1]) == {"empty_as_zero"}


def test_columns_to_add_up_are_checked():
    assert load(hourly(["1,2,7"], 'a,b,"a,b"'), column="a,b")[0] == series_from(DAY, [7])
    refusal(load, hourly(["1,2"], "a,b"), "unknown_column", "'c'", column="a,c")
    refusal(load, hourly(["1,2"], "a,b"), "invalid_option", "once", column="a,A")
    refusal(load, hourly(["1,2"], "a (kW),b (MW)"), "ambiguous_unit", "several units", column="a,b")


def test_each_tariff_has_its_own_total():
    content = hourly(["100,50", "102,50", "105,50", "105,54", "105,0", "105,2"], "T1 kWh,T2 kWh")
    values = totals(content, column="T1 kWh,T2 kWh")[0]
    assert values == series_from(DAY, [2, 3, 4]) | series_from(f"{DAY}T04:00", [2])


def test_a_tariff_logged_on_change_is_silent_while_the_other_runs():
    day = [(0, 10), (60, 12), (120, 14), (360, 14), (420, 16)]
    night = [(0, 50), (120, 50), (180, 51), (240, 52), (300, 53), (360, 54), (420, 54)]
    content = logged(
        [(minute, f"{name},{total}") for name, rows in (("a", day), ("b", night)) for minute, total in rows],
        "entity,kWh",
    )
    assert totals(content, where=["entity=a", "entity=b"])[0] == series_from(DAY, [2, 2, 1, 1, 1, 1, 2])


def test_two_values_of_where_mean_either():
    rows = [(0, "Night,1"), (0, "Export,9"), (60, "Night,2"), (60, "Day,3"), (120, "Day,4"), (120, "Night,0")]
    either = ["Register=Day", "Register=night"]
    assert load(logged([*rows, (0, "Day,0")], "Register,MW"), where=either)[0] == series_from(DAY, [1, 5, 4])
    assert load(logged([rows[0], rows[1], (60, "Day,3")], "Register,MW"), where=either)[0] == series_from(DAY, [1, 3])
    assert warned(load(logged(rows, "Register,MW"), where=["Register=Dya", "Register=Night"])[1]) == {"value_not_found"}


def test_rows_that_are_no_parts_of_one_load_are_never_added():
    rows = [(0, "Actual,5"), (0, "Estimated,6")]
    refusal(load, logged(rows, "status,MW"), "conflicting_duplicates", where=["status=Actual", "status=Estimated"])
    rows = [(0, "kW,5"), (60, "MW,6")]
    refusal(load, logged(rows, "unit,load"), "stacked_rows", "'MW'", where=["unit=kW", "unit=MW"])
