"""Derivatives in a parameter for which sympy has no formula, by finite differences.

Let f be analytic with |f| <= M on a polydisc of radius R about the point. A forward difference
quotient of total order N and step h is a mean of the derivative over a box whose sides add up to N
h. If N h <= R/2, Cauchy's estimate on the rest of the polydisc gives

    |quotient - derivative| <= N h (N + 1)! M (2/R)^(N+1).

A subclass supplies R and M. The step is made so small that this error is below 2^-bits, and the
quotient is computed with enough bits to make up for its cancellation. See "Derivatives in a
parameter" in docs/derivations/moments.md.
"""

import math
from itertools import product
from typing import Any

import sympy
from flint import acb, arb

from ldexact.balls.conversions import disc, log2_size
from ldexact.balls.evaluate import complex_ball
from ldexact.balls.precision import working_precision
from ldexact.common.errors import ProofError, brief
from ldexact.symbolic.forms.proven import Proven


class Partial(Proven, sympy.Function):  # type: ignore[misc]
    """Partial(orders, *point) is `function` differentiated orders[i] times in its ith argument."""

    @staticmethod
    def function(*point: sympy.Expr) -> sympy.Expr:
        """Return the function that is differentiated, at a point."""
        raise NotImplementedError

    def polydisc(self) -> tuple[arb, arb]:
        """Return (R, M) such that the function is analytic, with |f| <= M, on a polydisc.

        In that polydisc each argument of nonzero order moves by up to R in the complex plane, and
        the others are fixed. If R is not above 0 or M is not finite, the derivative is refused.
        """
        raise NotImplementedError

    def __new__(cls, orders: Any, *point: Any, **options: Any) -> sympy.Expr:
        orders, point = sympy.Tuple(*orders), tuple(map(sympy.sympify, point))
        general = [sympy.Dummy() if n else p for n, p in zip(orders, point, strict=True)]
        form = cls.function(*general)
        if not form.has(Proven, sympy.hyper, sympy.oo):  # an exact value, at z = 0 or z = 1
            exact = form.diff(*((v, n) for v, n in zip(general, orders, strict=True) if n))
            return exact.xreplace(dict(zip(general, point, strict=True)))
        self: Partial = sympy.Expr.__new__(cls, orders, *point)
        return self.evaluated_if_float()

    @classmethod
    def first(cls, index: int, *point: sympy.Expr) -> sympy.Expr:
        """Return the first derivative in the argument at `index`."""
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
        # By Cauchy's estimate, this bounds each derivative of order N + 1 within half the radius.
        next_bound = math.factorial(total + 1) * bound * (2 / radius) ** (total + 1)
        # The step is h = 2^-step_bits. The first term makes the error at most 2^-bits, and the
        # second makes N h <= R/4, which the bound needs.
        step_bits = max(
            bits + log2_size(total * next_bound), 1 - log2_size((radius / total).lower() / 4)
        )
        with working_precision(2 * bits + step_bits * total):
            quotient = self._difference_quotient(sympy.Rational(1, 2**step_bits))
        return quotient + disc(total * next_bound / 2**step_bits, quotient.imag.is_zero())

    def _difference_quotient(self, step: sympy.Rational) -> acb:
        """Return the forward difference quotient of the given orders, with this step."""
        orders, *point = self.args
        total = acb(0)
        for steps in product(*(range(n + 1) for n in orders)):
            value = self.function(*(p + j * step for p, j in zip(point, steps, strict=True)))
            sign = (-1) ** int(sum(orders) - sum(steps))
            total += sign * math.prod(map(math.comb, orders, steps)) * complex_ball(value)
        return total / complex_ball(step ** sum(orders))


