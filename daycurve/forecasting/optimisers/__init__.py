"""What the networks are built from.

A `scaler` maps readings to a network's range and `initialisers` give first weights. `pack` lays networks side by side,
for `gradient` descent or for a `population` trainer.
"""
