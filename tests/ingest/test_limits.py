import gzip
import io
import tracemalloc
import zipfile

import openpyxl
import pytest

from daycurve.ingest import limits
from tests.ingest.reading import load, refusal

ROW = "2024-03-14 00:00,1\n"


def too_large(content, named):
    assert refusal(load, content, "file_too_large", named).status == 413


def test_gzip_bomb_is_refused_in_bounded_memory():
    bomb = gzip.compress(bytes(2**22)) * 2000  # 8 GB
    tracemalloc.start()
    try:
        too_large(bomb, "unpacked")
        assert tracemalloc.get_traced_memory()[1] < 1.5 * limits.MAX_UNPACKED_BYTES
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(("name", "claimed"), [("a.csv", 2**31), ("xl/workbook.xml", 2**31), ("a.csv", 10)])
def test_zip_is_judged_by_its_claimed_size_and_held_to_it(name, claimed):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, ROW * 1000)
        archive.infolist()[0].file_size = claimed
    refusal(load, packed.getvalue(), "damaged_file" if claimed == 10 else "file_too_large")


def test_archives_do_not_nest_without_end():
    refusal(load, gzip.compress(gzip.compress(gzip.compress(ROW.encode()))), "unsupported_format", "archives")


def test_sparse_sheet_is_refused_without_ending_the_process():
    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"], book.active["XFD1048576"] = "time", 1
    book.save(saved)
    too_large(saved.getvalue(), "stray cells")


def test_rows_columns_and_lines_are_limited():
    too_large(ROW + "\n" * (limits.MAX_ROWS + 1), "rows")
    too_large(ROW + "\r" * (limits.MAX_ROWS + 2), "rows")
    too_large(ROW.strip() + ",1" * limits.MAX_COLUMNS, "columns")
    too_large(ROW + "x" * 3 * limits.MAX_LINE_CHARACTERS, "one line")


def test_json_nesting_and_values_are_limited():
    refusal(load, "[" * 100_000, "json_too_deep", str(limits.MAX_JSON_DEPTH))
    too_large("[[" + "0," * limits.MAX_JSON_VALUES + "0]]", "JSON values")
    brackets_in_text = '[{"time": "2024-03-14T00:00Z", "load": 1, "note": "\\"' + "[" * 99 + '"}]'
    assert len(load(brackets_in_text)[0]) == 1
