"""Exact results: fractions, polynomials and expressions, which are right or wrong."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import reduce
from itertools import zip_longest
from typing import Any

import numpy as np
import sympy
from flint import arb
from gmpy2 import mpq

from ldexact.balls.evaluate import to_ball
from ldexact.balls.precision import working_precision
from ldexact.common.errors import ProofError
from ldexact.common.exact_numbers import to_mpq, to_sympy
from ldexact.laws.polynomials import ExactRows
from ldexact.models.base import Model
from ldexact.symbolic import symbols
from ldexact.symbolic.fields.constants import Constants
from ldexact.symbolic.fields.factored import Factored
from ldexact.symbolic.forms.closed_form import written_out
from ldexact.verification.cases.base import Case, Mask, Scores, Variant, sizes_of
from ldexact.verification.cases.value_text import shortened

Entry = list[Any]  # a polynomial's coefficients, or one value; each is an mpq if it is rational

FRACTIONS = "fractions were taken as q_r(m), since Pr(R = r) = q_r(m) exp(-alpha m) is irrational"

_BITS = 1024  # for the correct digits of a wrong value, which fails however many they are


@dataclass(frozen=True)
class InConstants:
    """A coefficient that is not rational. Sympy's form of it is costly, and seldom needed."""

    value: Factored
    constants: Constants

    def __mul__(self, factor: mpq) -> "InConstants":
        return replace(self, value=replace(self.value, scale=self.value.scale * factor))

    @property
    def known(self) -> bool:
        """Whether its constants are more than a file's decimals."""
        return all(constant.known for constant in self.constants)


@dataclass
class ExactValues(Case):
    """The polynomials q_r or, if there is an m, their values at it."""

    m: sympy.Expr | None
    rs: Sequence[int]
    entries: Sequence[Entry]
    quantity = "q"

    def score(self, variant: Variant, rows: Sequence[int]) -> Scores:
        truth = self._truth(variant, [self.rs[row] + variant.shift for row in rows])
        wrong = [_difference(self.entries[row], q) for row, q in zip(rows, truth, strict=True)]
        digits = np.array([_digits(*found[1:]) if found else np.inf for found in wrong])
        unknown, right = np.zeros(len(rows)), digits == np.inf
        return Scores(wrong, digits, unknown, unknown, np.zeros(len(rows), bool), right)

    def _truth(self, variant: Variant, counts: Sequence[int]) -> Iterator[Entry]:
        """The entries at rising counts."""
        yield from ([mpq(0)] for r in counts if r < 0)
        wanted = {r for r in counts if r >= 0}
        first, last = min(wanted, default=0), max(wanted, default=0)
        rows = ExactRows(variant.model.rep, last, None)
        for r, row in enumerate(rows.between(first, last), first):
            if r in wanted:
                yield self._entry(entry_of(row, rows.constants), variant)

    def _entry(self, q: Entry, variant: Variant) -> Entry:
        if self.m is None and variant.factor == 1:
            return q
        scale = _plain(variant.factor * (1 if self.m is None else self.m))
        if self.m is not None and not all(isinstance(c, mpq) for c in [*q, scale]):
            q, scale = list(map(_symbolic, q)), _symbolic(scale)
        if self.m is None:
            return [_plain(c * scale**k) for k, c in enumerate(q)]
        return [_plain(reduce(lambda total, c: total * scale + c, reversed(q)))]

    def failing(self, scores: Scores, require: float) -> Mask:
        return ~scores.faithful

    def factors(self, model: Model, scores: Scores) -> Iterator[sympy.Rational]:
        found = scores.truth[self.rs.index(1)] if 1 in self.rs else None  # q_1 is h_1 m
        if found and found[2]:
            factor = sympy.cancel(_symbolic(found[1]) / _symbolic(found[2]))
            if factor.is_Rational and factor > 0:
                yield factor

    def shown(self, row: int, scores: Scores) -> tuple[str, str, str]:
        k, given, true = scores.truth[row]
        name = f"m^{k} in q" if self.m is None else "q"
        return name, shortened(_symbolic(given)), shortened(_symbolic(true))

    def written(self) -> str:
        return "exact"


