"""What one upload may hold. Ten years of 5-minute data is 1.05 million rows and about 40 MB."""

from typing import Final

from daycurve.errors import TooLarge

MAX_UPLOAD_BYTES: Final = 128 * 2**20
MAX_UNPACKED_BYTES: Final = 256 * 2**20
"""A gzip or zip once unpacked, all parts of a workbook together, or its cells written out as text."""
MAX_ROWS: Final = 3_000_000
"""Lines of a file, and readings once a table with one row a day is unrolled."""
MAX_COLUMNS: Final = 1_000
MAX_CELLS: Final = 10_000_000
"""Cells in the columns that are read."""
MAX_FLEET_CELLS: Final = 12_000_000
"""The same for the load of many series, whose cells are packed. 200 over three years of half hours are 10.6 million."""
MAX_ISSUES: Final = 100_000
"""Issue times in a file of weather: eleven years of hourly ones."""
MAX_SERIES: Final = 1_000
MAX_LINE_CHARACTERS: Final = 100_000
MAX_PREAMBLE_ROWS: Final = 500
MAX_JSON_DEPTH: Final = 16
MAX_JSON_VALUES: Final = 8_000_000
MAX_XML_DEPTH: Final = 32
MAX_XML_ELEMENTS: Final = 4_000_000
MAX_WORKBOOK_MEMORY: Final = 768 * 2**20
"""This and the next hold for a Parquet file too."""
MAX_WORKBOOK_SECONDS: Final = 120


def too_many(what: str, limit: int) -> TooLarge:
    return TooLarge("file_too_large", f"The file has more than {limit:,} {what}. Send it in smaller parts.")
