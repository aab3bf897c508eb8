"""The same work for each of many series, on every core."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from joblib import Parallel, cpu_count, delayed
from pydantic import Field
from tqdm import tqdm

from daycurve.errors import DaycurveError
from daycurve.forecasting.threads import on_one_thread
from daycurve.frames.long_table import SeriesId, Tables, each_series
from daycurve.ingest.tables.cells import listed
from daycurve.problems import Warn, about
from daycurve.schemas.fields import Request

T = TypeVar("T")
Work = Callable[[SeriesId | None, Tables, Warn], T]
"""It is given a series' id, which is None outside a long table."""

IDLE_SECONDS = 10
"""Each worker holds torch in memory, so it ends soon after its work."""


@dataclass(frozen=True)
class _Outcome(Generic[T]):
    name: SeriesId
    result: T | DaycurveError
    notices: list[Mapping[str, Any]]


class Batch(Request):
    workers: int | None = Field(None, ge=1, description="Processes. By default one for each core.")
    skip_failed: bool = Field(False, description="Warn of a series that is refused, and go on without it")

    def run(self, work: Work[T], tables: Tables, task: str, warn: Warn) -> dict[SeriesId, T]:
        """For each series of a long table, in its order."""
        series = each_series(tables)
        outcomes = self._outcomes(work, series, task)
        results, failures = {}, []
        concerned: dict[tuple[str, str], list[str]] = {}
        for each in (outcomes[name] for name in series):
            if isinstance(each.result, DaycurveError):
                failures.append(each.result)
            else:
                results[each.name] = each.result
            for notice in each.notices:
                concerned.setdefault((notice["code"], notice["message"]), []).append(str(each.name))
        if not results:
            raise failures[0]
        # What holds for many series is said once.
        for (code, message), names in concerned.items():
            warn(about(f"Series {listed(names)}", [{"code": code, "message": message}]))
        warn({"code": "series_failed", "message": failure.detail} for failure in failures)
        return results

    def _outcomes(self, work: Work[T], series: Mapping[SeriesId, Tables], task: str) -> dict[SeriesId, _Outcome[T]]:
        # Unlike those of multiprocessing, joblib's workers do not run the user's script again.
        pool = Parallel(
            n_jobs=min(self.workers or cpu_count(), len(series)),
            return_as="generator_unordered",
            max_nbytes=None,
            idle_worker_timeout=IDLE_SECONDS,
        )
        finished = pool(delayed(self._attempt)(work, name, tables) for name, tables in series.items())
        with tqdm(finished, desc=task, total=len(series), unit=" series") as bar:
            return {outcome.name: outcome for outcome in bar}

    def _attempt(self, work: Work[T], name: SeriesId, tables: Tables) -> _Outcome[T]:
        notices: list[Mapping[str, Any]] = []
        try:
            with on_one_thread():
                return _Outcome(name, work(name, tables, notices.extend), notices)
        except DaycurveError as error:
            error.detail = f"Series {name!r}: {error.detail}"
            if not self.skip_failed:
                raise
            return _Outcome(name, error, notices)
        except Exception as error:
            error.add_note(f"This happened in the series {name!r}.")
            raise
