"""Rounded results, and their correct digits against proven values.

A value v whose true value is t has -log10(|v - t| / |t|) correct digits, and never fewer than 0.
For a logarithm the divisor is max(|t|, 1), since its absolute error is the relative error of the
probability. Each t is proven to at least three more digits than the format holds or the user
requires, so that its own error does not count. The scores themselves are floats.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import sympy
from flint import arb

from ldexact.balls.conversions import from_rational, to_mpf
from ldexact.balls.evaluate import to_ball
from ldexact.balls.precision import (
    MAX_DIGITS,
    certify,
    resolve_digits,
    target_bits,
    working_precision,
)
from ldexact.common.exact_numbers import decimal_text
from ldexact.laws.polynomials import ball_rows
from ldexact.laws.probabilities import proven_balls
from ldexact.verification.cases.base import Case, Floats, Mask, Scores, Variant, magnitudes_of
from ldexact.verification.cases.given_numbers import GivenNumbers

# reference(variant, rows, digits) returns the true value of each row, proven to those digits.
Reference = Callable[[Variant, Sequence[int], int], Sequence[arb]]

_MAX_SHOWN_DIGITS = 36  # enough to tell any two float128 values apart
_FUNCTION_OF = {"p": "pmf", "logp": "logpmf", "cdf": "cdf", "sf": "sf", "q": "pmf"}


@dataclass
class RoundedValues(Case):
    """Floats or decimals, which pass with `require` correct digits.

    `names` label the rows where r does not identify them, as for the coefficients of a polynomial.
    """

    quantity: str
    m: sympy.Expr | None
    rs: Sequence[int | None]
    numbers: GivenNumbers
    reference: Reference
    require: float
    names: Sequence[str] | None = None

    @property
    def logarithmic(self) -> bool:
        """Whether the values are logarithms of probabilities."""
        return self.quantity in ("logp", "loglik")

    @cached_property
    def reference_digits(self) -> int:
        """The digits to which the true values are proven."""
        return min(math.ceil(max(self.numbers.format.digits, self.require)) + 3, MAX_DIGITS)

    @cached_property
    def printed_units(self) -> Floats:
        """The magnitude of a unit in each value's last printed place, or -inf if not printed."""
        printed, magnitudes = self.numbers.printed, self.numbers.magnitudes
        return printed.unit(magnitudes) if printed else np.full_like(magnitudes, -np.inf)

    def score(self, variant: Variant, rows: Sequence[int]) -> Scores:
        truth = self.reference(variant, rows, self.reference_digits)
        if variant.negated:
            truth = [value.neg(exact=True) for value in truth]
        return self.score_against(truth, rows)

    def score_against(self, truth: Sequence[arb], rows: Sequence[int]) -> Scores:
        """Compare these rows with these true values."""
        values = [self.numbers.balls[row] for row in rows]
        with working_precision(53):  # only the difference is rounded, not its two terms
            differences = [value - true for value, true in zip(values, truth, strict=True)]
        picked = np.asarray(rows, dtype=int)
        negative = self.numbers.negative[picked]
        # These three are magnitudes.
        given, true = self.numbers.magnitudes[picked], magnitudes_of(truth)
        errors = magnitudes_of(differences)
        exact = np.fromiter(map(arb.is_zero, differences), bool, len(differences))
        invalid = ~(given < np.inf) | negative
        if self.logarithmic:  # -inf is right for an impossible event
            exact |= negative & (given == np.inf) & (true == np.inf)
            invalid = ~(given < np.inf) & ~exact
        scale = np.maximum(true, 0) if self.logarithmic else true
        digits = np.fmax(np.minimum(scale - errors, self.reference_digits), 0)
        digits[exact], errors[exact], digits[invalid] = np.inf, -np.inf, 0
        if not self.logarithmic:
            too_small = np.maximum(true, given) < self.numbers.format.min_normal
            digits[(true > -np.inf) & too_small & ~invalid] = np.nan
        # Printing that truncates loses up to a unit. Only rounding makes a value larger, and by at
        # most half a unit, to which we add a little for the program's own error.
        allowed = self.printed_units[picked] + np.where(given > true, math.log10(0.55), 0)
        return Scores(truth, digits, errors, true, invalid, ~invalid & (exact | (errors < allowed)))

    def failing(self, scores: Scores, require: float) -> Mask:
        return scores.invalid | (scores.digits < require)

    def ulps(self, scores: Scores) -> Floats:
        units = self.numbers.format.ulp(scores.true_magnitudes)
        ulps: Floats = 10 ** (scores.error_magnitudes - units)
        ulps[scores.digits == np.inf] = 0
        ulps[np.isnan(scores.digits) | scores.invalid] = np.nan
        return ulps

    def row_text(self, row: int, scores: Scores) -> tuple[str, str, str]:
        name, printed = self.names[row] if self.names else self.quantity, self.numbers.printed
        digits = min(_MAX_SHOWN_DIGITS, math.ceil(self.numbers.format.digits) + 1)
        given = _text(self.numbers.balls[row], min(digits, printed.digits if printed else digits))
        return name, given, _text(scores.truth[row], digits)

    def format_text(self) -> str:
        return self.numbers.format_text()


