"""Training with `like`: the series to learn from, and the reuse of a network that has already learned from them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, Any

from pydantic import Field
from sqlalchemy import Connection

from app.services.common.context import Context
from app.services.common.sources import StoredSource
from app.store import models, series
from app.store.model_files import UnreadableModel
from daycurve.domain import DAY
from daycurve.errors import Invalid
from daycurve.forecasting.architectures.base import Architecture, Progress
from daycurve.forecasting.cache import fingerprint
from daycurve.forecasting.inputs.source import Source
from daycurve.forecasting.model import Model
from daycurve.forecasting.training import borrowing
from daycurve.forecasting.training.borrowing import DONOR_DAYS, Learned, Pooling
from daycurve.ingest.tables.cells import listed
from daycurve.schemas.fields import Id

MOST_DONORS = 200
REUSED_FOR = 30 * DAY
SETTLED_AFTER = 7 * DAY
"""A donor's latest readings may still arrive or be corrected, and are no reason to train again."""
MOST_CANDIDATES = 3

Like = Annotated[
    list[Id],
    Field(min_length=1, max_length=MOST_DONORS, description="Series to learn from. This one then needs three days."),
]


def check(source: StoredSource, like: Sequence[str], until: int, architecture: Architecture[Any] | None = None) -> None:
    """Raises `Invalid` for whatever can be known to fail."""
    borrowing.check(source, until, architecture)
    donors = _donors(source.connection, like)
    for donor in donors:
        borrowing.check_donor(donor.series.id, donor.series.spec, source.spec)
    if not any(borrowing.has_history(donor, until) for donor in donors):
        raise borrowing.no_donor({each.series.id: each for each in donors}, until)


def check_known(connection: Connection, like: Sequence[str] | None) -> None:
    """Only where a user names them: a plan outlives a donor that is deleted."""
    if unknown := sorted(set(like or ()) - {each.id for each in series.named(connection, like or ())}):
        raise Invalid("unknown_series", f"There is no series {listed(unknown)}. Check `like`.")


def train(
    context: Context,
    source: Source,
    like: Sequence[str],
    architecture: Architecture[Any],
    until: int,
    seed: int,
    progress: Progress,
) -> Model:
    with context.database.glance() as connection:
        donors = _donors(connection, like)
        recipe = fingerprint(([each.series.key for each in donors], architecture.params.model_dump(), seed)).hex()
        learned = _learned_before(context, connection, donors, architecture.id, recipe, until)
        if learned is None:
            marks = {"recipe": recipe, "data": _data_hash(donors, until)}
            learned = borrowing.learn({each.series.id: each for each in donors}, architecture, until, seed, progress)
            learned = replace(learned, pooling=learned.pooling.model_copy(update=marks))
    return borrowing.borrow(source, architecture, learned, until, seed)


def _donors(connection: Connection, like: Sequence[str]) -> list[StoredSource]:
    return [StoredSource(connection, each) for each in series.named(connection, sorted(set(like)))]


def _learned_before(
    context: Context, connection: Connection, donors: list[StoredSource], architecture: str, recipe: str, until: int
) -> Learned | None:
    """Never a network that read anything after `until`, nor one whose donors have been corrected since."""
    for row in models.pooled_by(connection, recipe, until - REUSED_FOR, until, MOST_CANDIDATES):
        pooling = Pooling.of(row.card)
        if pooling and row.card["architecture"] == architecture and pooling.data == _data_hash(donors, pooling.until):
            try:
                model = context.models.get(row.id)
            except UnreadableModel:
                continue
            marked = pooling.model_copy(update={"first_model": pooling.first_model or row.id})
            return Learned(model.weights, model.card.learning_curve, marked)
    return None


def _data_hash(donors: list[StoredSource], until: int) -> str:
    settled = until - SETTLED_AFTER

    def of(donor: StoredSource) -> bytes:
        # Learning counts back from a donor's last reading, which may be years old.
        last = donor.last_load(settled)
        end = settled if last is None else last + 1
        # The last weather stands for all of it: what matters is whether there is any.
        weather = [donor.weather(end - DAY, end)]
        weather += [donor.station_weather(station, end - DAY, end) for station in donor.spec.stations[:1]]
        return fingerprint((donor.spec, donor.load(end - DONOR_DAYS * DAY, end), [each.values for each in weather]))

    return fingerprint([of(donor) for donor in donors]).hex()
