"""The exact polynomials q_r of any law: their constants, the choice of route, and sympy's form."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import sympy

from ldexact.common.errors import bad_argument
from ldexact.laws.law import Law
from ldexact.laws.polynomials import limits, routes
from ldexact.symbolic import symbols
from ldexact.symbolic.fields.constants import Constants
from ldexact.symbolic.fields.named import NamedField
from ldexact.symbolic.forms.closed_form import ClosedForm, safe, written_out

_METHODS = ("partitions", "recurrence", "powers")
_PROBE = 8  # this many h_k are looked at before the rest are paid for
_HELD_IN_EX = 10
_BACKGROUND_R = 500  # every row is in memory at once

_NO_BACKGROUND = sympy.Dummy("z")  # the chance of no colony from the background


def polynomial(law: Law, r: int, method: str | None) -> sympy.Poly:
    """q_r."""
    rows = ExactRows(law, r, method)
    return to_poly(next(rows.between(r, r)), rows.constants)


def to_poly(row: Sequence[Any], constants: Constants) -> sympy.Poly:
    """The polynomial in m with these exact coefficients, lowest power first."""
    if all(isinstance(c, tuple) for c in row):
        rationals = [sympy.QQ(int(top), int(bottom)) for top, bottom in reversed(row)]
        return sympy.Poly.from_list(rationals, symbols.m, domain=sympy.QQ)
    values = [
        sympy.Rational(*map(int, c)) if isinstance(c, tuple) else safe(constants.expression(c))
        for c in reversed(row)
    ]
    return sympy.Poly.from_list(values, symbols.m, domain=_domain(values))


def _domain(values: Sequence[sympy.Expr]) -> Any:
    """EX prints every held form at each step of `eval`, in search of factors that cancel.

    EXRAW does not, but it hides any symbols from `free_symbols`.
    """
    if all(value.is_Rational for value in values):
        return sympy.QQ
    many = sum(isinstance(value, ClosedForm) for value in values) > _HELD_IN_EX
    return sympy.EXRAW if many and not any(value.free_symbols for value in values) else sympy.EX


def constants_of(law: Law, n: int) -> Constants:
    """The constants of q_0, ..., q_n, whatever the method. No row is computed."""
    return _Ingredients(law, n).constants


class ExactRows:
    """The coefficients of q_0, ..., q_n, in terms of `constants`. Rational rows have none."""

    def __init__(self, law: Law, n: int, method: str | None) -> None:
        if method is not None and method not in _METHODS:
            raise bad_argument("method", "one of " + ", ".join(_METHODS), method)
        parts = _Ingredients(law, n)
        self._route = parts.route(method)
        self.constants = parts.constants

    def between(self, first: int, last: int) -> Iterator[list[Any]]:
        """Rows first..last, each a list of `Exact`."""
        return self._route(first, last)


class _Ingredients:
    """What q_0, ..., q_n are made of, each part found only when it is needed."""

    def __init__(self, law: Law, n: int) -> None:
        law.require_polynomials()
        limits.check_r(n)
        self._law, self._n, self._symbolic = law, n, bool(law.label.symbols)
        self._form = law.clones.table_form() if n else None
        self._has_rational_kernel = law.clones.rational_rows(1) is not None

    @cached_property
    def constants(self) -> Constants:
        return Constants() if self._rational and self._law.background == 0 else self._field.legend

    def route(self, method: str | None) -> routes.Route:
        mean = self._law.background
        if mean == 0:
            return self._clones_route(method)
        if self._rational and mean.is_Rational and method is None:
            limits.check_reach(self._n, _BACKGROUND_R, self._symbolic, "with a background")
            limits.check_sizes(self._n, [sympy.S.Zero, mean], self._symbolic)
            name = self._field.names[_NO_BACKGROUND]
            return routes.in_rationals_with_background(self._h, mean, name)
        limits.check_reach(self._n, limits.MAX_GENERAL_R, self._symbolic)
        limits.check_kernel(self._n, limits.MAX_GENERAL_R, [mean], self._symbolic)
        return routes.with_background(self._clones_route(method), self._field, mean, _NO_BACKGROUND)

    def _clones_route(self, method: str | None) -> routes.Route:
        n, form = self._n, self._form
        if self._rational:
            if method is None and self._has_rational_kernel:
                return routes.by_kernel(self._law.clones.rational_rows)
            return routes.in_rationals(self._h, method)
        field = self._field
        if form is None:
            return routes.in_field(field, field.elements[: n + 1], method, n)
        if method is None and (kernel := form.kernel(field)):
            limits.check_kernel(n, kernel.reach, form.inputs, self._symbolic)
            return routes.by_kernel(kernel.rows)
        limits.check_reach(n, limits.MAX_GENERAL_R, self._symbolic)
        limits.check_kernel(n, limits.MAX_R, form.inputs, self._symbolic)
        routes.in_field(field, form.h(field, min(n, _PROBE)), None, n)  # for its early refusal
        return routes.in_field(field, form.h(field, n), method, n)

    @cached_property
    def _rational(self) -> bool:
        """Whether h_1, ..., h_n are."""
        if self._form is not None:
            return False
        h = self._probe if self._has_rational_kernel else self._h
        return all(value.is_Rational for value in h)

    @cached_property
    def _probe(self) -> list[sympy.Expr]:
        return self._checked_h(min(self._n, _PROBE))

    @cached_property
    def _h(self) -> list[sympy.Expr]:
        if self._n <= _PROBE:
            return self._probe
        field = NamedField(self._probe, {})
        routes.in_field(field, field.elements, None, self._n)  # for its early refusal
        return self._checked_h(self._n)

    def _checked_h(self, count: int) -> list[sympy.Expr]:
        """h_0..h_count, unless they show that q_n is out of reach."""
        h = list(map(written_out, self._law.clones.exact_h(count)))
        if not all(value.is_Rational for value in h):
            limits.check_reach(self._n, limits.MAX_GENERAL_R, self._symbolic)
        limits.check_sizes(self._n, h, self._symbolic)
        return h

    @cached_property
    def _field(self) -> NamedField:
        form, mean = self._form, self._law.background
        inputs = [] if self._rational else list(self._h if form is None else form.inputs)
        definitions = {c: written_out(v) for c, v in (form.definitions if form else {}).items()}
        if mean != 0:
            inputs += [mean, _NO_BACKGROUND]
            definitions[_NO_BACKGROUND] = sympy.exp(-mean)
        return NamedField(inputs, definitions, self._law.label.symbols)