class HyperPartial(Partial):
    """A derivative of 2F1(a, b; c; z) in a, c and z, for Re c > b > 0 and Re z < 1."""

    @staticmethod
    def function(*point: sympy.Expr) -> sympy.Expr:
        a, b, c, z = point
        if a == b == z == 1:  # Gauss's sum, for Lea-Coulson's H at 1, where c > 2
            return (c - 1) / (c - 2)
        return sympy.S.One if z == 0 else sympy.hyper([a, b], [c], z)

    def polydisc(self) -> tuple[arb, arb]:
        """Return R and M from Euler's integral for 2F1.

        Let g = 1 - max(0, Re z), and R <= min(g, Re c - b) / 2. For c' and z' within R of c and z,
        |1 - z' t| >= g - R on [0, 1], and what is left of the integral is a beta function. So

            |2F1| <= |Gamma(c') / Gamma(c' - b)| Gamma(Re c - b - R) / Gamma(Re c - R) (g - R)^-a.

        That is for a fixed a > 0. If a moves too, the last factor is exp((|a| + R) L), where
        L = max(-log(g - R), log(1 + |z| + R)) + pi / 2 bounds |log(1 - z' t)|.

        R is also at most 1/128, which keeps the balls for the gamma functions narrow.
        """
        orders, *point = self.args
        upper, lower = [complex_ball(p) for p in point[:2]], complex_ball(point[2])
        b, a = (upper[1].real, upper[0].real) if orders[0] else sorted(p.real for p in upper)
        if orders[1] or not (b > 0 and all(p.imag.is_zero() for p in upper)):
            return arb(0), arb(0)
        c, z = lower.real, complex_ball(point[3]).real
        gap = 1 - z.max(arb(0))
        radius = (gap.min(c - b).min(arb(1) / 64) / 2).lower()
        shift = disc(radius)
        front = abs(((lower + shift).lgamma() - (lower - b + shift).lgamma()).exp())
        integral = ((c - b - radius).lgamma() - (c - radius).lgamma()).exp()
        if orders[0]:
            largest = (1 + abs(complex_ball(point[3])) + radius).max(1 / (gap - radius))
            logarithm = largest.log() + arb.pi() / 2
            return radius, front * integral * ((abs(a) + radius) * logarithm).exp()
        return radius, front * integral / (gap - radius) ** a


def derivative(form: sympy.Expr, symbol: sympy.Symbol) -> sympy.Expr:
    """Return `form.diff(symbol)`, also where the symbol is in a parameter of a 2F1."""

    def varying(series: sympy.hyper) -> int:
        return sum(p.has(symbol) for p in series.ap)

    form = form.replace(
        lambda e: isinstance(e, sympy.hyper) and varying(e) > 0 and e.bq.has(symbol),
        _euler_transformation,
    )
    series = [s for s in form.atoms(sympy.hyper) if (len(s.ap), len(s.bq)) == (2, 1)]
    stand_ins = {s: sympy.Dummy() for s in series if varying(s) + s.bq.has(symbol) == 1}
    outer = form.xreplace(stand_ins)
    total = outer.diff(symbol)
    for s, stand_in in stand_ins.items():
        point = (*sorted(s.ap, key=lambda p: not p.has(symbol)), *s.bq, s.argument)
        i = 0 if varying(s) else 2
        in_parameter = HyperPartial.first(i, *point) * point[i].diff(symbol)
        total += outer.diff(stand_in) * (in_parameter + s.fdiff(3) * s.argument.diff(symbol))
    return total.xreplace({stand_in: s for s, stand_in in stand_ins.items()})


def _euler_transformation(series: sympy.hyper) -> sympy.Expr:
    """Return (1 - z)^(c - a - b) 2F1(c - a, c - b; c; z), which equals 2F1(a, b; c; z).

    For the h_k of Lea-Coulson, this leaves the fitness in the lower parameter only.
    """
    if (len(series.ap), len(series.bq)) != (2, 1):
        return series
    (a, b), (c,), z = series.ap, series.bq, series.argument
    return (1 - z) ** (c - a - b) * series.func([c - a, c - b], [c], z)
