"""Daycurve: electricity load forecasting as a service."""

from app import forwarding

forwarding.install()
