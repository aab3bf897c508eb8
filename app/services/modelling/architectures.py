"""The architectures that a user can choose from."""

from pydantic import BaseModel, Field, JsonValue

from app.services.common.fields import Page
from daycurve.domain import Product, Resolution
from daycurve.forecasting.architectures import ARCHITECTURES, DEFAULT_ARCHITECTURE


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
