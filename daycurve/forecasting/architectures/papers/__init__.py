"""The published networks, one module each.

All build on `network`. Those of one paper share `nine_lags` or `weather_network`, and two read relative `changes`.
"""
