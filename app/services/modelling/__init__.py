"""From data to a serving model.

A user chooses among the `architectures`. `training` stores `models`, and `champions` says which of them serve.
`retraining` runs the cascade that a `retraining_request` describes, and `promotion` puts each stage on trial.
`backtests` try architectures without storing a model.
"""
