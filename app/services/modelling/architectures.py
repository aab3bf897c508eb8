"""The architectures that a user can choose from."""

from functools import reduce
from operator import or_
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, Field, JsonValue

from app.services.common.fields import Id, Page, Request
from daycurve.domain import Product, Resolution
from daycurve.forecasting.architectures import ARCHITECTURES, DEFAULT_ARCHITECTURE, build
from daycurve.forecasting.architectures.base import Architecture

Params = Annotated[
    dict[str, JsonValue],
    # `build` validates them, since it knows the architecture. This puts their schemas in the OpenAPI document.
    BeforeValidator(
        lambda params: params, json_schema_input_type=reduce(or_, (kind.params_type for kind in ARCHITECTURES.values()))
    ),
    Field(description="The architecture's parameters: see GET /v1/architectures"),
]


class Choice(Request):
    architecture: Id = DEFAULT_ARCHITECTURE
    # A factory keeps the default out of the schema, where generators of clients would drop the route over it.
    params: Params = Field(default_factory=dict)

    def built(self) -> Architecture[Any]:
        return build(self.architecture, self.params)


class ArchitectureView(BaseModel):
    id: str
    summary: str
    default: bool
    products: list[Product]
    resolutions: list[Resolution] = Field(description="Of the series that it can model")
    tunable: bool = Field(description="It takes part in the season and month stages and in similar-day retraining")
    params: dict[str, JsonValue] = Field(description="A JSON Schema")


def listed() -> Page[ArchitectureView]:
    items = [
        ArchitectureView(
            id=kind.id,
            summary=kind.summary,
            default=kind.id == DEFAULT_ARCHITECTURE,
            products=list(kind.products),
            resolutions=[resolution for resolution in Resolution if kind.products_at(resolution)],
            tunable=kind.tunable,
            params=kind.params_type.model_json_schema(),
        )
        for kind in ARCHITECTURES.values()
    ]
    return Page[ArchitectureView](items=items, next=None)
