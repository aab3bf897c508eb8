"""Mean ranks and Friedman's test, for several models scored on the same cases."""

import numpy as np
from pydantic import BaseModel, Field
from scipy.special import chdtrc

from daycurve.domain import Floats


class Friedman(BaseModel):
    cases: int
    mean_ranks: list[float] = Field(description="One a model, in the order given; 1 is best")
    chi_square: float | None = Field(description="Corrected for ties; null if every case is a full tie")
    degrees_of_freedom: int
    p_value: float | None


def friedman(errors: Floats) -> Friedman:
    """`errors` is (cases, models). Unlike SciPy's test, this takes two models as well."""
    cases, models = errors.shape
    below, equal = errors[:, None, :] < errors[:, :, None], errors[:, None, :] == errors[:, :, None]
    ranks = below.sum(axis=2) + (equal.sum(axis=2) + 1) / 2
    centred = ranks - (models + 1) / 2
    scatter = float(np.sum(centred**2))
    chi_square = (models - 1) * float(np.sum(centred.sum(axis=0) ** 2)) / scatter if scatter else None
    return Friedman(
        cases=cases,
        mean_ranks=ranks.mean(axis=0).tolist(),
        chi_square=chi_square,
        degrees_of_freedom=models - 1,
        p_value=None if chi_square is None else float(chdtrc(models - 1, chi_square)),
    )
