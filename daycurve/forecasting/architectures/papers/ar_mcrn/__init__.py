"""The auto-regressive multi-context recurrent network of Rashid, Huang, Kechadi and Gleeson."""

from daycurve.forecasting.architectures.papers.ar_mcrn.network import ArMcrnA, ArMcrnB

__all__ = ["ArMcrnA", "ArMcrnB"]
