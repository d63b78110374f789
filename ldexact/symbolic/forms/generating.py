"""The base of a generating function that sympy can use, and that evaluates with proven error."""

from functools import lru_cache, partial
from itertools import count
from typing import Any

import sympy
from flint import acb
from sympy.core.function import ArgumentIndexError, PoleError

from ldexact.balls.complex_balls import complex_ball
from ldexact.common.exact_numbers import expression
from ldexact.symbolic.forms.closed_form import ClosedForm, held, is_harmless, is_short, safe
from ldexact.symbolic.forms.proven import Proven

_LONGEST_GAP = 1024  # of zeros, before a leading term is given up
_NO_SERIES = "this generating function has no power series there"


class Generating(Proven, sympy.Function):  # type: ignore[misc]
    """F(k, z, *parameters) is f^(k)(z) / k!, for a power series f with no negative coefficient.

    A subclass overrides these, and reads `self.k`, `self.z` and `self.parameters` in them:

    - `complex_enclosure(bits)`: a ball for the value; or else
    - `written(z)`: f(z) as a formula, which prints, and which `doit()` gives. Both may be given.
    - `at_zero()`, `at_one()`: the exact value at z = 0 and z = 1, where it is known.

    It gets subs, evalf, float, diff, series, limit, lambdify, printing and doit. Its parameters are
    sympy objects, and may be symbols that get values later. For the H of a clone's law, there is
    no need of a subclass: see `laws.clones.formula.FormulaClones`.
    """

    def written(self, z: sympy.Expr) -> sympy.Expr | None:
        """f(z) in sympy's own terms, if there are any."""
        return None

    def at_zero(self) -> sympy.Expr | None:
        """The coefficient of z^k. None leaves it to the ball."""
        return None

    def at_one(self) -> sympy.Expr | None:
        """f^(k)(1) / k!, which may be oo, or a Piecewise. None leaves it to the ball."""
        return None

    def near_one(self, z: sympy.Expr, order: int) -> sympy.Expr | None:
        """f(z) to within (1 - z)^order, for sympy to expand where a derivative at 1 is infinite."""
        return self.written(z)

    def waits(self) -> bool:
        """Whether even a short exact value should wait until its symbols have values.

        f(1) does: it must then come out the very same in both terms of G, for G(1) to be 1.
        """
        return bool(self.k == 0 and self.z == 1)

    def complex_enclosure(self, bits: int) -> acb:
        return complex_ball(self.formula())

    def __new__(cls, *args: Any, **options: Any) -> sympy.Expr:
        k, z, *parameters = map(sympy.sympify, args)
        parameters = [expression(p, "a parameter") if _has_float(p) else p for p in parameters]
        if z.is_Float and z in (sympy.Float(0), sympy.Float(1)):
            z = sympy.Integer(int(z))
        self: Generating = sympy.Expr.__new__(cls, _whole(k), z, *parameters)
        return _simplest(self) if options.get("evaluate", True) else self

    @property
    def k(self) -> sympy.Expr:
        return self.args[0]

    @property
    def z(self) -> sympy.Expr:
        return self.args[1]

    @property
    def parameters(self) -> tuple[Any, ...]:
        return tuple(self.args[2:])

    def at(self, k: Any, z: Any) -> sympy.Expr:
        """Another coefficient of the same function."""
        return self.func(k, z, *self.parameters)

    def exact_value(self) -> sympy.Expr | None:
        """The value at z = 0 or z = 1, if it is known."""
        if not self.k.is_Integer:
            return None
        return self.at_zero() if self.z == 0 else self.at_one() if self.z == 1 else None

    def formula(self) -> sympy.Expr | None:
        return _formula(self)

    def fdiff(self, argindex: int = 2) -> sympy.Expr:
        if argindex != 2:
            raise ArgumentIndexError(self, argindex)
        return (self.k + 1) * self.at(self.k + 1, self.z)

    def _eval_derivative(self, symbol: sympy.Symbol) -> sympy.Expr:
        in_parameter = any(parameter.has(symbol) for parameter in self.parameters)
        if in_parameter and (formula := self.formula()) is not None:
            return held(formula).diff(symbol)
        return sympy.Function._eval_derivative(self, symbol)  # noqa: SLF001

    def _eval_is_extended_real(self) -> bool | None:
        real = all(p.is_extended_real for p in self.args if isinstance(p, sympy.Expr))
        return (real and (1 - self.z).is_nonnegative) or None

    def _eval_is_finite(self) -> bool | None:
        return (self.is_number and self.z.is_Rational and bool(abs(self.z) < 1)) or None

    def _eval_nseries(self, x: Any, n: int, logx: Any, cdir: int = 0) -> sympy.Expr:
        if not self.has(x):
            return self
        centre, power = self._approach(x)
        terms = None if power is None else int(sympy.ceiling(n / power))
        if terms is None or not _is_finite(self.at(self.k + terms, centre), centre):
            return self._singular(x, centre, terms or 0).nseries(x, n=n, logx=logx, cdir=cdir)
        step = (self.z - centre).nseries(x, n=n, logx=logx)
        series = sympy.Add(*(self._taylor(j, centre) * step**j for j in range(terms)))
        return sympy.expand_mul(sympy.expand_multinomial(series)) + sympy.Order(x**n, x)

    def _eval_as_leading_term(self, x: Any, logx: Any = None, cdir: int = 0) -> sympy.Expr:
        centre, power = self._approach(x)
        for j in count() if power is not None else ():
            coefficient = self._taylor(j, centre)
            if j > _LONGEST_GAP or (self.k + j and not _is_finite(coefficient, centre)):
                break
            if coefficient != 0:
                return coefficient * (self.z - centre).as_leading_term(x) ** j
        return self._singular(x, centre, 0).as_leading_term(x, logx=logx, cdir=cdir)

    def _taylor(self, j: int, centre: sympy.Expr) -> sympy.Expr:
        return sympy.binomial(self.k + j, j) * self.at(self.k + j, centre)

    def _approach(self, x: Any) -> tuple[sympy.Expr, sympy.Expr | None]:
        """Where z tends as x tends to 0, and as what power of x; None if Taylor cannot serve."""
        centre = self.z.limit(x, 0)
        if centre.is_infinite or any(part.has(x) for part in (self.k, *self.parameters)):
            return centre, None
        return centre, (self.z - centre).leadterm(x)[1]

    def _singular(self, x: Any, centre: sympy.Expr, terms: int) -> sympy.Expr:
        """A formula to expand where Taylor's series does not serve."""
        if centre == 1 and not any(part.has(x) for part in self.parameters):
            if not x.is_positive:  # sympy gets the signs of powers wrong; `limit` then tries one
                raise PoleError(_NO_SERIES)
            near_one = partial(self.near_one, order=int(self.k) + terms + 1)
            form = _coefficient(near_one, self.k, self.z)
        else:
            form = self.formula()
        if form is None:
            raise PoleError(_NO_SERIES)
        return form


