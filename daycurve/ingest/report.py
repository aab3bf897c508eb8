"""How a file was read, for the user to check."""

from collections.abc import Callable
from dataclasses import dataclass, field

from pydantic import BaseModel, Field

from daycurve.domain import Ints, Notice
from daycurve.ingest.options import DateOrder, Stamp


class LeftOut(BaseModel):
    reason: str = Field(description="A stable code, such as `missing_value` or `nonexistent_time`.")
    count: int
    examples: list[str] = Field(description="The first few rows concerned.")


class ReadReport(BaseModel):
    format: str = Field(
        description="`csv`, `json`, `xlsx`, `xlsb`, `xls`, `ods`, `parquet`, `nem12`, `entsoe` or `green-button`, "
        "with `+gzip` or `+zip` if packed."
    )
    encoding: str | None = Field(description="The text encoding; null for a workbook or Parquet.")
    columns: dict[str, str] = Field(description="The header read for each role, such as `time` or `load`.")
    headers: list[str] = Field(description="Every header of the table.")
    columns_not_read: list[str] = Field([], description="The headers of other columns that hold numbers.")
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


@dataclass
class Findings:
    """What the steps of one reading have left out or had to assume."""

    left_out: list[LeftOut] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)

    def copy(self) -> "Findings":
        return Findings([*self.left_out], [*self.warnings])

    def warn(self, code: str, message: str) -> None:
        if Notice(code, message) not in self.warnings:
            self.warnings.append(Notice(code, message))

    def leave_out(self, reason: str, rows: Ints, describe: Callable[[int], str]) -> None:
        if len(rows):
            examples = [describe(row) for row in rows[:3].tolist()]
            self.left_out.append(LeftOut(reason=reason, count=len(rows), examples=examples))
