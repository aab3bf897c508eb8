"""What users may ask and what they are told, as validated models. The API, the commands and Python share them.

`fields` has the building blocks. `series`, `choice`, `horizon`, `forecast_request` and `backtest` are questions, and
`weather` and `forecast_view` are answers. `terms` holds a series' blocks and limits, and `outcomes` what they add to a
forecast. `peak_programme` and `event` each have their questions and their answers.
"""
