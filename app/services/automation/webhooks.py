"""Setting up webhooks, and reading how their deliveries went."""

import base64
import json
import secrets
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, Field, JsonValue

from app.providers.receivers import SECRET_PREFIX, allowed_url
from app.services.common.context import Context
from app.services.common.events import UTC, Event
from app.services.common.fields import Page, Paging
from app.store import series, webhooks
from app.store.webhooks import DEFAULT_CHANCE, Delivery, DeliveryStatus, Webhook
from daycurve.errors import Conflict
from daycurve.schemas.fields import Id, Request, Timestamp, examples, optional_text

MOST_WEBHOOKS = 100
SECRET_BYTES = 32
_Ids = Annotated[list[Id], Field(min_length=1, max_length=1000)]


def _as_list(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


class NewWebhook(Request):
    model_config = examples({"url": "https://dispatch.example.org/daycurve", "events": ["forecast.issued"]})

    url: str = Field(max_length=2000, description="Its host must be listed in DAYCURVE_WEBHOOK_HOSTS")
    events: list[Event] = Field(list(Event), min_length=1, max_length=20, description="By default all")
    series: Annotated[_Ids, BeforeValidator(_as_list, json_schema_input_type=_Ids | Id)] | None = Field(
        None, description="By default all, with those that are created later and with stations' fetches"
    )
    peak_above: float | None = Field(
        None, description="For `peak.exceeded`, in each series' unit. By default its highest load of the last year."
    )
    stale_after_hours: float = Field(
        26, ge=0.25, le=24 * 366, description="For `data.stale`: how long after its end a missing reading is overdue"
    )
    chance_above: float = Field(DEFAULT_CHANCE, ge=0, lt=1, description="For `limit.at_risk`: the chance to be passed")


class WebhookView(BaseModel):
    id: str
    url: str
    events: list[Event]
    series: list[str] | None
    peak_above: float | None
    stale_after_hours: float
    chance_above: float
    created_at: Timestamp


class CreatedWebhook(WebhookView):
    secret: str = Field(description="For checking signatures. It is shown only this once.")


class DeliveryView(BaseModel):
    id: str = Field(description="The header `webhook-id`, which is the same in every attempt")
    type: Event
    data: dict[str, JsonValue]
    status: DeliveryStatus
    attempts: int
    outcome: str | None = Field(description="Of the last attempt")
    created_at: Timestamp
    last_attempt_at: Timestamp | None
    next_attempt_at: Timestamp | None


class DeliveryQuery(Paging):
    status: DeliveryStatus | None = None


def create(context: Context, request: NewWebhook) -> CreatedWebhook:
    allowed_url(request.url, context.settings.webhook_hosts)
    secret = SECRET_PREFIX + base64.b64encode(secrets.token_bytes(SECRET_BYTES)).decode()
    with context.database.write() as connection:
        if len(webhooks.every(connection)) >= MOST_WEBHOOKS:
            raise Conflict("too_many_webhooks", f"There are {MOST_WEBHOOKS} webhooks already. Delete one.")
        for series_id in request.series or ():
            series.get(connection, series_id)
        made = webhooks.add(connection, context.now(), secret=secret, **request.model_dump(mode="json"))
    return CreatedWebhook(**dict(_view(made)), secret=secret)


def listed(context: Context) -> Page[WebhookView]:
    with context.database.read() as connection:
        return Page[WebhookView](items=list(map(_view, webhooks.every(connection))), next=None)


def get(context: Context, webhook_id: str) -> WebhookView:
    with context.database.read() as connection:
        return _view(webhooks.get(connection, webhook_id))


def remove(context: Context, webhook_id: str) -> None:
    with context.database.write() as connection:
        webhooks.remove(connection, webhooks.get(connection, webhook_id).key)


def deliveries(context: Context, webhook_id: str, query: DeliveryQuery) -> Page[DeliveryView]:
    with context.database.read() as connection:
        key = webhooks.get(connection, webhook_id).key
        found = webhooks.deliveries_of(connection, key, query.status, query.after, query.limit)
    return Page[DeliveryView].of(found, _delivery_view)


def _view(webhook: Webhook) -> WebhookView:
    return WebhookView.model_validate(vars(webhook) | {"created_at": UTC.text(webhook.created_at)})


def _delivery_view(delivery: Delivery) -> DeliveryView:
    names = ("created_at", "last_attempt_at", "next_attempt_at")
    times = {name: optional_text(getattr(delivery, name), UTC) for name in names}
    return DeliveryView.model_validate(vars(delivery) | times | {"data": json.loads(delivery.body)["data"]})