@dataclass(kw_only=True)
class TableDecimals(RoundedValues):
    """The coefficients of a table of decimals, and then its alpha, whose r is None.

    `last_places` has the magnitude of a unit in the last place that the table states for each
    value. If `stated_digits` is not None, the verdict goes by those units and not by `require`.
    """

    last_places: Floats
    stated_digits: int | None

    def wrong_in_last_place(self, scores: Scores) -> Mask:
        """Return which of all the rows are off by a unit in the last place, or by more."""
        # The true values are proven to 0.001 units, so with 0.99 an error of exactly 1 must fail.
        return scores.invalid | (scores.error_magnitudes > self.last_places + math.log10(0.99))


def _text(ball: arb, digits: int) -> str:
    return decimal_text(to_mpf(ball), digits) if ball.is_finite() else str(float(ball))


def probability_reference(quantity: str, m: sympy.Expr, rs: Sequence[int]) -> Reference:
    """Return the reference for p, logp, cdf, sf or q at this m, with a row for each r.

    q_r(m) is computed as Pr(R = r) exp(alpha m). A variant may shift a row to r < 0, where
    Pr(R = r) = Pr(R <= r) = 0.
    """

    def reference(variant: Variant, rows: Sequence[int], digits: int) -> Sequence[arb]:
        law, scaled_m = variant.model.rep, m * variant.factor
        counts = [rs[row] + variant.shift for row in rows]
        function = "cdf" if variant.cumulative else _FUNCTION_OF[quantity]
        possible = [max(r, 0) for r in counts]
        values = proven_balls(law, function, possible, scaled_m, resolve_digits(digits))
        if quantity == "q":
            bits = target_bits(digits) + int(scaled_m).bit_length() + 16  # exp loses log2 m bits
            with working_precision(bits):
                scale = (to_ball(scaled_m) * law.clones.alpha_ball(bits)).exp()
                values = [scale * value for value in values]
        below_zero = arb.neg_inf() if quantity == "logp" else arb(int(quantity == "sf"))
        return [below_zero if r < 0 else value for r, value in zip(counts, values, strict=True)]

    return reference


def coefficient_reference(places: Sequence[tuple[int, int]]) -> Reference:
    """Return the reference for the coefficient of m^k in q_r(m), with a row for each (r, k).

    One more row, after those, is alpha.
    """

    def reference(variant: Variant, rows: Sequence[int], digits: int) -> Sequence[arb]:
        law, wanted = variant.model.rep, [places[i] if i < len(places) else None for i in rows]
        counts = {place[0] for place in wanted if place} or {0}
        first, last = min(counts), max(counts)

        def compute(bits: int) -> list[arb]:
            factor = from_rational(variant.factor)
            row = ball_rows(law, first, last, bits, factor)
            q = {r: row(r) for r in counts}
            return [
                arb(q[at[0]][at[1]]) if at else factor * law.clones.alpha_ball(bits)
                for at in wanted
            ]

        return certify(compute, digits, "the coefficients", guard=24 + 2 * last.bit_length())

    return reference
