"""Tails that are summed upward, where 1 - cdf would cancel."""

import pytest
from flint import arb

import ldexact as ld
from ldexact.balls.precision import working_precision
from ldexact.kernels.contour import tail_bound
from ldexact.kernels.contour.integrand import ContourVertex
from ldexact.kernels.series.exponential import by_recurrence
from ldexact.laws import contour_kernel, probabilities
from tests.support import encloses


def found_and_truth(generations, m, r, bits):
    """Asked for few bits, the sum stops early, while its terms are exact to many."""
    with working_precision(600):
        h = [arb(0)] * (r + 1)
        for g in range(generations):
            h[1 << g] = arb(2) ** -(g + 1)
        truth = 1 - sum(by_recurrence(h, arb(m))) * (-m * sum(h)).exp()
        law = ld.Haldane(generations=generations).rep
        return probabilities.probability_balls(law, "sf", [r], arb(m), bits)[0], truth


@pytest.mark.parametrize(("generations", "m", "r"), [(1, 800, 445), (2, 400, 445), (5, 200, 560)])
def test_the_terms_past_the_last_are_bounded(generations, m, r):
    found, truth = found_and_truth(generations, m, r, 1)
    assert encloses(found, truth)
    assert found.rel_accuracy_bits() < 12


def test_the_last_term_alone_does_not_bound_them():
    """With few mutations, a count of 16 k + 15 is far rarer than the next."""
    found, truth = found_and_truth(5, 2**-30, 31, 40)
    assert encloses(found, truth)


NEARLY_POISSON = ld.LeaCoulson(plating="0.001", inoculum="1/4", background=7).rep


@pytest.mark.parametrize("terms", [None, 1, 3])
def test_a_geometric_tail_with_no_contour(terms, monkeypatch):
    """With few terms, the ball holds the truth only through the bound on the others."""
    counts, choose = [110, 120], contour_kernel.tail_cutoff
    with working_precision(800):
        p = NEARLY_POISSON.series(120, arb(2), 800)[0]
        truths = [1 - sum(p[: r + 1]) for r in counts]
    if terms:
        monkeypatch.setattr(
            contour_kernel, "tail_cutoff", lambda *given: (120 + terms, choose(*given)[1])
        )
    with working_precision(90):
        found = probabilities.probability_balls(NEARLY_POISSON, "sf", counts, arb(2), 90)
    assert all(map(encloses, found, truths))
    assert found[0].rel_accuracy_bits() > (20 if terms else 70)


@pytest.mark.parametrize(
    ("cv", "m", "z"),
    [(0, 2, 0.5), (0, 2, -2), (1, 50, -0.25)],
    ids=["right of zero", "on the cut", "past the pole"],
)
def test_chernoffs_bound_is_1_where_it_does_not_hold(cv, m, z):
    """The cut starts at z = -1/3. Right of zero f is tiny here, though the tail is nearly 1."""
    kernel = ld.LeaCoulson(inoculum="1/4", cv=cv, background=100 * (z > 0)).rep.large_count_kernel
    vertex = ContourVertex(-3, float(arb((z + 3) / (1 - z)).log()))
    assert tail_bound(kernel.exponent, 20, arb(m), vertex) == 1


def test_chernoffs_bound_is_the_generating_function_over_a_power():
    """The vertex is z = -1, so x = 2. The terms of G(2) past 400 are negligible."""
    with working_precision(200):
        p = NEARLY_POISSON.series(400, arb(2), 200)[0]
        expected = sum(value * 2**r for r, value in enumerate(p)) / 2**21
    bound = tail_bound(NEARLY_POISSON.large_count_kernel.exponent, 20, arb(2), ContourVertex(-3, 0))
    assert abs(bound / expected - 1) < 1e-12
