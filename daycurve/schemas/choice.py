"""An architecture and its parameters, as a user chooses them."""

from functools import reduce
from operator import or_
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, JsonValue

from daycurve.forecasting.architectures import ARCHITECTURES, DEFAULT_ARCHITECTURE, build
from daycurve.forecasting.architectures.base import Architecture
from daycurve.schemas.fields import Id, Request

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
