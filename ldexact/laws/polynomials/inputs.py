"""What the exact q_0, ..., q_n are computed from: h_1, ..., h_n, and the constants in them.

The h_k of a law come in one of three ways.

- They are rational, and `h` lists them.
- The family has a `TableForm`, which writes them in constants of its own choice.
- They are other sympy expressions, `h` lists them, and `field` finds the constants in them.

An exact h_k can be slow to find. So everything here is computed on first use, and the first few
h_k are checked against `limits` before the rest are asked for.
"""

from functools import cached_property

import sympy

from ldexact.kernels.polynomials.general_rows import rows_by_recurrence
from ldexact.laws.law import Law
from ldexact.laws.polynomials import limits
from ldexact.symbolic.fields.constants import Constants
from ldexact.symbolic.fields.field import Ratio
from ldexact.symbolic.fields.named import NamedField
from ldexact.symbolic.forms.closed_form import written_out

_FIRST_FEW = 8  # so many h_k are cheap for every law, and show how quickly the rows grow

# Stands for exp(-background), the probability that the background adds no colony.
NO_BACKGROUND = sympy.Dummy("z")


class ExactInputs:
    """The exact h_k of a law up to k = n, its background, and the field that holds them."""

    def __init__(self, law: Law, n: int) -> None:
        law.require_polynomials()
        limits.check_r(n)
        self.law, self.n = law, n
        self.has_symbols = bool(law.label.symbols)
        self.form = law.clones.table_form() if n else None  # q_0 needs no h_k
        self.form_inputs = self.form.inputs if self.form else []
        self.has_rational_kernel = law.clones.rational_rows(1) is not None

    @cached_property
    def is_rational(self) -> bool:
        """Whether h_1, ..., h_n are all rational. The background need not be."""
        if self.form is not None:
            return False
        # A rational kernel needs no h_k. The first few are found for the check on their length.
        h = self._first_h if self.has_rational_kernel else self.h
        return all(value.is_Rational for value in h)

    @cached_property
    def h(self) -> list[sympy.Expr]:
        """h_0 = 0, h_1, ..., h_n, as sympy expressions."""
        if self.n <= _FIRST_FEW:
            return self._first_h
        field = NamedField(self._first_h, {})
        self._check_terms(field, field.elements)
        return self._checked_h(self.n)

    @cached_property
    def field(self) -> NamedField:
        """The field that contains the h_k, the background b and exp(-b).

        It does not depend on the method, so all methods give their rows in the same constants.
        """
        form, background = self.form, self.law.background
        elements = [] if self.is_rational else list(self.h if form is None else form.inputs)
        definitions = {c: written_out(v) for c, v in (form.definitions if form else {}).items()}
        if background != 0:
            elements += [background, NO_BACKGROUND]
            definitions[NO_BACKGROUND] = sympy.exp(-background)
        return NamedField(elements, definitions, self.law.label.symbols)

    @cached_property
    def constants(self) -> Constants:
        """The constants in which the rows are written. There are none if every row is rational."""
        return (
            Constants()
            if self.is_rational and self.law.background == 0
            else self.field.named_constants
        )

    @property
    def h_are_polynomials(self) -> bool:
        """Whether the first few h_k are polynomials in the constants, with no denominator."""
        few = min(self.n, _FIRST_FEW)
        h = self.form.h(self.field, few) if self.form else self.field.elements[: few + 1]
        return all(value.bottom.is_one() for value in h)

    def h_in_field(self) -> list[Ratio]:
        """Return h_0, ..., h_n as elements of `field`, where they are not all rational."""
        if self.form is None:
            return self.field.elements[: self.n + 1]
        self._check_terms(self.field, self.form.h(self.field, min(self.n, _FIRST_FEW)))
        return self.form.h(self.field, self.n)

    @cached_property
    def _first_h(self) -> list[sympy.Expr]:
        return self._checked_h(min(self.n, _FIRST_FEW))

    def _checked_h(self, last: int) -> list[sympy.Expr]:
        """Return h_0, ..., h_last, or refuse if they show that q_n is out of reach."""
        h = list(map(written_out, self.law.clones.exact_h(last)))
        if not all(value.is_Rational for value in h):
            limits.check_reach(self.n, limits.MAX_GENERAL_R, self.has_symbols)
        limits.check_sizes(self.n, h, self.has_symbols)
        return h

    def _check_terms(self, field: NamedField, first_h: list[Ratio]) -> None:
        """Refuse if the rows of the first few h_k show that q_n would have too many terms."""
        list(limits.within_terms(rows_by_recurrence(first_h, field.one), self.n))
