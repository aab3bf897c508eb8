"""From a request to a recorded forecast.

`serving` answers a `forecast_request` with the champion or a fallback. `forecasts` records the `forecast_view`, and
`accuracy` scores the record once load has come in. `weather_share` tells what the weather forecast cost it.
`asking` is the way through `serving`, `groups` and `adjustments`, and `current_risks` follows the record.
`with_peaks` says which peaks are recorded with a curve, and `unpublished` which adjustments the record lacks.
"""
