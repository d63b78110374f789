"""Exact results: fractions, polynomials and expressions, which pass only if they equal the truth.

They are compared with the polynomials q_r(m), for which Pr(R = r) = q_r(m) exp(-alpha m), one
coefficient at a time. Two coefficients are equal only if exact arithmetic shows it: in the
rationals, in a table's field of constants, or by sympy's simplification. Balls serve to show
quickly that two are different. The one exception is in `_equal`, for a table that fails anyway.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import reduce
from itertools import zip_longest
from typing import Any, NamedTuple

import numpy as np
import sympy
from flint import arb
from gmpy2 import mpq

from ldexact.balls.evaluate import to_ball
from ldexact.balls.precision import Imprecise, at_rising_precision, working_precision
from ldexact.common.errors import ProofError
from ldexact.common.exact_numbers import to_mpq, to_sympy
from ldexact.laws.polynomials import ExactRows
from ldexact.models.base import Model
from ldexact.symbolic import symbols
from ldexact.symbolic.fields.constants import Constants
from ldexact.symbolic.fields.factored import Factored
from ldexact.symbolic.forms.closed_form import written_out
from ldexact.verification.cases.base import Case, Mask, Scores, Variant, magnitudes_of
from ldexact.verification.wording import shortened

# A polynomial's coefficients from m^0 up, or a single value. Each is an mpq if it is rational, and
# otherwise a `FieldCoefficient` or a sympy expression.
Coefficients = list[Any]

NOTE_FRACTIONS_AS_Q = (
    "fractions were taken as q_r(m), since Pr(R = r) = q_r(m) exp(-alpha m) is irrational"
)
NOTE_EXACT_AS_NUMBERS = (
    "this law has no q_r, so exact values were compared as numbers, to the digits required"
)

_BITS = 1024  # at which a wrong value's correct digits are counted. It fails however many they are.
_MAX_BITS = 16 * _BITS  # a coefficient's terms may cancel in thousands of bits


@dataclass(frozen=True)
class FieldCoefficient:
    """An irrational coefficient in a table's field of constants, which is quicker than sympy."""

    value: Factored
    constants: Constants

    def __mul__(self, factor: mpq) -> "FieldCoefficient":
        return replace(self, value=replace(self.value, scale=self.value.scale * factor))

    @property
    def has_known_constants(self) -> bool:
        """Whether each constant is known exactly, and not just by a decimal in a file."""
        return all(constant.known for constant in self.constants)


class WrongCoefficient(NamedTuple):
    """A coefficient of m^`power` that was not shown to equal the true one."""

    power: int
    given: Any
    true: Any
    digits: float


@dataclass
class ExactValues(Case):
    """The polynomials q_r or, if there is an m, their values at it."""

    m: sympy.Expr | None
    rs: Sequence[int]
    entries: Sequence[Coefficients]
    quantity = "q"

    def score(self, variant: Variant, rows: Sequence[int]) -> Scores:
        truth = self.true_entries(variant, [self.rs[row] + variant.shift for row in rows])
        wrong = [_worst_coefficient(self.entries[i], q) for i, q in zip(rows, truth, strict=True)]
        digits = np.array([found.digits if found else np.inf for found in wrong])
        unused, right = np.zeros(len(rows)), digits == np.inf
        return Scores(wrong, digits, unused, unused, np.zeros(len(rows), bool), right)

    def true_entries(self, variant: Variant, counts: Sequence[int]) -> Iterator[Coefficients]:
        """Yield the true entry at each of these increasing counts. It is 0 at a negative one."""
        yield from ([mpq(0)] for r in counts if r < 0)
        wanted = {r for r in counts if r >= 0}
        first, last = min(wanted, default=0), max(wanted, default=0)
        rows = ExactRows(variant.model.rep, last, None)
        for r, row in enumerate(rows.between(first, last), first):
            if r in wanted:
                yield self._substituted(coefficients_of(row, rows.constants), variant.factor)

    def _substituted(self, q: Coefficients, factor: sympy.Rational) -> Coefficients:
        """Return q(factor * m): as a polynomial in m, or by Horner's rule if m has a value."""
        if self.m is None:
            scale = _as_mpq(factor)
            return q if factor == 1 else [_as_mpq(c * scale**k) for k, c in enumerate(q)]
        point = _as_mpq(factor * self.m)
        if not all(isinstance(c, mpq) for c in [*q, point]):
            q, point = list(map(_as_sympy, q)), _as_sympy(point)
        return [_as_mpq(reduce(lambda total, c: total * point + c, reversed(q)))]

    def failing(self, scores: Scores, require: float) -> Mask:
        return ~scores.right_as_printed

    def exact_factors(self, scores: Scores) -> Iterator[sympy.Rational]:
        """Yield the given q_1 over the true one: q_1(m) = h_1 m, so that is the factor on m."""
        wrong = scores.truth[self.rs.index(1)] if 1 in self.rs else None
        if wrong and wrong.true:
            factor = sympy.cancel(_as_sympy(wrong.given) / _as_sympy(wrong.true))
            if factor.is_Rational and factor > 0:
                yield factor

    def row_text(self, row: int, scores: Scores) -> tuple[str, str, str]:
        wrong = scores.truth[row]
        given, true = shortened(_as_sympy(wrong.given)), shortened(_as_sympy(wrong.true))
        return self.row_name(wrong.power), given, true

    def row_name(self, power: int) -> str:
        """Return what a report calls a row's coefficient of m^`power`."""
        return f"m^{power} in q" if self.m is None else "q"

    def format_text(self) -> str:
        return "exact"


