import numpy as np
import pytest

from engine.loop.interpolation import cubic, cubic_weights
from engine.loop.pulse_train import first_step


@pytest.mark.parametrize("u", [0.0, 0.3, 1.5, 2.75, 3.0])
def test_a_cubic_is_read_exactly(u):
    polynomial = np.polynomial.Polynomial([2.0, -1.0, 0.5, 3.0])
    samples = polynomial(np.arange(4.0))
    assert cubic(u, *samples) == pytest.approx(polynomial(u), rel=1e-14)
    assert np.dot(cubic_weights(u), samples) == pytest.approx(polynomial(u), rel=1e-14)


def test_a_pulse_starts_with_the_nearest_step_and_a_tie_goes_to_the_later():
    assert [first_step(onset) for onset in (0.0, 0.49, 0.5, 1.5, 2.5, 2.51)] == [0, 0, 1, 2, 3, 3]