def entry_of(row: Sequence[Any], constants: Constants) -> Entry:
    """A row of an exact table."""
    return [mpq(*c) if isinstance(c, tuple) else InConstants(c, constants) for c in row]


def from_expressions(
    values: Sequence[Any], model: Model, m: sympy.Expr, are_q: bool
) -> ExactValues:
    """Exact values from r = 0: q_r if they start with 1, and otherwise Pr(R = r)."""
    expressions = list(map(_in_our_m, values))
    symbolic = any(value.has(symbols.m) for value in expressions)
    if not are_q and expressions[0] != 1 and not all(v.is_Rational for v in expressions):
        undo = sympy.exp(written_out(model.alpha) * (symbols.m if symbolic else m))
        expressions = [sympy.powsimp(sympy.expand(value * undo)) for value in expressions]
    entries = [_coefficients(value) if symbolic else [value] for value in expressions]
    plain = [list(map(_plain, entry)) for entry in entries]
    return ExactValues(None if symbolic else m, range(len(plain)), plain)


def _in_our_m(value: Any) -> sympy.Expr:
    result = written_out(value.as_expr()) if isinstance(value, sympy.Basic) else to_sympy(value)
    return result.xreplace({s: symbols.m for s in result.free_symbols if s.name == "m"})


def _coefficients(value: sympy.Expr) -> list[sympy.Expr]:
    polynomial = value.as_poly(symbols.m)
    return [value] if polynomial is None else polynomial.all_coeffs()[::-1]


def _plain(value: Any) -> Any:
    return to_mpq(value) if isinstance(value, sympy.Rational) else value


def _symbolic(value: Any) -> sympy.Expr:
    if isinstance(value, InConstants):
        return value.constants.expression(value.value)
    return to_sympy(value) if isinstance(value, mpq) else value


def _ball(value: Any) -> arb:
    """At the working precision. Each symbol of a table takes a value."""
    if isinstance(value, InConstants):
        return value.constants.ball(value.value)
    return to_ball(_symbolic(value))


def _difference(given: Entry, true: Entry) -> tuple[int, Any, Any] | None:
    """The index and the two values of the worst coefficient that is not shown to be equal."""
    pairs = enumerate(zip_longest(given, true, fillvalue=mpq(0)))
    wrong = [(k, a, b) for k, (a, b) in pairs if not _equal(a, b)]
    return min(wrong, key=lambda found: _digits(*found[1:]), default=None)


def _equal(a: Any, b: Any) -> bool:
    if isinstance(a, mpq) and isinstance(b, mpq):
        return bool(a == b)
    if isinstance(a, InConstants) and isinstance(b, InConstants):
        alike = a.constants.definitions == b.constants.definitions
        if alike and a.value == b.value:
            return True
        if _are_apart(a, b):
            return False
        if alike:
            return b.constants.equal(a.value, b.value)
        if not a.known:
            return True  # as far as decimals show; such a table has failed for its constants
    gap = sympy.expand(_symbolic(a) - _symbolic(b))
    if gap.is_Rational:
        return bool(gap == 0)
    try:
        with working_precision(128):
            if not to_ball(gap).contains(0):
                return False
    except ProofError:
        pass
    return bool(sympy.simplify(gap) == 0)


def _are_apart(a: InConstants, b: InConstants) -> bool:
    """A coefficient may lose thousands of bits, and balls are far quicker than sympy."""
    with suppress(ProofError):
        for bits in (_BITS, 16 * _BITS):
            with working_precision(bits):
                first, second = _ball(a), _ball(b)
            if not first.overlaps(second):
                return True
            if min(first.rel_accuracy_bits(), second.rel_accuracy_bits()) > 64:
                break
    return False


def _digits(given: Any, true: Any) -> float:
    """The correct digits of a wrong value."""
    if isinstance(given, mpq) and isinstance(true, mpq):
        if not true:
            return 0.0
        error = abs(given / true - 1)
        return max(0.0, math.log10(int(error.denominator)) - math.log10(int(error.numerator)))
    try:
        with working_precision(_BITS):
            ball = (_ball(given) / _ball(true) - 1).abs_upper()
    except ProofError:
        return 0.0
    return float(np.fmax(0, min(-sizes_of([ball])[0], _BITS * math.log10(2))))
