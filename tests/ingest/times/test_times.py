from datetime import datetime, timedelta

import pytest

from tests.ingest.reading import at, load, refusal, series_from, warned

MOMENT = {at("2024-03-14 15:00"): 7}


def hours(form, start, count, minutes=60):
    first = datetime.fromisoformat(start)
    return "time,load\n" + "".join(f"{first + timedelta(minutes=minutes * n):{form}},{n}\n" for n in range(count))


@pytest.mark.parametrize(
    "text",
    [
        *("2024-03-14T15:00:00Z", "2024-03-14t15:00z", "2024-03-14 15:00:00.000", "2024-03-14T14:59:59.9996"),
        *("2024-03-14T16:00+01:00", "2024-03-14 20:30:00+0530", "2024-03-14 10:00:00 -05", "2024-03-14T14:00-01:00"),
        *("2024-03-14 10:00-05:00", "2024-03-14 16:00 UTC+1", "2024-03-14T16:00+01:00[Europe/Paris]", "2024-03-14T15"),
        *("2024/3/14 15:00", "2024.03.14 15.00", "14/03/2024 15:00", "3/14/2024 3:00 PM", "3/14/24 3 p.m."),
        *("14.03.2024 15:00 Uhr", "14.3.24, 15:00", "14-03-2024 15h00", "14-MAR-2024 15:00", "14Mar2024:15:00:00"),
        *("14-Mar-24 15:00", "March 14th, 2024 at 3:00pm", "Thu, 14 Mar 2024 15:00:00 GMT", "Mar 14 2024 3:00PM"),
        *("14. März 2024 15:00", "jeudi 14 mars 2024 15:00", "14 de marzo de 2024 15:00", "2024-Mar-14 15:00"),
        *("2024年3月14日 15時00分", "2024/3/14 下午 3:00", "2024. 3. 14. 오후 3:00", "２０２４-０３-１４ １５:００"),
        *("2024031415", "202403141500", "20240314150000", "20240314T150000Z", "20240314 1500", "20240314:15"),
        *("45365.625", "45365,625", "1710428400", "1710428400.0", "1710428400000", "1710428400000000000"),
        *("2024-03-14 11:00 EDT", "2024-03-14 16:00 (CET)", "2024-03-14 10:00 CPT", "2024-03-15 00:00 Asia/Tokyo"),
        *("14.03.2024 15:00 - 14.03.2024 16:00", "2024-03-14 15:00-16:00", "2024-03-14 15:00 – 15:59"),
        *("2024-03-14T15:00Z/2024-03-14T16:00Z", "14/03/2024 16:00:00 - 14/03/2024 17:00:00 (CET)"),
    ],
)
def test_time_spellings_agree(text):
    assert load(f'time,load\n"{text}",7')[0] == MOMENT


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Date,Time", "14/03/2024,15:00"),
        ("Time,Date", "3:00 PM,2024-03-14 00:00:00"),
        ("Date,Time,AM/PM", "2024-03-14,3:00,PM"),
        ("Date,Time", "20240314,1500"),
        ("Date,Time", "14032024,15:00"),
        ("Date,Time", "45365,0.625"),
        ("Date,Interval", "2024-03-14,15:00-16:00"),
        ("Datum,von,bis", "14.03.2024,15:00,16:00"),
        ("Date,Hour Ending", "2024-03-14,16"),
        ("Date,HE", "2024-03-14,HE16"),
        ("Date,Hour beginning", "2024-03-14,15"),
        ("Year,Month,Day,Hour,Minute", "2024,3,14,15,0"),
        ("YEAR,DOY,Hour start", "2024,74,15"),
        ("Date,Time,Time Zone", "2024-03-14,10:00,EST"),
        ("time,utc_offset", "2024-03-14 20:30,5.5"),
        ("Time (UTC+01:00)", "2024-03-14 16:00"),
        ("Date (mm/dd/yy),Time", "03/14/24,15:00"),
        ("interval_end,interval_start", "2024-03-14 16:00,2024-03-14 15:00"),
        ("INTERVALENDTIME_GMT,INTERVALSTARTTIME_GMT", "2024-03-14 16:00,2024-03-14 15:00"),
        ("local,time_utc", "2024-03-14 16:00,2024-03-14 15:00"),
        ("updated_at,timestamp", "2024-03-20 09:12,2024-03-14 15:00"),
        ("date,timestamp,hour", "2024-03-14,2024-03-14 15:00,15"),
    ],
)
def test_time_columns_are_combined(header, cells):
    assert load(f"{header},load\n{cells},7")[0] == MOMENT


