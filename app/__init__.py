"""Daycurve: electricity load forecasting as a service."""
