"""Relative changes in load that stay finite where load is zero or negative."""

import numpy as np

from daycurve.domain import Floats

NEAR_ZERO = 0.25
"""Of the mean size of the load."""


def least_base(load: Floats) -> Floats:
    """(1,) the least that a change is divided by.

    Load that keeps clear of zero never meets it. For other load it is the largest size seen, so that every
    change is divided by the same number.
    """
    sizes = np.abs(load[np.isfinite(load)])
    near_zero = NEAR_ZERO * sizes.mean()
    return np.array([near_zero if np.nanmin(load) > near_zero else sizes.max() or 1.0])


def relative_change(before: Floats, after: Floats, least: Floats) -> Floats:
    change: Floats = (after - before) / np.maximum(before, least)
    return change


def changed(before: Floats, change: Floats, least: Floats) -> Floats:
    after: Floats = before + change * np.maximum(before, least)
    return after
