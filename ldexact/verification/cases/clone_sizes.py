"""A program's clone sizes: h_k, the probability that a mutation leaves k colonies, for k >= 1.

Such a case has no m, and its `rs` are the k. The law of the count depends on m and h_k only through
their product, so a variant's factor on m is a factor on every h_k. A variant may shift a row to
k = 0, where h_0 = 0 by definition.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import sympy
from flint import arb

from ldexact.balls.conversions import from_rational
from ldexact.balls.precision import certify
from ldexact.common.exact_numbers import to_mpq, to_sympy
from ldexact.laws.coefficients import exact_h
from ldexact.symbolic.forms.closed_form import written_out
from ldexact.verification.cases.base import Variant
from ldexact.verification.cases.exact_values import Coefficients, ExactValues
from ldexact.verification.cases.given_numbers import GivenNumbers
from ldexact.verification.cases.rounded_values import RoundedValues


def rounded_clone_sizes(
    sizes: Sequence[int], numbers: GivenNumbers, require: float
) -> RoundedValues:
    """Return the case of floats or decimals, with a row for each k in `sizes`."""

    def reference(variant: Variant, rows: Sequence[int], digits: int) -> Sequence[arb]:
        law, wanted = variant.model.rep, [sizes[row] + variant.shift for row in rows]
        law.require_clones()
        last = max([1, *wanted])

        def compute(bits: int) -> list[arb]:
            h, factor = law.clones.h_balls(last, bits), from_rational(variant.factor)
            return [factor * h[k] for k in wanted]

        return certify(compute, digits, "the clone sizes", guard=12 + last.bit_length())

    return RoundedValues("h", None, sizes, numbers, reference, require)


class ExactCloneSizes(ExactValues):
    """Fractions or expressions, with a row for each k in `sizes`. They must equal the truth."""

    quantity = "h"

    def __init__(self, sizes: Sequence[int], values: Sequence[Any]) -> None:
        super().__init__(None, sizes, list(map(_entry, values)))

    def true_entries(self, variant: Variant, counts: Sequence[int]) -> Iterator[Coefficients]:
        variant.model.rep.require_clones()
        return (_entry(variant.factor * h) for h in exact_h(variant.model.rep, counts))

    def row_name(self, power: int) -> str:
        return "h"


def _entry(value: Any) -> Coefficients:
    """Return one exact value, as an mpq if it is rational."""
    exact = written_out(value.as_expr()) if isinstance(value, sympy.Basic) else to_sympy(value)
    return [to_mpq(exact) if exact.is_Rational else exact]