def test_one_interval_from_midnight_keeps_its_length():
    text = "start,end,load\n2024-03-14 00:00,2024-03-14 00:15,1"
    refusal(load, text, "partial_interval", "25%")


def test_twelve_hour_clock_has_midnight_and_noon_right():
    assert load(hours("%m/%d/%Y %I:%M %p", "2024-03-14", 24))[0] == series_from("2024-03-14", range(24))


def test_two_unrelated_time_columns_need_a_choice():
    text = "a,b,load\n2024-03-14 15:00,2024-03-15 09:00,7"
    refusal(load, text, "ambiguous_time_column", "`time_column`")
    assert load(text, time_column="a")[0] == MOMENT


@pytest.mark.parametrize(
    ("form", "order"), [("%d/%m/%Y %H:%M", "dmy"), ("%m/%d/%Y %H:%M", "mdy"), ("%y-%m-%d %H:%M", "ymd")]
)
def test_date_order_is_settled_by_days_in_a_row_or_by_the_user(form, order):
    values, report = load(hours(form, "2024-02-01", 72))
    assert (values, report.date_order) == (series_from("2024-02-01", range(72)), order)
    assert "date_order_inferred" in warned(report)
    one_day = hours(form, "2024-02-01", 24)
    refusal(load, one_day, "ambiguous_date_order", "Line 2", "`date_order`")
    assert load(one_day, date_order=order)[0] == series_from("2024-02-01", range(24))


def test_dates_with_points_have_the_day_first():
    assert load(hours("%d.%m.%Y %H:%M", "2024-02-01", 2))[0] == series_from("2024-02-01", range(2))


def test_first_days_of_january_could_be_months():
    refusal(load, hours("%d/%m/%Y", "2024-01-01", 5, 1440), "ambiguous_date_order", resolution="P1D")


def test_dates_in_two_orders_or_against_the_stated_one_are_refused():
    refusal(load, "time,load\n13/01/2024 00:00,1\n01/14/2024 00:00,2", "unreadable_time", "Line 3")
    refusal(load, "time,load\n13/01/2024 00:00,1", "unreadable_time", "`date_order`", date_order="mdy")


def test_clock_comes_from_offsets_then_the_user_then_the_file_then_the_series():
    def start(header="time", cell="2024-07-01 12:00", above="", **options):
        return next(iter(load(f"{above}{header},load\n{cell},1", "Europe/Berlin", **options)[0]))

    assert start() == at("2024-07-01 10:00")
    assert start(above="Time zone: Europe/London\n") == at("2024-07-01 11:00")
    assert start(above="All times are in UTC\n") == at("2024-07-01 12:00")
    assert start(above="Time zone,(UTC-05:00) Bogota\n") == at("2024-07-01 17:00")
    assert start("Time (LST)") == at("2024-07-01 11:00")
    assert start("date et heure") == at("2024-07-01 10:00")
    assert start("time_utc") == at("2024-07-01 12:00")
    assert start("time_utc", timezone="Etc/GMT+5") == start(timezone="UTC-05:00") == at("2024-07-01 17:00")
    assert start(cell="2024-07-01 12:00Z", timezone="Etc/GMT+5") == at("2024-07-01 12:00")


def test_a_zone_in_the_file_that_is_not_known_is_pointed_out():
    assert warned(load("Time zone: ship's\ntime,load\n2024-07-01 12:00,1")[1]) == {"timezone_assumed"}


@pytest.mark.parametrize("name", ["Mars/Olympus", "../../etc/passwd", "Europe", "", "+25:00"])
def test_unknown_timezone_is_refused(name):
    refusal(load, "time,load\n2024-07-01 12:00,1", "invalid_option", "`timezone`", timezone=name)


