import numpy as np
import pytest

from daycurve.forecasting.optimisers.initialisers import layer


@pytest.mark.parametrize(
    ("kind", "ends"), [("uniform-0.36", (-0.36, 0.36)), ("uniform-1", (-1, 1)), ("uniform-0-1", (0, 1))]
)
def test_uniform_weights_and_biases_fill_their_range(kind, ends):
    for drawn in layer(np.random.default_rng(0), 2000, 9, kind):
        assert (drawn.min(), drawn.max()) == pytest.approx(ends, abs=0.01)


@pytest.mark.parametrize(
    ("kind", "axis", "length"), [("unit-rows", 1, 1), ("unit-columns", 0, 1), ("nguyen-widrow", 1, 0.7 * 17 ** (1 / 9))]
)
def test_normalised_weights_have_their_length(kind, axis, length):
    weights, _ = layer(np.random.default_rng(0), 17, 9, kind)
    np.testing.assert_allclose(np.linalg.norm(weights, axis=axis), length)
