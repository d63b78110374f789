"""Coefficients at a complex point, against quadrature."""

import pytest
from flint import acb

from ldexact.balls.precision import working_precision
from ldexact.laws.lea_coulson.stepped.taylor import complex_coefficient
from tests.laws.lea_coulson.stepped.quadrature import integrate, mixture
from tests.support import overlaps


@pytest.mark.parametrize(
    "weight", [("1", "0", "1"), ("10", "1e-30", "1"), ("1/10", "0.5", "1")], ids=str
)
def test_the_third_coefficient(weight):
    """With the cut-off at 2 bits, only the bound on the steps left out can cover them."""
    law, c = mixture(*weight, "1"), acb(0.4, 0.3)
    with working_precision(80):
        truth = integrate(law, lambda u: c**3 * u * (1 - u) * (1 - u) / (u + c * (1 - u)) ** 4)
        rough, accurate = (complex_coefficient(law.weight, c, 3, bits) for bits in (2, 80))
    assert overlaps(rough, truth)
    assert overlaps(accurate, truth)
    assert min(accurate.rel_accuracy_bits(), truth.rel_accuracy_bits()) > 45
