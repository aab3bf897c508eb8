"""What one upload may hold. Ten years of 5-minute data is 1.05 million rows and about 40 MB."""

from typing import Final

MAX_UPLOAD_BYTES: Final = 128 * 2**20
MAX_UNPACKED_BYTES: Final = 256 * 2**20
"""A gzip or zip once unpacked, or all parts of a workbook together."""
MAX_ROWS: Final = 3_000_000
"""Rows of a table, and readings once a table with one row a day is unrolled."""
MAX_COLUMNS: Final = 1_000
MAX_SHEET_CELLS: Final = 8_000_000
"""The rectangle that a worksheet spans, empty cells included."""
MAX_JSON_DEPTH: Final = 16
MAX_JSON_VALUES: Final = 8_000_000
