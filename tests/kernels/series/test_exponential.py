"""Each exponential against the plain recurrence."""

import pytest
from flint import arb

from ldexact.arithmetic.precision import working_precision
from ldexact.kernels.series import exponential


@pytest.mark.parametrize("n", [0, 1, 7, 8, 9, 17, 200])
@pytest.mark.parametrize("m", [0.125, 11, 800])
def test_series_kernels(n, m):
    with working_precision(400):
        h = [arb(0)] + [arb(1) / (k * (k + 1)) for k in range(1, n + 1)]
        truth = exponential.by_recurrence(h, arb(m))
    with working_precision(100):
        for kernel in (exponential.by_online_convolution, exponential.by_squaring):
            found = kernel(h, arb(m))
            assert all(
                b.overlaps(t) and b.rel_accuracy_bits() > 70
                for b, t in zip(found, truth, strict=True)
            )


@pytest.mark.parametrize("n", [2, 31, 32, 33, 700])
def test_equal_weights(n):
    with working_precision(100):
        h = [arb(1) / k if k in (2, 6, 64, 70, 128, 320) else arb(0) for k in range(n + 1)]
        found, truth = exponential.by_equal_weights(h, arb(3)), exponential.by_recurrence(h, arb(3))
    assert all(a.overlaps(b) for a, b in zip(found, truth, strict=True))
    assert all(ball.rel_accuracy_bits() > 85 for ball in found)
    assert all(map(arb.is_zero, found[1::2]))
