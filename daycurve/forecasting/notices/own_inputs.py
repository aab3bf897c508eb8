"""What a forecast must say about the series' own inputs."""

from collections.abc import Collection

import numpy as np

from daycurve.domain import Ints, Notice
from daycurve.forecasting.known import Known
from daycurve.forecasting.known.weather import MISSING


def own_input_notices(known: Known, times: Ints, blended: Collection[str]) -> list[Notice]:
    """`blended` names the other forecasts that every day used."""
    rows, found = np.unique(known.cells(times) // known.grid.slots), []
    beyond = known.numbers_beyond_experience(rows)
    for name, variable in known.numbers.items():
        if hours := int((variable.provenance[rows] == MISSING).sum()):
            wild = np.isfinite(variable.set_aside[rows]).any()
            cause = "lies far outside its range in training" if wild else "has no value"
            message = f"The input {name} {cause} for {hours} hours. Its recent mean stands in, and the band is wider."
            found.append(Notice("input_set_aside" if wild else "input_missing", message))
        if beyond[name].any():
            message = f"The input {name} is beyond any value that the model has met. The band is wider."
            found.append(Notice("input_extreme", message))
    for name, table in known.other_forecasts.items():
        if np.isnan(table.ravel()[known.cells(times)]).any():
            message = (
                f"The forecast {name} does not cover this whole period. Where it is missing, the model stands alone."
            )
            found.append(Notice("input_missing", message))
        elif name not in blended:
            message = f"The forecast {name} was not used: it has too short a record, or lies too far from the model's."
            found.append(Notice("input_unused", message))
    return found
