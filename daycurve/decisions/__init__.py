"""The questions that forecasts are bought for. Each is about many intervals together, so each is read off paths.

`totals` and `risks` add to a forecast's answer. `peak_advice` tells the chance of a peak that counts in a `programme`,
and `advice_backtest` replays that. `reductions` measures a curtailment. All of them join the forecast to the
`measured` load, through `asking`, so that they work alike in the service and on a series in memory.
"""
