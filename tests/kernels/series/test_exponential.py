"""Each exponential against the plain recurrence."""

import pytest
from flint import arb

from ldexact.balls.precision import working_precision
from ldexact.kernels.series import exponential
from ldexact.kernels.series.exponential import ExponentialMethod
from ldexact.tuning.probabilities import exponential_methods
from tests.support import overlaps


def by_parity(h, m, tolerance=2**-100):
    return exponential.by_parity(h, m, exponential.by_recurrence(h[::2], m), arb(tolerance))


def by_chosen_methods(h, m):
    return exponential.exp_series(h, m, exponential_methods(h, m, smooth=False))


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
                overlaps(b, t) and b.rel_accuracy_bits() > 70
                for b, t in zip(found, truth, strict=True)
            )


@pytest.mark.parametrize("n", [2, 31, 32, 33, 700])
def test_equal_weights(n):
    with working_precision(100):
        h = [arb(1) / k if k in (2, 6, 64, 70, 128, 320) else arb(0) for k in range(n + 1)]
        found, truth = exponential.by_equal_weights(h, arb(3)), exponential.by_recurrence(h, arb(3))
    assert all(overlaps(a, b) for a, b in zip(found, truth, strict=True))
    assert all(ball.rel_accuracy_bits() > 85 for ball in found)
    assert all(map(arb.is_zero, found[1::2]))


@pytest.mark.parametrize("n", [2, 3, 126, 128, 301])
@pytest.mark.parametrize(("first", "m"), [(0.5, 2), (0.5, 900), (0.5, 2**-80), (0, 2)])
def test_parity(n, first, m):
    with working_precision(100):
        h = [arb(0), arb(first)] + [arb(1 - k % 2) / k**2 for k in range(2, n + 1)]
        truth = exponential.by_recurrence(h, arb(m))
        for kernel in (by_parity, by_chosen_methods):
            found = kernel(h, arb(m))
            assert all(overlaps(a, b) for a, b in zip(found, truth, strict=True))
            assert all(ball.rel_accuracy_bits() > 85 for ball in found)


@pytest.mark.parametrize("n", [1999, 2000, 4100])
@pytest.mark.parametrize(("ratio", "m"), [(0.5, 2), (0.5, 230), (0.5, 260), (0.75, 2), (2**-9, 2)])
def test_powers_of_two_on_both_sides_of_each_cutoff(n, ratio, m):
    with working_precision(100):
        h = [arb(ratio) ** k.bit_length() * (k.bit_count() == 1) for k in range(n + 1)]
        found, truth = by_chosen_methods(h, arb(m)), exponential.by_recurrence(h, arb(m))
    assert all(overlaps(a, b) for a, b in zip(found, truth, strict=True))
    assert all(ball.rel_accuracy_bits() > 80 for ball in found)


def test_the_single_cells_left_out_are_bounded():
    """The series in x^2 is nearly level at 1000, so the bound is nearly reached."""
    with working_precision(100):
        h = [arb(0), arb(1)] + [arb(1 - k % 2) * 2 / k for k in range(2, 61)]
        h[2] += 7
        found, truth = by_parity(h, arb(1), tolerance=10**9), exponential.by_recurrence(h, arb(1))
    assert all(overlaps(a, b) for a, b in zip(found, truth, strict=True))
    assert found[-1].rel_accuracy_bits() < 8


def test_the_rest_of_an_exponential_is_bounded():
    with working_precision(100):
        terms, rest = exponential.exp_terms(arb(10), 100, arb(10**9))
        assert rest / 2 < arb(10).exp() - sum(terms) < rest


@pytest.mark.parametrize("method", ExponentialMethod)
@pytest.mark.parametrize("h", [[0], [0, 0], [0, 1, 0.5, 0, 0.25], [0, 1, 3, 0.25, 0, 2]])
def test_a_method_that_does_not_apply_gives_way(method, h):
    with working_precision(100):
        h = list(map(arb, h))
        found = exponential.exp_series(h, arb(2), [method])
        assert all(map(overlaps, found, exponential.by_recurrence(h, arb(2))))
    assert len(found) == len(h)
