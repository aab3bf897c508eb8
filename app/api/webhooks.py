"""Webhooks and their deliveries. Even reading takes an admin, since a receiver's address may hold a token."""

from typing import Annotated

from fastapi import Query

from app.api.access import needs
from app.api.routing import Ctx, new_router
from app.keys import Role
from app.services.automation import webhooks
from app.services.automation.webhooks import CreatedWebhook, DeliveryQuery, DeliveryView, NewWebhook, WebhookView
from app.services.common.fields import Page

router = new_router("Webhooks")


@router.post("/webhooks", status_code=201, summary="Have events sent to a receiver")
@needs(Role.ADMIN, all_series=True)
def create_webhook(context: Ctx, body: NewWebhook) -> CreatedWebhook:
    """Deliveries follow the Standard Webhooks specification. Keep the `secret`: it is not shown again."""
    return webhooks.create(context, body)


@router.get("/webhooks", summary="List the webhooks")
@needs(Role.ADMIN, all_series=True)
def list_webhooks(context: Ctx) -> Page[WebhookView]:
    return webhooks.listed(context)


@router.get("/webhooks/{webhook_id}", summary="Read a webhook")
@needs(Role.ADMIN, all_series=True)
def get_webhook(context: Ctx, webhook_id: str) -> WebhookView:
    return webhooks.get(context, webhook_id)


@router.delete("/webhooks/{webhook_id}", status_code=204, summary="Delete a webhook with its deliveries")
@needs(Role.ADMIN, all_series=True)
def delete_webhook(context: Ctx, webhook_id: str) -> None:
    webhooks.remove(context, webhook_id)


@router.get("/webhooks/{webhook_id}/deliveries", summary="List deliveries with their outcomes, newest first")
@needs(Role.ADMIN, all_series=True)
def list_deliveries(context: Ctx, webhook_id: str, query: Annotated[DeliveryQuery, Query()]) -> Page[DeliveryView]:
    return webhooks.deliveries(context, webhook_id, query)
