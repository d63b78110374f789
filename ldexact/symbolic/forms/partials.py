"""Derivatives in a parameter, where sympy has no formula: a difference with a proven error.

docs/derivations/moments.md derives the bounds.
"""

import math
from itertools import product
from typing import Any

import sympy
from flint import acb, arb

from ldexact.balls.complex_balls import complex_ball
from ldexact.balls.conversions import disc, log2_size
from ldexact.balls.precision import working_precision
from ldexact.common.errors import ProofError, brief
from ldexact.symbolic.forms.proven import Proven


class Partial(Proven, sympy.Function):  # type: ignore[misc]
    """Partial(orders, *point) is `function` differentiated orders[i] times in its ith argument."""

    @staticmethod
    def function(*point: sympy.Expr) -> sympy.Expr:
        """What is differentiated."""
        raise NotImplementedError

    def polydisc(self) -> tuple[arb, arb]:
        """(radius, bound): how far each argument that varies may move in the complex plane, with
        the function analytic and at most `bound` in size. A radius that is not above 0 refuses.
        """
        raise NotImplementedError

    def __new__(cls, orders: Any, *point: Any, **options: Any) -> sympy.Expr:
        orders, point = sympy.Tuple(*orders), tuple(map(sympy.sympify, point))
        general = [sympy.Dummy() if n else p for n, p in zip(orders, point, strict=True)]
        form = cls.function(*general)
        if not form.has(Proven, sympy.hyper, sympy.oo):  # an exact value, at z = 0 or z = 1
            slope = form.diff(*((v, n) for v, n in zip(general, orders, strict=True) if n))
            return slope.xreplace(dict(zip(general, point, strict=True)))
        self: Partial = sympy.Expr.__new__(cls, orders, *point)
        return self.rounded()

    @classmethod
    def first(cls, index: int, *point: sympy.Expr) -> sympy.Expr:
        """The first derivative in the argument at `index`."""
        return cls([int(i == index) for i in range(len(point))], *point)

    def _eval_derivative(self, symbol: sympy.Symbol) -> sympy.Expr:
        orders, *point = self.args
        return sympy.Add(
            *(
                self.func([n + int(i == j) for j, n in enumerate(orders)], *point) * p.diff(symbol)
                for i, p in enumerate(point)
                if p.has(symbol)
            )
        )

    def complex_enclosure(self, bits: int) -> acb:
        radius, bound = self.polydisc()
        if not (radius > 0 and bound.is_finite()):
            raise ProofError(f"no bound is known for {brief(self)}")
        total = int(sum(self.args[0]))
        # By Cauchy, `next_size` bounds each derivative of one order more, within half the radius.
        next_size = math.factorial(total + 1) * bound * (2 / radius) ** (total + 1)
        small = max(
            bits + log2_size(total * next_size), 1 - log2_size((radius / total).lower() / 4)
        )
        with working_precision(2 * bits + small * total):
            difference = self._difference(sympy.Rational(1, 2**small))
        return difference + disc(total * next_size / 2**small, difference.imag.is_zero())

    def _difference(self, step: sympy.Rational) -> acb:
        """The forward difference quotient, which is a mean of the derivative over a small box."""
        orders, *point = self.args
        total = acb(0)
        for steps in product(*(range(n + 1) for n in orders)):
            value = self.function(*(p + j * step for p, j in zip(point, steps, strict=True)))
            sign = (-1) ** int(sum(orders) - sum(steps))
            total += sign * math.prod(map(math.comb, orders, steps)) * complex_ball(value)
        return total / complex_ball(step ** sum(orders))


class HyperPartial(Partial):
    """Of 2F1(a, b; c; z), in c and z. It needs a > 0, Re c > b > 0 and Re z < 1."""

    @staticmethod
    def function(*point: sympy.Expr) -> sympy.Expr:
        a, b, c, z = point
        if a == b == z == 1:  # that of Lea-Coulson's H, where c > 2
            return (c - 1) / (c - 2)
        return sympy.S.One if z == 0 else sympy.hyper([a, b], [c], z)

    def polydisc(self) -> tuple[arb, arb]:
        orders, *point = self.args
        upper, lower = [complex_ball(p) for p in point[:2]], complex_ball(point[2])
        b, a = sorted(p.real for p in upper)
        if any(orders[:2]) or not (a > 0 and b > 0 and all(p.imag.is_zero() for p in upper)):
            return arb(0), arb(0)
        c, z = lower.real, complex_ball(point[3]).real
        gap = 1 - z.max(arb(0))  # |1 - z t| is at least this, for t in [0, 1]
        radius = (gap.min(c - b).min(arb(1) / 64) / 2).lower()
        shift = disc(radius)
        front = abs(((lower + shift).lgamma() - (lower - b + shift).lgamma()).exp())
        integral = ((c - b - radius).lgamma() - (c - radius).lgamma()).exp()
        return radius, front * integral / (gap - radius) ** a


def derivative(form: sympy.Expr, symbol: sympy.Symbol) -> sympy.Expr:
    """As `diff`, and also in the lower parameter of a 2F1."""
    form = form.replace(lambda e: isinstance(e, sympy.hyper) and e.ap.has(symbol), _by_euler)
    series = [s for s in form.atoms(sympy.hyper) if len(s.ap) == 2 and s.bq.has(symbol)]
    stand_ins = {s: sympy.Dummy() for s in series if not s.ap.has(symbol)}
    outer = form.xreplace(stand_ins)
    total = outer.diff(symbol)
    for s, stand_in in stand_ins.items():
        (c,), z = s.bq, s.argument
        in_c = HyperPartial.first(2, *s.ap, c, z) * c.diff(symbol)
        in_z = s.fdiff(3) * z.diff(symbol)
        total += outer.diff(stand_in) * (in_c + in_z)
    return total.xreplace({stand_in: s for s, stand_in in stand_ins.items()})


def _by_euler(series: sympy.hyper) -> sympy.Expr:
    """Euler's transformation, which takes the fitness out of the upper parameters of h_k."""
    if (len(series.ap), len(series.bq)) != (2, 1):
        return series
    (a, b), (c,), z = series.ap, series.bq, series.argument
    return (1 - z) ** (c - a - b) * sympy.hyper([c - a, c - b], [c], z)
