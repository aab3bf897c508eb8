import gzip
import io
import json
import zipfile
from datetime import date, datetime, time, timedelta

import openpyxl
import pytest
import xlwt

from tests.ingest.reading import load, refusal, series_from, variable, weather

TIDY = "timestamp,load\n2024-03-14 00:00,1200.5\n2024-03-14 01:00,1.234\n2024-03-14 02:00,990\n"
VALUES = [1200.5, 1.234, 990]
EXPECTED = series_from("2024-03-14", VALUES)
TIMES = [f"2024-03-14T0{hour}:00:00Z" for hour in range(3)]
PAIRS = list(zip(TIMES, VALUES, strict=True))


def zipped(members, method=zipfile.ZIP_DEFLATED):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", method) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return packed.getvalue()


def xlsx(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    saved = io.BytesIO()
    book.save(saved)
    return saved.getvalue()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_unicode_is_read_with_any_mark_and_line_end(encoding, line_end):
    assert load(TIDY.replace("\n", line_end).encode(encoding))[0] == EXPECTED


@pytest.mark.parametrize("separator", [";", "\t", "|", ", "])
def test_separator_is_found(separator):
    assert load(TIDY.replace(",", separator))[0] == EXPECTED


def test_columns_lined_up_with_spaces_are_read():
    text = "  year month day hour    load\n" + "".join(f"  2024     3  14 {h:4} {v:7}\n" for h, v in enumerate(VALUES))
    assert load(text)[0] == EXPECTED


@pytest.mark.parametrize(
    ("encoding", "header", "scale"),
    [
        ("cp1252", "Date;Prévision;Consommation", 1),
        ("mac_roman", "Date;Prévision;Consommation", 1),
        ("cp1250", "Czas;Prognoza;Obciążenie", 1),
        ("cp1251", "Дата;Прогноз;Нагрузка, кВт", 0.001),
        ("cp932", "日時;予測値(万kW);実績(万kW)", 10),
        ("gbk", "时间;预测负荷(万千瓦);实际负荷(万千瓦)", 10),
        ("big5", "時間;預測負載;實際負載", 1),
        ("cp949", "일시;예측수요(MW);현재수요(MW)", 1),
    ],
)
def test_legacy_code_pages_keep_their_headers(encoding, header, scale):
    values, report = load(f"{header}\n2024-03-14 00:00;1;2000\n".encode(encoding))
    assert report.headers == header.split(";")
    assert values == series_from("2024-03-14", [2000 * scale])


def test_a_name_given_by_the_user_settles_the_code_page():
    text = "time,area,load\n2024-03-14 00:00,Łódź,5\n2024-03-14 00:00,Kraków,6\n"
    assert load(text.encode("cp1250"), where="area=Łódź")[0] == series_from("2024-03-14", [5])


def test_stated_encoding_is_used_and_checked():
    assert load("ώρα,φορτίο\n2024-03-14 00:00,5\n".encode("cp737"), encoding="cp737")[1].headers == ["ώρα", "φορτίο"]
    refusal(load, TIDY.encode() + b"\xff", "unreadable_encoding", "`encoding`", encoding="utf-8")
    for name in ("klingon", "zlib", "unicode_escape", "a\0b"):
        refusal(load, TIDY, "invalid_option", "`encoding`", encoding=name)


def test_packed_files_are_unpacked():
    assert load(gzip.compress(TIDY.encode()))[1].format == "csv+gzip"
    values, report = load(zipped({"folder/": "", "folder/a.csv": TIDY, "__MACOSX/._a.csv": "x"}))
    assert (values, report.format) == (EXPECTED, "csv+zip")


def test_broken_and_foreign_files_are_named():
    refusal(load, zipped({"a.csv": TIDY, "b.csv": TIDY}), "ambiguous_archive", "'a.csv', 'b.csv'")
    refusal(load, gzip.compress(TIDY.encode())[:-12], "damaged_file")
    refusal(load, xlsx(a=[[1]]).replace(b"xl/worksheets/sheet1", b"xl/worksheets/sheetX"), "damaged_file")
    refusal(load, b"%PDF-1.7", "unsupported_format", "PDF")
    refusal(load, "<html><table></table></html>", "unsupported_format", "web page")
    refusal(load, "\n \n", "empty_file")


def test_xlsx_is_read_from_the_sheet_that_holds_a_table():
    # A fill series drifts by milliseconds, and midnight comes back as a date alone.
    rows = [[datetime(2024, 3, 14, hour) - timedelta(milliseconds=3 * hour), v] for hour, v in enumerate(VALUES)]
    values, report = load(xlsx(notes=[["Made up"]], empty=[], data=[["Title"], [], ["Time", "Load"], *rows]))
    assert (values, report.format) == (EXPECTED, "xlsx")


def test_xlsx_with_a_date_on_the_first_row_of_each_day():
    rows = [[None, date(2024, 3, 14) if not hour else None, time(hour), v] for hour, v in enumerate(VALUES)]
    assert load(xlsx(data=[[None, "Date", "Time", "Load"], *rows]))[0] == EXPECTED


def test_several_sheets_need_a_choice_and_errors_name_the_sheets_row():
    book = xlsx(north=[["time", "load"], *PAIRS], south=[[], [], ["time", "load"], PAIRS[0], [TIMES[1], "oops"]])
    refusal(load, book, "ambiguous_sheet", "'north', 'south'", "`sheet`")
    refusal(load, book, "unknown_sheet", "'north', 'south'", sheet="west")
    refusal(load, book, "unreadable_value", "Row 5", "'oops'", sheet="south")
    assert load(book, sheet="North")[0] == EXPECTED


def test_text_in_a_sheet_may_have_a_thousands_point():
    refusal(load, xlsx(data=[["time", "load"], [TIMES[0], "1.234"]]), "ambiguous_number", "`decimal`")


def test_xls_is_read():
    book, saved = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("data")
    sheet.write(0, 0, "Time"), sheet.write(0, 1, "Load")
    for hour, value in enumerate(VALUES):
        sheet.write(hour + 1, 0, datetime(2024, 3, 14, hour), xlwt.easyxf(num_format_str="DD/MM/YYYY hh:mm"))
        sheet.write(hour + 1, 1, value)
    book.save(saved)
    values, report = load(saved.getvalue())
    assert (values, report.format) == (EXPECTED, "xls")


@pytest.mark.parametrize(
    "document",
    [
        {"points": [{"timestamp": t, "value": v} for t, v in PAIRS], "next": None},
        [{"load": v, "time": t, "tags": ["a", "b"]} for t, v in PAIRS],
        {"response": {"total": 3, "data": [{"period": t, "reading": {"value": str(v)}} for t, v in PAIRS]}},
        {"time": TIMES, "load": VALUES},
        {"columns": ["time", "load"], "data": PAIRS},
        {"series": [[1710374400000 + 3600000 * hour, v] for hour, v in enumerate(VALUES)]},
        dict(PAIRS),
        {"unit": "kW", "values": [{"timestamp": t, "value": v * 1000} for t, v in PAIRS]},
    ],
)
def test_json_layouts_are_read(document):
    assert load(json.dumps(document))[0] == pytest.approx(EXPECTED)


def test_json_lines_and_a_single_point_are_read():
    lines = [json.dumps({"timestamp": t, "value": v}) for t, v in PAIRS]
    assert load("\n".join(lines))[0] == EXPECTED
    assert load(lines[0])[0] == series_from("2024-03-14", VALUES[:1])


def test_json_columns_take_their_units_and_offset_from_beside_them():
    document = {
        "utc_offset_seconds": 7200,
        "timezone": "Europe/Berlin",
        "hourly_units": {"time": "iso8601", "temperature_2m": "°F", "wind_speed_10m": "km/h"},
        "hourly": {
            "time": ["2024-01-14T02:00", "2024-01-14T03:00"],
            "temperature_2m": [50, None],
            "wind_speed_10m": [36, 18],
        },
        "daily": {"time": ["2024-01-14"], "temperature_2m_max": [55]},
    }
    readings, _ = weather(json.dumps(document), "Europe/Berlin")
    assert variable(readings) == series_from("2024-01-14", [10])
    assert variable(readings, "wind_speed") == pytest.approx(series_from("2024-01-14", [10, 5]))


@pytest.mark.parametrize(
    ("text", "code", "named"),
    [
        ('{"points": [', "malformed_json", "line 1"),
        ('{"points": [], "next": null}', "no_readings", "points"),
        ('{"points": [{"timestamp": "2024-01-01T00:00Z", "value": true}]}', "unreadable_value", "Point 1"),
        ('{"points": [{"timestamp": "2024-01-01T00:00Z", "value": Infinity}]}', "unreadable_value", "Infinity"),
        ('{"points": [{"timestamp": "2024-01-01T00:00Z", "value": 1e999}]}', "unreadable_value", "1e999"),
        ('{"points": [{"timestamp": "\\ud800", "value": 1}]}', "unreadable_time", "Point 1"),
        ('[{"timestamp": "2024-01-01T00:00Z", "value": 1}, {"timestamp": "soon"}]', "unreadable_time", "Point 2"),
        ('[{"timestamp": "2024-01-01T00:00Z", "value": 1}, {"value": 2}]', "unreadable_time", "Point 2"),
        ('{"time": ["2024-01-01T00:00Z"], "load": [1, 2]}', "malformed_json", "length"),
        (json.dumps({"north": dict(PAIRS), "south": dict(PAIRS)}), "ambiguous_table", "'north', 'south'"),
    ],
)
def test_faulty_json_is_refused(text, code, named):
    refusal(load, text, code, named)
