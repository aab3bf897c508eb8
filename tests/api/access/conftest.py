from dataclasses import dataclass

import httpx
import pytest

from tests.support.api import Api


@dataclass
class Holder(Api):
    key_id: str


@pytest.fixture
def holder(api, admin):
    """Makes a key, and gives a client that calls with the last one made."""
    with httpx.Client(base_url=api.http.base_url, timeout=120, trust_env=False) as http:

        def make(role, *series, name="Desk", **fields):
            made = api.post("/v1/keys", name=name, role=role, series=series or None, **fields)
            http.headers["authorization"] = f"Bearer {made['key']}"
            return Holder(http, api.context, made["id"])

        yield make
