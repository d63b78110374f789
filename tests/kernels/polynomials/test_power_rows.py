"""Rows of powers, in balls and in fixed point, against plain products."""

from functools import cache

import pytest
from flint import arb, arb_poly

from ldexact.balls.precision import working_precision
from ldexact.kernels.polynomials.fixed_rows import FixedPowers
from ldexact.kernels.polynomials.power_rows import BallPowers
from ldexact.tuning.fits import baby_steps
from tests.support import overlaps


def is_bounded(truth, row):
    return row.later_bound.is_finite() and not truth > row.later_bound


def rows_of(powers, wanted):
    return {(r, summed): powers.row(0 if summed else r, r) for r, summed in wanted}


def power_rows(p, wanted, terms, tolerance, stride=None):
    return rows_of(BallPowers(p, terms, stride or baby_steps(terms), tolerance, [arb(1)]), wanted)


def fixed_rows(p, wanted, terms, bits, stride=None):
    return rows_of(FixedPowers(p, terms, stride or baby_steps(terms), bits), wanted)


WANTED = [(700, False), (700, True), (33, False), (33, True), (1, False), (0, True)]


@cache
def plain_powers():
    """Lea and Coulson's clone sizes, and the wanted entries of their first 400 powers."""
    with working_precision(100):
        p = [arb(0)] + [arb(1) / (k * (k + 1)) for k in range(1, 701)]
        power, entries = arb_poly([1]), []
        for _ in range(400):
            entries.append(
                [power.truncate(r + 1)(arb(1)) if summed else power[r] for r, summed in WANTED]
            )
            power = (power * arb_poly(p)).truncate(len(p))
    return p, entries


@pytest.mark.parametrize(("terms", "bits"), [(1, 60), (7, 60), (40, 60), (900, 10), (900, 60)])
@pytest.mark.parametrize("fixed", [False, True])
def test_power_rows(terms, bits, fixed):
    p, entries = plain_powers()
    with working_precision(100):
        if fixed:  # 700 roundings in each of 700 products take 20 bits
            rows = fixed_rows(p, WANTED, terms, bits + 20)
        else:
            rows = power_rows(p, WANTED, terms, arb(2) ** -bits)
        for k, truths in enumerate(entries):
            for entry, truth in zip(WANTED, truths, strict=True):
                row = rows[entry]
                if k < len(row.probabilities):
                    assert overlaps(row.probabilities[k], truth)
                    assert row.probabilities[k].rad() < arb(2) ** -bits
                else:
                    assert is_bounded(truth, row)
                    assert row.final or k >= terms


def assert_rows_hold(rows, p, terms):
    """Each probability is in its ball, or else under the bound on later ones."""
    power = arb_poly([1])
    for k in range(terms):
        for (r, cumulative), row in rows.items():
            truth = power.truncate(r + 1)(arb(1)) if cumulative else power[r]
            assert (
                overlaps(row.probabilities[k], truth)
                if k < len(row.probabilities)
                else is_bounded(truth, row)
            )
        power = (power * arb_poly(p)).truncate(len(p))


@pytest.mark.parametrize(
    ("wanted", "terms"),
    [([(4300, True)], 8), ([(3, False), (4300, False)], 8), ([(4300, True)], 2)],
    ids=["trimmed from the probabilities", "trimmed from the later bound", "the later bound"],
)
def test_each_term_in_balls(wanted, terms):
    """A draw is 700, or rarely 1. The powers lose their low ends, and nothing is rounded."""
    with working_precision(400):
        p = [arb(0)] * 4301
        p[1], p[700] = arb(2) ** -16, 1 - arb(2) ** -16
        assert_rows_hold(power_rows(p, wanted, terms, arb(2) ** -20), p, 8)


@pytest.mark.parametrize(
    ("radius", "terms", "bits"),
    [(2**-10, 30, 200), (0, 30, 8), (0, 2, 200), (2**-10, 2, 200)],
    ids=["the radius of P", "rounding", "the later bound", "the deficit of the later bound"],
)
def test_each_term_in_fixed_point(radius, terms, bits):
    with working_precision(400):
        p = [arb(0), arb(0.625), arb(0.25), arb(0.125)] + [arb(0)] * 37
        vague = [value + arb(0, radius) if value else value for value in p]
        assert_rows_hold(fixed_rows(vague, [(40, True), (20, False)], terms, bits), p, 41)


@pytest.mark.parametrize("stride", [1, 2, 7, 60])
def test_any_number_of_baby_steps(stride):
    with working_precision(100):
        p = [arb(0)] + [arb(1) / (k * (k + 1)) for k in range(1, 41)]
        wanted = [(40, True), (20, False), (1, False)]
        assert_rows_hold(power_rows(p, wanted, 12, arb(2) ** -90, stride), p, 41)
        assert_rows_hold(fixed_rows(p, wanted, 12, 80, stride), p, 41)


def test_a_window_after_a_first_draw_from_another_law():
    with working_precision(100):
        p = [arb(0)] + [arb(1) / (k * (k + 1)) for k in range(1, 41)]
        start = [arb(0.25), arb(0), arb(0.75)]
        rows = BallPowers(p, 30, 4, arb(2) ** -90, start), FixedPowers(p, 30, 4, 90)
        for powers, power in zip(rows, (arb_poly(start), arb_poly([1])), strict=True):
            for probability in powers.row(7, 33).probabilities:
                assert overlaps(probability, sum(power[r] for r in range(7, 34)))
                assert probability.rad() < 1e-20
                power *= arb_poly(p)