def test_letters_with_several_meanings_are_read_as_the_series_uses_them():
    text = "time,load\n2024-01-15 12:00 CST,1"
    assert load(text, "Asia/Shanghai")[0] == {at("2024-01-15 04:00"): 1}
    assert load(text, "America/New_York")[0] == {at("2024-01-15 18:00"): 1}
    refusal(load, text, "ambiguous_timezone", "'CST'", "`timezone`")


def test_hour_ending_is_known_by_its_header_or_by_24_00():
    rows = "".join(f"2024-03-14 {hour + 1:02}:00,{hour}\n" for hour in range(24))
    values, report = load("time,load\n" + rows)
    assert (values, report.stamp) == (series_from("2024-03-14", range(24)), "end")
    assert load("Interval End,load\n2024-03-14 16:00,7")[0] == MOMENT
    assert load("time,load\n2024-03-14 16:00,7", stamp="end")[0] == MOMENT


def test_days_that_look_hour_ending_are_pointed_out():
    assert warned(load(hours("%F %R", "2024-03-14 01:00", 48))[1]) == {"stamp_assumed"}


@pytest.mark.parametrize("first", [0, 1])
def test_hour_numbers_show_where_they_start(first):
    rows = "".join(f"2024-03-14,{hour + first},{hour}\n" for hour in range(24))
    assert load("Date,Hour,load\n" + rows)[0] == series_from("2024-03-14", range(24))


def test_a_few_hour_numbers_need_a_stamp():
    refusal(load, "Date,Hour,load\n2024-03-14,16,7", "ambiguous_stamp", "`stamp`")
    assert load("Date,Hour,load\n2024-03-14,16,7", stamp="end")[0] == MOMENT
    assert load("Date,Hour,load\n2024-03-14,15,7", stamp="start")[0] == MOMENT


def test_intervals_numbered_within_their_hour():
    rows = "".join(f"2024-03-14,{n // 4 + 1},{n % 4 + 1},{n}\n" for n in range(96))
    text = "Delivery Date,Delivery Hour,Delivery Interval,load\n" + rows
    assert load(text, resolution="PT15M")[0] == series_from("2024-03-14", range(96), 15)


@pytest.mark.parametrize(
    "spell", [lambda n: f"{n // 2}{n % 2 * 30:02}".lstrip("0") or "0", lambda n: n / 2, lambda n: n / 48]
)
def test_times_of_day_written_as_numbers(spell):
    rows = "".join(f"2024-03-14,{spell(n)},{n}\n" for n in range(48))
    assert load("date,time,load\n" + rows, resolution="PT30M")[0] == series_from("2024-03-14", range(48), 30)


@pytest.mark.parametrize(
    ("count", "label"),
    [
        (24, lambda n: f"h{n + 1}"),
        (24, lambda n: f"{n}"),
        (24, lambda n: f"HE {n + 1:02}"),
        (24, lambda n: f"{n:02}:00-{n + 1:02}:00"),
        (24, lambda n: f"{n % 12 or 12} {'AP'[n // 12]}M"),
        (24, lambda n: f"{n + 1:02}00"),
        (48, lambda n: f"{n + 1}"),
        (48, lambda n: f"{n // 2}:{n % 2 * 30:02}"),
        (48, lambda n: f"{(n + 1) // 2 % 24}:{(n + 1) % 2 * 30:02}"),
        (96, lambda n: f"Period {n + 1}"),
        (96, lambda n: f"{(n + 1) // 4:02}:{(n + 1) % 4 * 15:02}"),
    ],
)
def test_one_row_a_day_is_unrolled(count, label):
    rows = [["Date", *map(label, range(count)), "Total"]]
    rows += [[f"2024-03-{14 + day}", *(str(day * count + n) for n in range(count)), "1"] for day in range(2)]
    text, minutes = "\n".join(map(",".join, rows)), 1440 // count
    resolution = {24: "PT1H", 48: "PT30M", 96: "PT15M"}[count]
    values, report = load(text, resolution=resolution)
    assert values == series_from("2024-03-14", range(2 * count), minutes)
    assert load(text, resolution=resolution, column=report.columns["load"], stamp=report.stamp)[0] == values


def test_numbered_feeders_are_not_hours():
    text = "date," + ",".join(f"feeder {n + 1}" for n in range(24)) + "\n2024-03-14" + ",1" * 24
    refusal(load, text, "ambiguous_column", resolution="P1D")
