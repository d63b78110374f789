"""Rows of powers, in balls and in fixed point, against plain products."""

import pytest
from flint import arb, arb_poly

from ldexact.arithmetic.precision import working_precision
from ldexact.kernels.polynomials.fixed_rows import fixed_rows
from ldexact.kernels.polynomials.power_rows import power_rows


@pytest.mark.parametrize(("terms", "bits"), [(1, 60), (7, 60), (40, 60), (900, 10), (900, 60)])
@pytest.mark.parametrize("fixed", [False, True])
def test_power_rows(terms, bits, fixed):
    n, wanted = 700, [(700, False), (700, True), (33, False), (33, True), (1, False), (0, True)]
    with working_precision(100):
        p = [arb(0)] + [arb(1) / (k * (k + 1)) for k in range(1, n + 1)]
        if fixed:  # 700 roundings in each of 700 products take 20 bits
            rows = fixed_rows(p, wanted, terms, bits + 20)
        else:
            rows = power_rows(p, wanted, terms, arb(2) ** -bits)
        power = arb_poly([1])
        for k in range(400):
            for r, cumulative in wanted:
                truth = power.truncate(r + 1)(arb(1)) if cumulative else power[r]
                row = rows[r, cumulative]
                if k < len(row.chances):
                    assert row.chances[k].overlaps(truth)
                    assert row.chances[k].rad() < arb(2) ** -bits
                else:
                    assert not truth > row.cap
                    assert row.final or k >= terms
            power = (power * arb_poly(p)).truncate(n + 1)
