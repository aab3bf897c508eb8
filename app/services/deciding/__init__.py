"""Decisions that are read off served forecasts.

`programmes` keeps the rules, for which `advice` is given and recorded, and `advice_backtests` replays them. `events`
keeps and measures curtailments and outages, and `fleet_risks` ranks the risks that live forecasts have found.
"""
