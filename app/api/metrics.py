"""Prometheus metrics. A request costs one histogram update; everything else is read when it is scraped."""

import logging
from collections.abc import Iterable, Iterator, Mapping, Sequence

from fastapi import APIRouter, Request, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CollectorRegistry, Histogram, Metric, ProcessCollector, generate_latest
from prometheus_client.core import GaugeMetricFamily

from app.api.access import needs
from app.api.routing import Ctx, StrictRoute
from app.keys import Role
from app.services.automation import monitoring
from app.services.common import disks
from app.services.common.context import Context
from daycurve.errors import Unavailable

logger = logging.getLogger(__name__)
router = APIRouter(tags=["Service"], route_class=StrictRoute)

MEDIA_TYPE = "text/plain; version=0.0.4"
BUCKETS = (0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10, 60)


class Metrics:
    def __init__(self) -> None:
        self._registry = CollectorRegistry()
        self._errors = monitoring.LiveErrors()
        self._latency = Histogram(
            "daycurve_request_duration_seconds",
            "Time taken to answer, in this process",
            ("method", "route", "status"),
            buckets=BUCKETS,
            registry=self._registry,
        )
        ProcessCollector(registry=self._registry)

    def observe(self, method: str, route: str, status: int, seconds: float) -> None:
        self._latency.labels(method, route, status).observe(seconds)

    def text(self, context: Context) -> bytes:
        """Also while the database is down, which is when metrics are wanted most."""
        try:
            stored = list(self._from_database(context))
        except Unavailable as error:
            logger.error("The metrics lack the database's: %s", error.__cause__)
            stored = []
        in_memory = len(context.models) + context.workers.cached_models
        own = [
            _gauge("database_up", "Whether this scrape could read the database", (), {(): bool(stored)}),
            _gauge("cached_models", "Models in this replica's memory", (), {(): in_memory}),
            *_of_disks(context),
        ]
        return generate_latest(_Collected([*self._registry.collect(), *own, *stored]))

    def _from_database(self, context: Context) -> Iterator[Metric]:
        state = monitoring.state(context)
        yield _gauge("series", "Series stored", (), {(): len(state.series_keys)})
        yield _gauge("jobs", "Jobs queued, running, or ended in the last 24 hours", ("kind", "status"), state.jobs)
        yield _gauge("queue_wait_seconds", "The age of the oldest queued job", (), {(): state.queue_wait})
        yield _gauge("fallback_forecasts", "Forecasts by a fallback in the last 24 hours", ("kind",), state.fallbacks)
        about = "Since the start of the newest load reading, for the stalest series"
        yield _gauge("data_age_seconds", about, ("series", "resolution"), state.data_ages)
        found = self._errors.look(context, state.series_keys)
        about = f"Of recorded forecasts over the last {monitoring.ERROR_DAYS} days with readings, for the worst series"
        yield _gauge("live_wape_percent", about, ("series", "product"), found.wape)
        about = "The same error, on all readings as they were sent"
        yield _gauge("live_wape_as_sent_percent", about, ("series", "product"), found.wape_as_sent)
        about = "Readings that the live error leaves out, because they were set aside or excluded"
        yield _gauge("live_readings_left_out", about, ("series", "product"), found.left_out)
        about = f"Readings that screening set aside, of the last {monitoring.ERROR_DAYS} days with readings"
        yield _gauge("readings_set_aside", about, ("series", "reason"), found.set_aside)
        about = "Series whose latest readings are at a level that is not followed"
        yield _gauge("open_level_change", about, ("series", "status"), found.open_changes)


def _of_disks(context: Context) -> Iterator[Metric]:
    found = {(disk.holds,): disk for disk in disks.look(context)}
    free: dict[tuple[str, ...], float] = {holds: disk.free for holds, disk in found.items() if disk.free is not None}
    yield _gauge("disk_free_bytes", "Room on each disk that this replica can see", ("holds",), free)
    about = "Whether a disk has less room than DAYCURVE_MIN_FREE_MIB, or is full"
    yield _gauge("disk_low", about, ("holds",), {holds: disk.is_low for holds, disk in found.items()})
    about = "Whether a disk is full, or refuses writes"
    yield _gauge("disk_full", about, ("holds",), {holds: disk.is_full for holds, disk in found.items()})


class _Collected:
    def __init__(self, metrics: list[Metric]) -> None:
        self._metrics = metrics

    def collect(self) -> Iterable[Metric]:
        return self._metrics


def _gauge(name: str, about: str, labels: Sequence[str], values: Mapping[tuple[str, ...], float]) -> Metric:
    gauge = GaugeMetricFamily(f"daycurve_{name}", about, labels=labels)
    for labelled, value in values.items():
        gauge.add_metric(labelled, value)
    return gauge


@router.get("/metrics", summary="Give metrics to Prometheus", response_class=PlainTextResponse)
@needs(Role.VIEW, all_series=True)
def metrics(context: Ctx, request: Request) -> Response:
    return Response(request.app.state.metrics.text(context), media_type=MEDIA_TYPE)
