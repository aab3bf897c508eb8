"""The stages of a forecast, one module each. `engine.py` calls them, and says in which order.

`renamed_holidays` serves `knowing`, `other_forecasts` serves `expecting`, and `explanation` serves `answer`.
"""
