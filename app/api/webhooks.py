"""Webhooks and their deliveries."""

from typing import Annotated

from fastapi import Query

from app.api.routing import Ctx, new_router
from app.services.automation import webhooks
from app.services.automation.webhooks import CreatedWebhook, DeliveryQuery, DeliveryView, NewWebhook, WebhookView
from app.services.common.fields import Page

router = new_router("Webhooks")


@router.post("/webhooks", status_code=201, summary="Have events sent to a receiver")
def create_webhook(context: Ctx, body: NewWebhook) -> CreatedWebhook:
    """Deliveries follow the Standard Webhooks specification. Keep the `secret`: it is not shown again."""
    return webhooks.create(context, body)


@router.get("/webhooks", summary="List the webhooks")
def list_webhooks(context: Ctx) -> Page[WebhookView]:
    return webhooks.listed(context)


@router.get("/webhooks/{webhook_id}", summary="Read a webhook")
def get_webhook(context: Ctx, webhook_id: str) -> WebhookView:
    return webhooks.get(context, webhook_id)


@router.delete("/webhooks/{webhook_id}", status_code=204, summary="Delete a webhook with its deliveries")
def delete_webhook(context: Ctx, webhook_id: str) -> None:
    webhooks.remove(context, webhook_id)


@router.get("/webhooks/{webhook_id}/deliveries", summary="List deliveries with their outcomes, newest first")
def list_deliveries(context: Ctx, webhook_id: str, query: Annotated[DeliveryQuery, Query()]) -> Page[DeliveryView]:
    return webhooks.deliveries(context, webhook_id, query)
