"""The exact polynomials q_r of any law: as rows of coefficients, and as sympy polynomials.

`ExactRows` gathers the `ExactInputs` of a law, and gives them to the first of the `methods` that
applies. A coefficient in a row is plain data, an `Exact`. It becomes a sympy expression, which is
much slower to make, only in `to_poly`.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import sympy

from ldexact.common.errors import bad_argument
from ldexact.common.progress import track
from ldexact.laws.law import Law
from ldexact.laws.polynomials.inputs import ExactInputs
from ldexact.laws.polynomials.methods import ALGORITHMS, first_method
from ldexact.symbolic import symbols
from ldexact.symbolic.fields.constants import Constants
from ldexact.symbolic.forms.closed_form import ClosedForm, safe

_MAX_HELD_IN_EX = 10  # with more held coefficients, sympy's domain EX is too slow: see _domain


def polynomial(law: Law, r: int, method: str | None) -> sympy.Poly:
    """Return q_r as a sympy polynomial in m."""
    return polynomials(law, [r], method)[0]


def polynomials(law: Law, counts: Sequence[int], method: str | None) -> list[sympy.Poly]:
    """Return q_r for each r in `counts`, from one pass over the rows."""
    rows = ExactRows(law, max(counts, default=0), method)
    found = {r: to_poly(row, rows.constants) for r, row in rows.among(counts)}
    return [found[r] for r in counts]


def to_poly(row: Sequence[Any], constants: Constants) -> sympy.Poly:
    """Return the sympy polynomial in m with these coefficients, lowest power first."""
    if all(isinstance(c, tuple) for c in row):
        rationals = [sympy.QQ(int(top), int(bottom)) for top, bottom in reversed(row)]
        return sympy.Poly.from_list(rationals, symbols.m, domain=sympy.QQ)
    values = [to_expression(c, constants) for c in reversed(row)]
    return sympy.Poly.from_list(values, symbols.m, domain=_domain(values))


def to_expression(value: Any, constants: Constants) -> sympy.Expr:
    """Return an `Exact` in sympy.

    One with constants can cancel badly in floating point. `safe` holds such a one in a
    `ClosedForm`, which sympy evaluates with a proven bound.
    """
    if isinstance(value, tuple):
        return sympy.Rational(*map(int, value))
    return safe(constants.expression(value))


def _domain(values: Sequence[sympy.Expr]) -> Any:
    """Return the sympy domain for a polynomial with these coefficients.

    EX is the usual domain for expressions, but it prints every held form at each step of `eval`, in
    search of factors that cancel. EXRAW does not, but it hides any symbols from `free_symbols`.
    """
    if all(value.is_Rational for value in values):
        return sympy.QQ
    many = sum(isinstance(value, ClosedForm) for value in values) > _MAX_HELD_IN_EX
    return sympy.EXRAW if many and not any(value.free_symbols for value in values) else sympy.EX


def constants_of(law: Law, n: int) -> Constants:
    """Return the constants of q_0, ..., q_n, which are the same for every method."""
    return ExactInputs(law, n).constants


class ExactRows:
    """The exact coefficients of q_0, ..., q_n, in terms of `constants`. Rational rows have none.

    `method` is None, or the algorithm that the user named. Where it can, a method computes rows
    only as they are asked for, so that a long table can be written in little memory.
    """

    def __init__(self, law: Law, n: int, method: str | None) -> None:
        if method is not None and method not in ALGORITHMS:
            raise bad_argument("method", "one of " + ", ".join(ALGORITHMS), method)
        inputs = ExactInputs(law, n)
        self._source = first_method(inputs, method).source()
        self.constants = inputs.constants

    def between(self, first: int, last: int) -> Iterator[list[Any]]:
        """Return rows first..last, each a list of `Exact`, for 0 <= first <= last <= n."""
        return self._source(first, last)

    def among(self, counts: Sequence[int]) -> Iterator[tuple[int, list[Any]]]:
        """Yield (r, row r) once for each r in `counts`, in rising order."""
        if wanted := set(counts):
            first, last = min(wanted), max(wanted)
            rows = track(self.between(first, last), "polynomials", last + 1 - first)
            yield from ((r, row) for r, row in enumerate(rows, first) if r in wanted)
