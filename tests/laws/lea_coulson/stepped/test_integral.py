"""psi and its derivative against quadrature, and each term of their bounds."""

import pytest
from flint import acb, arb

from ldexact.balls.precision import working_precision
from ldexact.laws.lea_coulson.beta_mixture import BetaMixture
from ldexact.laws.lea_coulson.stepped.integral import WeightExpansions, integral
from tests.laws.lea_coulson.stepped import quadrature
from tests.laws.lea_coulson.stepped.quadrature import mixture
from tests.support import encloses, overlaps

LAWS = [  # rho, inoculum, lag, c
    ("1", "0.01", "0", "1"),
    ("5/4", "0.05", "2", "0.4"),
    ("2", "0", "2", "1/2"),
    ("7/2", "1e-12", "10", "3"),
    ("3", "0.9", "1", "0.001"),
    ("1.000000000001", "1/8", "1", "1e6"),
    ("1/10", "0.999999999", "1e-9", "0.499"),
    ("100", "0.5", "100", "1"),
]


@pytest.mark.parametrize("parameters", LAWS, ids=str)
def test_psi_and_derivative_are_right_and_narrow(parameters):
    law = mixture(*parameters)
    with working_precision(64):
        real = [arb(1), arb(2**-20), arb(4)]
        if law.gap() > 0:
            real += [arb(0), (-0.99 * law.gap()).mid()]
        points = [*map(acb, real), acb(0.3, 0.2), acb(-0.3, 0.1), acb(-1e-5, -1e-5)]
        found = [*map(law.psi(), points), *map(law.derivative, real)]
    with working_precision(110):
        expected = [quadrature.psi(law, z) for z in points]
        expected += [quadrature.derivative(law, z) for z in real]
    for ball, truth in zip(found, expected, strict=True):
        assert overlaps(ball, truth)
        assert min(ball.rel_accuracy_bits(), truth.rel_accuracy_bits()) > 55


@pytest.mark.parametrize("rho", ["1", "4/5", "3", "37/10"])
def test_with_no_steps_it_is_the_hypergeometric_function(rho):
    law = mixture(rho, "0", "0", "0.3")
    plain = BetaMixture(law.weight.rho, law.c, law.scale)
    with working_precision(1000):
        for z in (acb(1), acb(2**-60, 2**-61), acb(-50, 1)):
            assert (law.psi()(z) / plain.psi()(z) - 1).abs_upper() < arb(2) ** -900
        assert (law.derivative(arb(0.5)) / plain.derivative(arb(0.5)) - 1).abs_upper() < arb(
            2
        ) ** -900
        assert law.gap().is_zero()
        assert plain.gap().is_zero()


def test_the_cut_starts_at_the_gap():
    law = mixture("2", "0.01", "1", "0.5")
    with working_precision(200):
        assert overlaps(law.gap(), arb(2) / 9)
        just_before, just_after = (acb(-law.gap() + side * 2.0**-70, 2.0**-99) for side in (1, -1))
        assert abs(law.psi()(just_before).imag) < 1e-9 < 1e-3 < law.psi()(just_after).imag


@pytest.mark.parametrize("derivative", [False, True])
@pytest.mark.parametrize(
    ("parameters", "y"),
    [
        pytest.param(("1", "0.9", "0"), "1.99", id="the series in t"),
        pytest.param(("1", "0.9", "0"), "-0.5", id="the middle, which is exact"),
        pytest.param(("1", "0.5", "0"), "-0.33", id="the series in 1/t"),
        pytest.param(("3/2", "0.9", "0"), "0.22", id="Bernoulli's series"),
        pytest.param(("1/5", "0", "1"), "1e-40", id="many octaves"),
    ],
)
def test_short_series_hold_the_truth(parameters, y, derivative):
    """Rounding is far below the cut-off here, so only the bound on the rest can cover it."""
    weight = mixture(*parameters, "1").weight
    with working_precision(200):
        truth = integral(weight, acb(y), derivative)
        for bits in (2, 5, 12, 40):
            assert overlaps(WeightExpansions(weight, bits).value(acb(y), derivative), truth)
        assert truth.rel_accuracy_bits() > 180


def test_the_steps_left_out_are_in_the_last_height():
    with working_precision(200):
        pieces = mixture("1", "0", "1", "1").weight.pieces([100], bits=5)
        assert len(pieces) < 10
        assert encloses(pieces[-1].height, 1)  # which W tends to
        assert pieces[-1].height > 0.9


@pytest.mark.parametrize("y", [arb(3, 2), arb(0.001, 0.2), arb(0.3, 0.25), arb("nan")], ids=str)
def test_a_wide_ball_holds_its_ends(y):
    weight = mixture("3/2", "0.1", "1", "1").weight
    with working_precision(64):
        value = integral(weight, acb(y))
        ends = [integral(weight, acb(end)) for end in (y.lower(), y.upper())]
        assert not value.is_finite() or all(overlaps(value, end) for end in ends)


@pytest.mark.parametrize(
    ("rho", "inoculum", "count"),
    [("1", "1/8", 3), ("3/2", "1/8", 2), ("1", "0.124999999999999999999999", 4), ("1", "0.9", 1)],
)
def test_steps_are_counted_exactly_at_a_tie(rho, inoculum, count):
    assert mixture(rho, inoculum, "1", "1").weight.step_count == count
