"""The exact values q_r(m) at a given m, for any list of r.

They are the coefficients of one power series, exp(b (x - 1) + m H(x)), so the polynomials are not
needed. There are three routes, and `values_at` takes the first that applies.

- If the h_k, m and the background b are all rational, FLINT takes the exponential of a rational
  series by Newton's iteration. That reaches r = 10,000.
- If m is rational, b is 0 and the h_k are polynomials in the constants of a table, Panjer's
  recursion runs in those polynomials, at about r^2 / 2 products.
- Otherwise that recursion would spend its time on greatest common divisors, which the kernels of
  the tables avoid. So the wanted rows of the table are evaluated at m, by Horner's rule.

The last two reach as far as the table does. All the arithmetic is exact. See "Values at a given m"
in docs/derivations/tables.md.
"""

from collections.abc import Sequence

import sympy
from flint import fmpq, fmpq_series, fmpz, fmpz_poly

from ldexact.balls.precision import working_precision
from ldexact.common.exact_numbers import height_bits, to_fmpq
from ldexact.common.progress import track
from ldexact.kernels.polynomials.general_rows import values_by_recurrence
from ldexact.laws.law import Law
from ldexact.laws.polynomials import limits
from ldexact.laws.polynomials.exact import ExactRows, to_expression
from ldexact.laws.polynomials.inputs import ExactInputs
from ldexact.laws.polynomials.methods import first_method
from ldexact.symbolic.fields import Field
from ldexact.symbolic.forms.closed_form import safe, written_out

# Short series that show whether the h_k are rational, and how quickly the fractions grow.
_TRIAL_LENGTHS = (8, 64, 512)


def values_at(
    law: Law, counts: Sequence[int], m: sympy.Expr, method: str | None
) -> list[sympy.Expr]:
    """Return q_r(m) for each r in `counts`. A named `method` makes the rows of a table."""
    law.require_polynomials()
    if not (wanted := sorted(set(counts))):
        return []
    found = None
    if method is None and m.is_Rational:
        found = _by_rational_series(law, wanted, m) or _by_recurrence(law, wanted, m)
    by_count = dict(zip(wanted, found or _by_rows(law, wanted, m, method), strict=True))
    return [by_count[r] for r in counts]


def _by_rational_series(law: Law, wanted: list[int], m: sympy.Rational) -> list[sympy.Expr] | None:
    """Return the values from a rational series, or None if b or some h_k is not rational."""
    n, b = wanted[-1], law.background
    if not b.is_Rational or (n and law.clones.table_form() is not None):
        return None
    reach = limits.MAX_VALUE_R
    for length in _TRIAL_LENGTHS:
        if 2 * length < min(n, reach):
            if (trial := _exponential(law, m, length)) is None:
                return None
            bits = fmpz_poly([trial.denom(), *trial.numer().coeffs()]).height_bits()
            reach = min(reach, limits.value_reach(bits / length))
    limits.check_value_reach(n, reach)
    if (series := _exponential(law, m, n)) is None:
        return None
    rationals = [_to_sympy(series[r]) for r in track(wanted, "reducing", len(wanted))]
    return [safe(value * sympy.exp(-b)) for value in rationals] if b else rationals


def _exponential(law: Law, m: sympy.Rational, n: int) -> fmpq_series | None:
    """Return exp(b x + m H(x)) up to x^n, or None if one of h_1, ..., h_n is not rational."""
    h = [value if value.is_Rational else written_out(value) for value in law.clones.exact_h(n)]
    if not all(value.is_Rational for value in h):
        return None
    # FLINT holds a series over one denominator. Given fractions, it would rescale after each.
    fractions = [(fmpz(value.p), fmpz(value.q)) for value in h]
    common = fmpz(1)
    for _, bottom in reversed(fractions):
        common = common.lcm(bottom)
    numerators = fmpz_poly([top * (common // bottom) for top, bottom in fractions])
    with working_precision(53, terms=n + 1):  # only the number of terms matters
        H = fmpq_series(numerators, common, prec=n + 1)
        return (H * to_fmpq(m) + fmpq_series([0, to_fmpq(law.background)], prec=n + 1)).exp()


def _to_sympy(value: fmpq) -> sympy.Rational:
    """Return a fraction as sympy's, without the gcd that `sympy.Rational` would repeat."""
    return sympy.Rational.from_coprime_ints(int(value.p), int(value.q))


def _by_recurrence(law: Law, wanted: list[int], m: sympy.Rational) -> list[sympy.Expr] | None:
    """Return the values by Panjer's recursion, or None with a background or denominators."""
    n = wanted[-1]
    inputs = ExactInputs(law, n)
    first_method(inputs, None)  # refuses what is past the reach of the table
    limits.check_value_reach(n, limits.value_reach(height_bits(m)))
    if law.background != 0 or not inputs.h_are_polynomials:
        return None
    field = inputs.field
    steps = values_by_recurrence(inputs.h_in_field(), field.one, field.element(m))
    # A value has no more terms than its row, so this refuses nothing that a table accepts.
    found = list(limits.within_terms(([value] for value in track(steps, "values", n + 1)), n))
    exact = (field.factored((found[r][0], 1)) for r in track(wanted, "writing out", len(wanted)))
    return [to_expression(value, inputs.constants) for value in exact]


def _by_rows(law: Law, wanted: list[int], m: sympy.Expr, method: str | None) -> list[sympy.Expr]:
    """Return the values from the table's rows, in the field of its constants and those of m."""
    rows = ExactRows(law, wanted[-1], method)
    limits.check_value_reach(wanted[-1], limits.value_reach(height_bits(m)))
    field = Field([*(constant.value for constant in rows.constants), m])
    *elements, point = field.elements
    named = {c.name: element for c, element in zip(rows.constants, elements, strict=True)}
    found = []
    for _, row in rows.among(wanted):
        total = field.one * 0
        for coefficient in reversed(row):
            total = total * point + field.evaluated(coefficient, named)
        found.append(safe(field.expression(total)))
    return found
