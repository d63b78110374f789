"""Haldane's sum over generations, as a sympy function."""

from functools import lru_cache
from typing import Any

import sympy
from flint import acb, acb_poly, arb, arb_poly
from sympy.core.function import ArgumentIndexError

from ldexact.arithmetic.balls import log2_size, plus_or_minus
from ldexact.arithmetic.evaluate import proven_float, to_ball
from ldexact.errors import ProofError
from ldexact.kernels.series.quadratic_map import weighted_iterates


class CloneSum(sympy.Function):  # type: ignore[misc]
    """CloneSum(k, z, t, q, n) is the sum over g < n of (1 - q) q^g C_g^(k)(z) / k!.

    Without n, the sum has every g: sympy takes no limit of an expression that holds infinity.
    C_g generates the size of a clone that is g generations old: C_0(z) = z, and
    C_(g+1) = t + (1 - t) C_g^2. It has no closed form. Sympy's own evaluation of such a Sum guesses
    where to stop; this one differentiates exactly, and evaluates with proven error for |z| <= 1.
    """

    nargs = (4, 5)

    @classmethod
    def eval(cls, k: Any, z: Any, t: Any, q: Any, n: Any = sympy.oo) -> sympy.Expr | None:
        if k == 0 and z == 1:
            return sympy.S.One if n is sympy.oo else 1 - q**n
        if z == 0 and k.is_Integer and (k % 2 or t == 0):  # past C_0, only even powers occur
            g = int(k).bit_length() - 1
            return (1 - q) * q**g if k and k == 2**g and g < n else sympy.S.Zero
        return None

    @staticmethod
    def _imp_(k: int, z: complex, *rest: float) -> float | complex:
        """For `lambdify`, one point at a time."""
        value = complex(CloneSum(*map(sympy.sympify, (k, z, *rest))).evalf())
        return value if value.imag else value.real

    @property
    def full_args(self) -> tuple[Any, ...]:
        return (*self.args, sympy.oo)[:5]

    def fdiff(self, argindex: int = 2) -> sympy.Expr:
        if argindex != 2:
            raise ArgumentIndexError(self, argindex)
        k, *rest = self.args
        return (k + 1) * CloneSum(k + 1, *rest)

    def _eval_is_extended_real(self) -> bool | None:
        return all(argument.is_extended_real for argument in self.args) or None

    def _eval_nseries(self, x: Any, n: int, logx: Any, cdir: int = 0) -> sympy.Expr:
        z, u = self.args[1], sympy.Dummy()
        centre = z.limit(x, 0)
        step = (z - centre).nseries(x, n=n, logx=logx)
        count = sympy.ceiling(n / (z - centre).leadterm(x)[1])
        at_u = self.func(self.args[0], u, *self.args[2:])
        terms = (
            at_u.diff(u, j).subs(u, centre) * step**j / sympy.factorial(j) for j in range(count)
        )
        return sympy.Add(*terms).expand(power_base=False, power_exp=False) + sympy.Order(x**n, x)

    def _eval_as_leading_term(self, x: Any, logx: Any = None, cdir: int = 0) -> sympy.Expr:
        series = (self._eval_nseries(x, n, logx).removeO() for n in (1, 2, 4, 16, 64))
        return next((head.as_leading_term(x) for head in series if head != 0), sympy.S.Zero)

    def _eval_rewrite_as_Sum(self, *args: Any, **hints: Any) -> Any:
        k, z, t, q, n = self.full_args
        if t != 0:
            return None
        name = sympy.core.symbol.uniquely_named_symbol("g", self).name
        g = sympy.Symbol(name, integer=True, nonnegative=True)
        term = (1 - q) * q**g * sympy.binomial(2**g, k) * z ** (2**g - k)
        return sympy.Sum(sympy.powsimp(term), (g, 0, n - 1))

    def _sympystr(self, printer: Any) -> str:
        if (written := self._eval_rewrite_as_Sum()) is not None:
            return str(printer._print(written))
        return f"CloneSum({printer.stringify(self.args, ', ')})"

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        k, z, t, q, n = self.full_args
        if (written := self._eval_rewrite_as_Sum()) is not None:
            text = printer._print(written)
        else:
            show = printer._print
            order, divisor = (f"^{{({show(k)})}}", f"/{show(k)}!") if k else ("", "")
            weight = show((1 - q) * q ** sympy.Symbol("g"))
            text = (
                rf"\sum_{{g=0}}^{{{show(n - 1)}}} {weight} \,"
                rf" C_{{g}}{order}\left({show(z)}; {show(t)}\right){divisor}"
            )
        return rf"\left({text}\right)" + (f"^{{{exp}}}" if exp else "")

    def _eval_evalf(self, prec: int) -> sympy.Expr | None:
        return None if self.free_symbols else _evaluated(self, prec)

    def enclosure(self, bits: int) -> arb:
        return self.complex_enclosure(bits).real

    def complex_enclosure(self, bits: int) -> acb:
        exact = self.xreplace({f: sympy.Rational(f) for f in self.atoms(sympy.Float)})
        if not isinstance(exact, CloneSum):
            return acb(to_ball(exact))
        k, z, t, q, n = exact.full_args
        real, imaginary = z.as_real_imag()
        inside = sympy.simplify(1 - real**2 - imaginary**2).is_nonnegative
        if not (k.is_Integer and 0 <= t < sympy.S.Half and 0 < q < 1 and inside):
            raise ProofError(f"{self} is outside the range where the sum is known to converge")
        point = acb(to_ball(real), to_ball(imaginary))
        radius = (1 - abs(point)).lower()  # expanding in radius * u keeps the norm at most 1
        if k and not radius > 0:
            raise ProofError(f"{self} has no proven value on the unit circle")
        start = acb_poly([point, radius]) if imaginary else arb_poly([point.real, radius])
        terms, scale = None if n is sympy.oo else int(n), radius ** int(k)
        tolerance = arb(2) ** (-bits + min(0, log2_size(radius) if k else 0))
        total, error = weighted_iterates(start, to_ball(t), to_ball(q), terms, int(k), tolerance)
        error = plus_or_minus(error)
        return (total[int(k)] + acb(error, error if imaginary else 0)) / scale


@lru_cache(maxsize=1024)
def _evaluated(value: CloneSum, prec: int) -> sympy.Expr | None:
    """A polynomial asks for the same few values many times."""
    return proven_float(value.complex_enclosure, prec, spare_bits=8192)
