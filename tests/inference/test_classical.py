"""The classical estimates, against their defining equations in mpmath and other programs."""

import mpmath
import pytest
import sympy
from flint import arb

import ldexact as ld
from ldexact.balls.precision import working_precision
from ldexact.inference.classical import NAMES, jones_median
from tests.support import agree

# fmt: off
DEMEREC = [
    33, 18, 839, 47, 13, 126, 48, 80, 9, 71, 196, 66, 28, 17, 27, 37, 126, 33, 12, 44, 28, 67, 730,
    168, 44, 50, 583, 23, 17, 24,
]
# fmt: on
MEDIANS = {"lea-coulson-median", "drake-median", "jones-median"}


def test_each_solves_its_equation():
    counts = [0, 2, 5, 8, 13, 40]  # the median is 6.5, and the 10% quantile 1
    found = ld.Likelihood(ld.LeaCoulson(plating="0.1"), counts).classical(30)
    unplated = ld.Likelihood(ld.LeaCoulson(), counts).maximize(digits=35).m
    with mpmath.workdps(50):
        log, root, e, v = mpmath.log, mpmath.findroot, mpmath.mpf("0.1"), 65
        z = mpmath.sqrt(mpmath.mpf("0.8"))

        def psi(x):
            y = e * (1 - x)
            return -y * log(y) / (1 - y)

        expected = {
            "p0": log(6) / psi(0),
            "lea-coulson-median": root(lambda m: m * (log(m) + mpmath.mpf("1.24")) - v, 9),
            "drake-median": root(lambda m: m * log(m) - v, 9),
            "jones-median": (v - log(2)) / log(v / log(2)),
            "luria-delbruck-mean": root(lambda m: m * log(6 * m) - 68 / (6 * e), 9),
            "generating-function": -log(sum(z**r for r in counts) / 6) / psi(z),
            "stewart": unplated * (e - 1) / (e * log(e)),
        }
    assert list(found) == list(expected)
    assert [name for name in NAMES if not agree(found[name], expected[name], 30)] == []


def test_against_flan_rsalvador_and_mlemur():
    plain = ld.Likelihood(ld.LeaCoulson(), DEMEREC).classical()
    assert agree(plain["generating-function"], "11.769215553479762", 13)
    plated = ld.Likelihood(ld.LeaCoulson(plating=0.4), DEMEREC).classical()
    assert agree(plated["stewart"], "17.751724344656555", 14)
    with working_precision(64):
        rounded = jones_median(arb(27), ("0.693", "0.367"))
    assert float(rounded) == pytest.approx(7.182138042827296, rel=1e-14)


@pytest.mark.parametrize(
    ("counts", "plating", "defined"),
    [
        ([1, 2, 9], None, set(NAMES) - {"p0"}),
        ([0, 0, 9], None, set(NAMES) - MEDIANS),
        ([0, 0], None, {"p0", "generating-function", "stewart"}),
        ([0, 3, ">50"], None, {"p0", "stewart", *MEDIANS}),
        ([0, 30, ">20"], None, {"p0", "stewart"}),
        ([0, "0-2", 4, "5-9", "5-9"], None, {"stewart", *MEDIANS}),
        ([">5", ">5"], None, set()),
        ([0, 2, 9], [1, 1, "0.5"], set()),
    ],
)
def test_where_each_is_defined(counts, plating, defined):
    found = ld.Likelihood(ld.Haldane(), counts, plating=plating).classical()
    assert {name for name in NAMES if found[name] is not None} == defined


def test_the_generating_function_under_haldane_at_large_counts():
    count = 10**7 + 1
    found = ld.Likelihood(ld.Haldane(), [count]).classical()["generating-function"]
    with mpmath.workdps(40):
        z = mpmath.mpf("0.8") ** (mpmath.mpf(1) / (count + 1))
        psi = sum((1 - z ** (2**g)) / 2 ** (g + 1) for g in range(120))
        assert agree(found, -count * mpmath.log(z) / psi, 15)


def test_a_symbol_is_refused():
    with pytest.raises(ld.InputError, match="value for the symbol w"):
        ld.Likelihood(ld.LeaCoulson(fitness=sympy.Symbol("w")), [0, 1]).classical()


@pytest.mark.parametrize(
    ("model", "cells"),
    [
        (ld.LeaCoulson(plating="0.5"), [1e8, 5e8, 2e8]),
        (ld.LeaCoulson(plating="0.5", cv="0.5"), None),
        (ld.LeaCoulson(plating="0.5", background=1), 2e8),
    ],
)
def test_each_ignores_cells_cv_and_background(model, cells):
    plain = ld.Likelihood(ld.LeaCoulson(plating="0.5"), [0, 5, 2]).classical()
    found = ld.Likelihood(model, [0, 5, 2], cells).classical()
    assert [name for name in NAMES if not agree(found[name], plain[name], 15)] == []
