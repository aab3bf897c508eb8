"""A series' champions, with those of products that are younger than its models."""

from dataclasses import replace

from sqlalchemy import Connection

from app.store import champions, models
from app.store.champions import ChampionHistory
from daycurve.domain import Product, Resolution
from daycurve.forecasting.architectures import ARCHITECTURES


def champions_in_effect(connection: Connection, series_key: int) -> dict[Product, ChampionHistory]:
    """Models of 0.1.0 never became champions of the outlook. Until one does, the first that can serve it counts."""
    histories = champions.histories(connection, series_key)
    for history in () if Product.OUTLOOK in histories else histories.values():
        card = models.get(connection, history.current.model_id).card
        kind = ARCHITECTURES.get(card["architecture"])
        if kind and Product.OUTLOOK in kind.products_at(Resolution(card["resolution"])):
            return histories | {Product.OUTLOOK: replace(history, product=Product.OUTLOOK)}
    return histories
