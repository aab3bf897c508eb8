"""The stages of a forecast, one module each. `engine.py` calls them, and says in which order.

`renamed_holidays` serves `knowing`, `other_forecasts` and `what_ifs` serve `expecting`,
`weather_doubt` serves `bands`, and `explanation` serves `answer`.
"""
