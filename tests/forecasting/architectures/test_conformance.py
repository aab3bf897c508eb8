"""The suite that ships, on every architecture. A new one needs no test here, only quick settings if it is slow."""

import pytest

from daycurve.forecasting.architectures import ARCHITECTURES
from daycurve.forecasting.conformance import checks_for
from tests.forecasting.architectures.quick import QUICK

CHECKS = [check for name in ARCHITECTURES for check in checks_for(name, QUICK.get(name))]


@pytest.mark.parametrize("check", CHECKS, ids=str)
def test_conforms(check):
    check()