@lru_cache(maxsize=4096)
def _simplest(value: Generating) -> sympy.Expr:
    """The exact value or a short form, where there is one. Otherwise the object, or a Float."""
    exact = value.exact_value()
    if exact is not None and not exact.free_symbols:
        return safe(exact)
    if exact is not None:
        return value if value.waits() or not (is_harmless(exact) or exact.is_Piecewise) else exact
    if value.has(sympy.Float) or value.free_symbols:
        return value.rounded()
    form = value.formula() if value.z.is_Rational else None
    return form if form is not None and is_short(form) else value


@lru_cache(maxsize=1024)
def _formula(value: Generating) -> sympy.Expr | None:
    exact = value.exact_value()
    if exact is not None:
        return exact.formula() if isinstance(exact, ClosedForm) else exact
    return _coefficient(value.written, value.k, value.z)


def _coefficient(function: Any, k: sympy.Expr, z: sympy.Expr) -> sympy.Expr | None:
    """function^(k)(z) / k!."""
    if k == 0:
        return function(z)
    u = sympy.Dummy("u")
    form = function(u)
    return None if form is None else form.diff((u, k)).subs(u, z) / sympy.factorial(k)


def _is_finite(coefficient: sympy.Expr, centre: sympy.Expr) -> bool:
    """At 1 it must be known to be: neither oo, nor waiting for a symbol that decides."""
    return centre != 1 or not coefficient.has(sympy.oo)


def _has_float(parameter: sympy.Basic) -> bool:
    return isinstance(parameter, sympy.Expr) and bool(parameter.has(sympy.Float))


def _whole(k: sympy.Expr) -> sympy.Expr:
    return expression(k, "k") if k.is_Float else k
