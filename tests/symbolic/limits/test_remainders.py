"""Series in a small parameter, against the values of models that have a number for it.

Those values come from ball arithmetic, and share no code with the expansions. The remainder over
its claimed order must not grow as the parameter falls from 10^-10 to 10^-30. A wrong term of a
lower power would make it grow by a factor of 10^4 or more, and a missing logarithm by 3.
"""

from functools import partial

import pytest
import sympy
from sympy import Rational

import ldexact as ld
from ldexact import m, x

t = sympy.Symbol("t", positive=True)
LC, HALDANE = ld.LeaCoulson, ld.Haldane
BH = partial(ld.BellmanHarris, lifetimes={1: 1, 2: 3})
BARTLETT = partial(ld.Bartlett, founders=2)
POINT = {x: Rational(2, 5), m: Rational(3, 2)}
SMALL = Rational(1, 10**10), Rational(1, 10**30)

MEMBERS = {
    "alpha": lambda model: model.alpha,
    "H": lambda model: model.H,
    "G": lambda model: model.G,
    "h": lambda model: model.h(2),
    "probability": lambda model: model.probability(1),
    "mean": lambda model: model.mean,
    "variance": lambda model: model.variance,
}
SIZES, LAW = "alpha H G h probability", "G probability mean variance"
EVERY = " ".join(MEMBERS)

# The family, its fixed parameters, the one that tends to 0, the order, and the members.
GRID = [
    (LC, {}, "plating", 2, SIZES),
    (LC, {"fitness": 2}, "plating", 2, SIZES),
    (LC, {"fitness": "1/3", "death": "1/5"}, "plating", 4, "alpha H h"),
    (LC, {"fitness": "3/4", "cv": "1/2"}, "plating", 2, "alpha G"),
    (LC, {"fitness": "3/2", "inoculum": "1/8"}, "plating", 3, "alpha H h variance"),
    (LC, {"lag": 1}, "plating", 3, "alpha H h"),
    (LC, {"lag": "1/2", "fitness": "2/5"}, "plating", 3, "alpha h variance"),
    (LC, {"lag": 1, "inoculum": "1/5"}, "plating", 3, "alpha h"),
    (LC, {}, "death", 3, SIZES),
    (LC, {"fitness": "2/5", "plating": "1/2"}, "death", 2, EVERY),
    (LC, {"lag": 1, "plating": "1/2"}, "death", 2, "alpha H h"),
    (LC, {"inoculum": "1/4", "fitness": "3/2"}, "death", 2, "alpha H mean"),
    (LC, {"fitness": "2/3"}, "inoculum", 2, EVERY),
    (LC, {"plating": "1/2"}, "inoculum", 3, "alpha H h variance"),
    (LC, {"lag": "1/10"}, "inoculum", 2, "H h mean variance"),
    (LC, {"lag": "1/10", "fitness": "3/2", "plating": "1/2"}, "inoculum", 3, "alpha variance"),
    (LC, {"fitness": "2/5"}, "lag", 2, EVERY),
    (LC, {"plating": "1/2"}, "lag", 3, "alpha H h"),
    (LC, {"inoculum": "1/3", "death": "1/10"}, "lag", 3, "alpha H mean"),
    (LC, {"fitness": "2/5", "plating": "1/2"}, "cv", 3, LAW),
    (LC, {"inoculum": "1/10"}, "background", 2, LAW),
    (HALDANE, {}, "death", 3, SIZES),
    (HALDANE, {"fitness": "1/3", "plating": "1/2"}, "death", 2, "alpha h mean variance"),
    (HALDANE, {"generations": 9}, "death", 3, "alpha H h variance"),
    (HALDANE, {"generations": 9}, "plating", 3, "alpha H h"),
    (HALDANE, {"generations": 3, "death": "1/10"}, "plating", 2, "alpha G probability"),
    (HALDANE, {"fitness": "2/7"}, "plating", 3, EVERY),
    (HALDANE, {"fitness": "1/2", "death": "1/10"}, "plating", 2, "alpha H"),
    (HALDANE, {"plating": "1/2"}, "cv", 3, "G probability"),
    (HALDANE, {}, "background", 2, "G probability"),
    (BH, {}, "death", 2, "alpha H h"),
    (BH, {"fitness": "1/4", "plating": "1/2"}, "death", 2, "alpha mean variance"),
    (BH, {"fitness": "2/7"}, "plating", 3, "alpha H h"),
    (BH, {}, "cv", 3, "probability"),
    (BARTLETT, {"inoculum": "1/4", "fitness": 2, "death": "1/10"}, "plating", 3, LAW),
    (BARTLETT, {}, "inoculum", 2, LAW),
    (BARTLETT, {"fitness": "3/2"}, "inoculum", 1, "G probability"),
    (BARTLETT, {"inoculum": "1/4"}, "death", 2, "mean variance"),
    (ld.Poisson, {"cv": "1/2"}, "plating", 2, "G probability"),
]
CASES = [
    pytest.param(family, fixed, name, n, member, id=f"{i}-{name}-{member}")
    for i, (family, fixed, name, n, members) in enumerate(GRID)
    for member in members.split()
]


@pytest.mark.parametrize(("family", "fixed", "name", "n", "member"), CASES)
def test_the_remainder_falls_at_its_order(family, fixed, name, n, member):
    def form(value):
        return MEMBERS[member](family(**fixed, **{name: value}))

    def number(expr, value):
        return expr.subs(POINT).subs(t, value).evalf(30 * n + 30)

    series = sympy.series(form(t), t, 0, n)
    order = series.getO() or sympy.Order(t**n, t)  # sympy gives a polynomial no O term
    assert order.getn() == n
    truth = [number(form(value), value) for value in SMALL]
    first, second = (
        abs((true - number(series.removeO(), value)) / number(order.expr, value))
        for true, value in zip(truth, SMALL, strict=True)
    )
    assert second <= 1.5 * first + 1e-20

    # The terms after the first are smaller by a cube root of t, or by a logarithm.
    leading = form(t).as_leading_term(t)
    tolerance = 0.2 if leading.has(sympy.log(t)) else 1e-3
    assert abs(number(leading, SMALL[1]) / truth[1] - 1) < tolerance
    limit = sympy.limit(form(t).subs(POINT), t, 0)
    if limit is sympy.oo:
        assert truth[1] > 1.5 * truth[0]
    else:
        assert abs(limit.evalf() - truth[1]) < 1e-3
