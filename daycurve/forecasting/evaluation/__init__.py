"""Architectures and data, measured on the past.

A `backtest` forecasts day after day, and its `backtest_report` includes a `ranking`. A `search` tries a grid of
parameters. `quality` reports on the data itself.
"""
