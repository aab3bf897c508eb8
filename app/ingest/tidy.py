"""Tidy CSV and JSON: an ISO time in the first column, values in the others."""

import io
import json

import numpy as np
import pandas as pd

from app.domain import Bools, Floats, Ints, SeriesSpec
from app.errors import Invalid
from app.grid import Clock
from app.ingest.report import ReadReport


def read_tidy(content: bytes, spec: SeriesSpec, names: tuple[str, ...]) -> tuple[Ints, Floats, Bools, ReadReport]:
    clock, is_json = Clock(spec.timezone), content.lstrip().startswith(b"{")
    try:
        frame = pd.DataFrame(json.loads(content)["points"]) if is_json else pd.read_csv(io.BytesIO(content))
        frame = frame.rename(columns={"value": "load"})
        texts = frame.iloc[:, 0].astype(str)
        texts = texts.where(texts.str.len() > 4, texts + "-01-01")
        times = pd.to_datetime(texts, utc=True, format="ISO8601").dt.as_unit("s").astype("int64").to_numpy()
        times = np.where(texts.str.len() > 19, times, clock.instants(times)[0])
        values = frame.reindex(columns=list(names)).to_numpy(float)
        rows = np.flatnonzero(np.isfinite(values).any(axis=1))
        rows = rows[np.unique(times[rows], return_index=True)[1]]
        first, last = clock.format(times[rows[[0, -1]]])
    except (ValueError, KeyError, IndexError, TypeError) as error:
        raise Invalid("unreadable_file", f"The file cannot be read: {error}") from error
    report = ReadReport(
        format="json" if is_json else "csv",
        encoding="utf-8",
        columns={"time": frame.columns[0]} | {name: name for name in names if name in frame},
        headers=list(frame.columns),
        unit=spec.unit,
        clock=spec.timezone,
        stamp="start",
        date_order="ymd",
        first=first,
        last=last,
        rows=len(frame),
        duplicates=0,
        left_out=[],
        warnings=[],
    )
    return times[rows], values[rows], (texts.str.len() == 10).to_numpy()[rows], report
