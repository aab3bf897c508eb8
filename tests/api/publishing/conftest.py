import pytest

from app.services.answering import serving
from tests.support import town


@pytest.fixture
def load(api):
    """Of a town that has a model."""
    load = town.found(api)
    api.train("town", **town.NAIVE)
    return load


@pytest.fixture
def meanwhile(monkeypatch):
    """Has something happen each time a model has worked out a product, before anything is recorded."""
    serve, waiting = serving.serve, {}

    def interrupted(context, series, request, *more):
        served = serve(context, series, request, *more)
        if actions := waiting.get(request.product):
            actions.pop(0)()
        return served

    monkeypatch.setattr(serving, "serve", interrupted)
    return lambda product, *actions: waiting.update({product: list(actions)})
