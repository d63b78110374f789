"""The constants and the kernels for exact tables of the Lea-Coulson family.

A table lists the coefficients a(k, r) of m^k in the polynomials q_r. Where the h_k are not
rational, they are rational functions of a few constants, and so is each a(k, r). There are three
cases:

    the basic case with c != 1    the constant alpha      a kernel with a four-term recurrence
    the basic case with c = 1     the fitness w           a kernel for polynomials in w
    an inoculum and a lag         up to four constants    no kernel of its own

All the arithmetic is exact. The kernels are in kernels/polynomials/constant_rows.py, and are
derived in docs/derivations/tables.md.
"""

import math
from collections.abc import Iterator
from functools import partial
from itertools import islice
from operator import neg

import sympy
from flint import acb, fmpz, fmpz_poly
from gmpy2 import fac, mpq

from ldexact.balls.evaluate import complex_ball
from ldexact.common.exact_numbers import to_mpq
from ldexact.kernels.polynomials.constant_rows import (
    beta_polynomial_rows,
    first_powers,
    four_term_rows,
    pole_orders,
)
from ldexact.laws.lea_coulson.beta_mixture import BetaMixture, first_two, forward, yule_simon
from ldexact.laws.lea_coulson.stepped.mixture import SteppedMixture
from ldexact.laws.lea_coulson.stepped.taylor import upward
from ldexact.laws.table_form import LazyRow, TableForm, TableKernel
from ldexact.symbolic.fields.factored import ZERO, Exact, Factored, primitive, product
from ldexact.symbolic.fields.field import Field, Ratio
from ldexact.symbolic.fields.named import NamedField
from ldexact.symbolic.forms.proven import Proven

# The largest r of each kernel's table. These limit its size.
_MAX_R_IN_ALPHA = 400
_MAX_R_IN_FITNESS = 300
_MAX_TERMS = 10**6  # with v constants, a row has a fixed share of r^(v + 1) terms


def basic_table_form(law: BetaMixture, alpha: sympy.Expr) -> TableForm | None:
    """Return the form for no inoculum and no lag, or None where the general route serves."""
    if law.c != 1:
        return _AlphaTableForm(law, alpha)
    return _FitnessTableForm(law) if law.scale.is_Rational and not law.rho.is_Rational else None


class _AlphaTableForm(TableForm):
    """For c != 1, where each h_k is linear in alpha and each a(k, r) is a polynomial in it."""

    def __init__(self, law: BetaMixture, alpha: sympy.Expr) -> None:
        self._law, self._alpha = law, sympy.Dummy("alpha")
        self.definitions = {self._alpha: alpha}
        self.inputs = [self._alpha, law.rho, law.c, law.scale]

    def h(self, field: NamedField, n: int) -> list[Ratio]:
        alpha, rho, c, scale = map(field.element, self.inputs)
        return [field.one * 0, *islice(forward(*first_two(alpha, rho, c, scale), rho, c), n)]

    def kernel(self, field: NamedField) -> TableKernel:
        if all(value.is_Rational for value in self.inputs[1:]):
            return TableKernel(
                partial(self._integer_rows, field.names[self._alpha]), _MAX_R_IN_ALPHA
            )
        reach = round(_MAX_TERMS ** (1 / (max(field.free, 2) + 1)))
        return TableKernel(partial(self._field_rows, field), reach)

    def _integer_rows(self, name: str, n: int) -> Iterator[LazyRow]:
        """Return the rows for rational parameters, computed in integer polynomials in alpha.

        D is the common denominator of the recurrence's coefficients, and P = D h_1. The kernel
        gives each a(k, r) times r! D^r, without the power of P that is known to divide it.
        R, S, T and C are D / (1 - c) times rho, rho scale c, 2c - 1 and c, so P = R alpha - S. See
        "Lea-Coulson with plating or death" in docs/derivations/tables.md.
        """
        rho, c, scale = map(to_mpq, self.inputs[1:])
        rest = 1 - c
        fractions = [rho / rest, rho * scale * c / rest, (2 * c - 1) / rest, c / rest]
        D = math.lcm(*(int(value.denominator) for value in fractions))
        R, S, T, C = (int(value * D) for value in fractions)
        P = fmpz_poly([-S, R])
        common, first = primitive(name, P)

        def finished(r: int, row: list[fmpz_poly]) -> list[Exact]:
            divisor, result = fac(r) * D**r, []
            for k, polynomial in enumerate(row):
                if polynomial.is_zero():
                    result.append(ZERO)
                    continue
                power = first_powers(k, r)
                content, terms = primitive(name, polynomial)
                number = mpq(content * common**power, divisor)
                result.append(product(number, [(first, power), (terms, 1)]))
            return result

        rows = four_term_rows([fmpz(D), P, *map(fmpz, (S, R, T, C))], fmpz_poly([1]), n)
        return (partial(finished, r, row) for r, row in enumerate(rows))

    def _field_rows(self, field: NamedField, n: int) -> Iterator[LazyRow]:
        """Return the same rows, where the parameters hold symbols or irrational numbers."""
        alpha, rho, c, scale = map(field.element, self.inputs)
        numerators = [rho * (alpha - scale * c), rho * scale * c, rho, 2 * c - 1, c]
        fractions = [value / (1 - c) for value in numerators]
        D = field.denominator(fractions)
        weights = [D, *(value * D for value in fractions)]

        def finished(r: int, row: list[Ratio]) -> list[Exact]:
            divisor = math.factorial(r)
            return [
                field.factored((weights[1], first_powers(k, r)), (value / divisor, 1), (D, -r))
                for k, value in enumerate(row)
            ]

        rows = four_term_rows(weights, field.one, n)
        return (partial(finished, r, row) for r, row in enumerate(rows))


