"""How a file was read, for the user to check."""

from pydantic import BaseModel, Field

from app.domain import Notice
from app.ingest.options import DateOrder, Stamp


class LeftOut(BaseModel):
    reason: str = Field(description="A stable code, such as `missing_value` or `nonexistent_time`.")
    count: int
    examples: list[str] = Field(description="The first few rows concerned.")


class ReadReport(BaseModel):
    format: str = Field(description="`csv`, `json`, `xlsx`, `xls` or `ods`, with `+gzip` or `+zip` if it was packed.")
    encoding: str | None = Field(description="The text encoding; null for a workbook.")
    columns: dict[str, str] = Field(description="The header read for each role, such as `time` or `load`.")
    headers: list[str] = Field(description="Every header of the table.")
    unit: str = Field(description="The file's unit; for weather, that of each variable.")
    clock: str = Field(description="The time zone in which times were read, or `offsets` if they carry their own.")
    stamp: Stamp = Field(description="Whether the file's times were read as the start or the end of an interval.")
    date_order: DateOrder | None = Field(description="Null where times are plain numbers.")
    first: str = Field(description="The start of the first interval read.")
    last: str = Field(description="The start of the last interval read.")
    rows: int = Field(description="Rows in the body of the table.")
    duplicates: int = Field(description="Rows that repeat another row's time and value.")
    left_out: list[LeftOut]
    warnings: list[Notice]