def coefficients_of(row: Sequence[Any], constants: Constants) -> Coefficients:
    """Return the coefficients in a row of an exact table."""
    return [mpq(*c) if isinstance(c, tuple) else FieldCoefficient(c, constants) for c in row]


def from_expressions(
    values: Sequence[Any], model: Model, m: sympy.Expr, are_q: bool
) -> ExactValues:
    """Return the case of a function's exact values, for r = 0, 1, ...

    They are taken as q_r if `are_q`, or they start with q_0 = 1, or all are rational. Otherwise
    they are probabilities, and are multiplied by exp(alpha m). If any holds a symbol named m, they
    are compared as polynomials.
    """
    expressions = list(map(_with_our_symbol, values))
    symbolic = any(value.has(symbols.m) for value in expressions)
    if not are_q and expressions[0] != 1 and not all(v.is_Rational for v in expressions):
        scale = sympy.exp(written_out(model.alpha) * (symbols.m if symbolic else m))
        expressions = [sympy.powsimp(sympy.expand(value * scale)) for value in expressions]
    entries = [_powers_of_m(value) if symbolic else [value] for value in expressions]
    entries = [list(map(_as_mpq, entry)) for entry in entries]
    return ExactValues(None if symbolic else m, range(len(entries)), entries)


def _with_our_symbol(value: Any) -> sympy.Expr:
    """Return a value in sympy, with `ld.m` for any symbol named m, whatever its assumptions."""
    result = written_out(value.as_expr()) if isinstance(value, sympy.Basic) else to_sympy(value)
    return result.xreplace({s: symbols.m for s in result.free_symbols if s.name == "m"})


def _powers_of_m(value: sympy.Expr) -> Coefficients:
    """Return a polynomial's coefficients. What is no polynomial stays in one piece, and fails."""
    polynomial = value.as_poly(symbols.m)
    return [value] if polynomial is None else polynomial.all_coeffs()[::-1]


def _as_mpq(value: Any) -> Any:
    """Return a sympy rational as an mpq, and anything else as it is."""
    return to_mpq(value) if isinstance(value, sympy.Rational) else value


def _as_sympy(value: Any) -> sympy.Expr:
    if isinstance(value, FieldCoefficient):
        return value.constants.expression(value.value)
    return to_sympy(value) if isinstance(value, mpq) else value


def _as_ball(value: Any) -> arb:
    """Return a coefficient at the working precision. A table's symbols take fixed test values."""
    if isinstance(value, FieldCoefficient):
        return value.constants.ball(value.value)
    return to_ball(_as_sympy(value))


def _worst_coefficient(given: Coefficients, true: Coefficients) -> WrongCoefficient | None:
    """Return the wrong coefficient with the fewest correct digits, or None if all are right."""
    wrong = (
        WrongCoefficient(k, a, b, _correct_digits(a, b))
        for k, (a, b) in enumerate(zip_longest(given, true, fillvalue=mpq(0)))
        if not _equal(a, b)
    )
    return min(wrong, key=lambda found: found.digits, default=None)


def _equal(given: Any, true: Any) -> bool:
    """Return whether two coefficients are shown to be equal. The cheapest tests come first."""
    if isinstance(given, mpq) and isinstance(true, mpq):
        return bool(given == true)
    if isinstance(given, FieldCoefficient) and isinstance(true, FieldCoefficient):
        names = given.constants.names_in(true.constants)
        alike = names is not None and given.value == true.value
        if not alike and _have_disjoint_balls(given, true):
            return False
        if names is not None:
            return true.constants.equal(given.value, true.value, names)
        if not given.has_known_constants:
            # They agree as far as the file's decimals show. This is no proof, but such a table has
            # already failed for its constants, and its rows should not be blamed as well.
            return True
    return equal_in_sympy(_as_sympy(given), _as_sympy(true))


def equal_in_sympy(given: sympy.Expr, true: sympy.Expr) -> bool:
    """Return whether sympy shows two expressions to be equal. Neither comes from a file's text."""
    difference = sympy.S.Zero if given == true else sympy.expand(given - true)
    if difference.is_Rational:
        return bool(difference == 0)
    with suppress(ProofError), working_precision(128):
        if not to_ball(difference).contains(0):
            return False
    return bool(sympy.simplify(difference) == 0)


def _have_disjoint_balls(a: FieldCoefficient, b: FieldCoefficient) -> bool:
    """Return True if balls prove that a != b. False proves nothing."""

    def attempt(bits: int) -> bool:
        first, second = _as_ball(a), _as_ball(b)
        if not first.overlaps(second):
            return True
        if not (first.is_finite() or a.has_known_constants):
            return False  # the file has no decimal for a constant, and more bits would not help
        if min(first.rel_accuracy_bits(), second.rel_accuracy_bits()) <= 64:
            raise Imprecise(_MAX_BITS - bits)  # one more attempt, at the highest precision
        return False

    with suppress(ProofError):
        return at_rising_precision(attempt, _BITS, _MAX_BITS, lambda _: "the balls are too wide")
    return False


def _correct_digits(given: Any, true: Any) -> float:
    """Return -log10 |given / true - 1| for a wrong value, or 0 if that is negative or unknown."""
    if isinstance(given, mpq) and isinstance(true, mpq):
        if not true:
            return 0.0
        error = abs(given / true - 1)
        return max(0.0, math.log10(int(error.denominator)) - math.log10(int(error.numerator)))
    try:
        with working_precision(_BITS):
            bound = (_as_ball(given) / _as_ball(true) - 1).abs_upper()
    except ProofError:
        return 0.0
    return float(np.fmax(0, min(-magnitudes_of([bound])[0], _BITS * math.log10(2))))