class _FitnessTableForm(TableForm):
    """For c = 1, where each a(k, r) is a ratio of polynomials in the fitness w."""

    def __init__(self, law: BetaMixture) -> None:
        fitness = 1 / law.rho
        self._w, self._scale = fitness if fitness.is_Symbol else sympy.Dummy("w"), law.scale
        self.definitions = {} if fitness.is_Symbol else {self._w: fitness}
        self.inputs = [self._w]

    def h(self, field: NamedField, n: int) -> list[Ratio]:
        return [field.one * 0, *yule_simon(field.element(self._w), field.element(self._scale), n)]

    def kernel(self, field: NamedField) -> TableKernel:
        return TableKernel(partial(self._rows, field.names[self._w]), _MAX_R_IN_FITNESS)

    def _rows(self, name: str, n: int) -> Iterator[LazyRow]:
        """Return the rows in factored form.

        a(k, r) is scale^k w^(r-k) / k! times the kernel's polynomial, over powers of the i w + 1.
        """
        w, poles = {name: 1}, [{name: i, "1": 1} for i in range(1, n + 2)]
        scale = to_mpq(self._scale)

        def finished(r: int, row: list[fmpz_poly]) -> list[Exact]:
            result = [ZERO if r else product(mpq(1), [])]
            for k, polynomial in enumerate(row[1:], 1):
                content, terms = primitive(name, polynomial)
                above = [(w, r - k)] * (r > k) + [(terms, 1)] * (len(polynomial) > 1)
                below = zip(poles, map(neg, pole_orders(k, r)), strict=False)
                result.append(Factored(content * scale**k / fac(k), [*above, *below]))
            return result

        return (partial(finished, r, row) for r, row in enumerate(beta_polynomial_rows(n)))


class AgedTableForm(TableForm):
    """For finitely many steps of W, where each h_k is a polynomial in at most four constants.

    `steps` holds exp(lag) Pr(l) for each l with 2^-l > a. `constants` holds the values of these:

        alpha
        v = exp(-lag)
        u = 2^-rho
        p = a / (a + c (1 - a)), the parameter of the oldest clones' geometric law

    The h_k come from the recurrence of stepped/taylor.py.
    """

    def __init__(
        self, law: SteppedMixture, steps: list[sympy.Expr], constants: list[sympy.Expr]
    ) -> None:
        self._c_is_one = law.c == 1
        self.definitions = {}
        self.inputs = [law.weight.rho, law.c, law.scale, law.weight.inoculum]
        needed = (not self._c_is_one, True, len(steps) > 1, True)
        for name, value, is_needed in zip(("alpha", "v", "u", "p"), constants, needed, strict=True):
            if not is_needed:
                value = sympy.S.Zero
            elif not (value.is_Rational or value.is_Symbol):
                self.definitions[symbol := sympy.Dummy(name)] = _unexpanded(value)
                value = symbol
            self.inputs.append(value)
        self.inputs += steps

    @property
    def is_rational(self) -> bool:
        """Whether every h_k is rational."""
        return all(value.is_Rational for value in self.inputs)

    def h(self, field: Field, n: int) -> list[Ratio]:
        rho, c, scale, inoculum, alpha, v, u, p, *steps = map(field.element, self.inputs)
        # Each step of W, and its lower end, adds a geometric sequence: (first term, ratio).
        jump = scale * v * inoculum * sum(steps) * -1
        sequences = [(jump * (1 - p * (1 - c)), 1 - p)]
        weight = scale * v
        for i, step in enumerate(steps):
            s = c * (2**i - 1) + 1
            sequences.append((weight * step * c * 2**i / s, (s - 1) / s))
            weight *= u
        if self._c_is_one:
            alpha = sum(term for term, _ in sequences)  # type: ignore[assignment]
        return [field.one * 0, *islice(upward(alpha, sequences, rho, c, self._c_is_one), n)]

    def expressions(self, first: int, last: int) -> list[sympy.Expr]:
        """Return h_first, ..., h_last as sympy expressions."""
        field = Field(self.inputs)
        return [field.expression(h).xreplace(self.definitions) for h in self.h(field, last)[first:]]


class UnexpandedNumber(Proven):
    """A number that prints as its formula, and that is never multiplied out."""

    def formula(self) -> sympy.Expr:
        return self.args[0]

    def complex_enclosure(self, bits: int) -> acb:
        return complex_ball(self.args[0])


def _unexpanded(value: sympy.Expr) -> sympy.Expr:
    """Wrap a number that holds a root, so that it stays one constant.

    The root inoculum^fitness can have any degree, and dividing by a sum that holds it is slow.
    """
    has_root = any(not part.exp.is_Integer for part in value.atoms(sympy.Pow))
    return UnexpandedNumber(value) if has_root and value.is_number and not value.is_Pow else value
