"""Rounded results: their correct digits against proven values."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import sympy
from flint import arb

from ldexact.balls.conversions import to_mpf
from ldexact.balls.precision import MAX_DIGITS, working_precision
from ldexact.common.exact_numbers import decimal_text
from ldexact.verification.cases.base import Case, Mask, Scores, Variant, sizes_of
from ldexact.verification.cases.given_numbers import GivenNumbers
from ldexact.verification.cases.number_formats import Floats
from ldexact.verification.cases.references import Reference

_SHOWN = 36


@dataclass
class RoundedValues(Case):
    """Floats or decimals. `names` are for rows that r does not identify."""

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
    def digits(self) -> int:
        """The digits of the reference: enough that its own error does not count."""
        return min(math.ceil(max(self.numbers.form.digits, self.require)) + 3, MAX_DIGITS)

    @cached_property
    def units(self) -> Floats:
        """The size of a unit in each value's last printed place."""
        printing, sizes = self.numbers.printing, self.numbers.sizes
        return printing.unit(sizes) if printing else np.full_like(sizes, -np.inf)

    def score(self, variant: Variant, rows: Sequence[int]) -> Scores:
        truth = self.reference(variant, rows, self.digits)
        return self.against([t.neg(exact=True) for t in truth] if variant.negated else truth, rows)

    def against(self, truth: Sequence[arb], rows: Sequence[int]) -> Scores:
        """Compare rows with these true values."""
        values = [self.numbers.balls[row] for row in rows]
        with working_precision(53):
            gaps = [value - true for value, true in zip(values, truth, strict=True)]
        picked = np.asarray(rows, dtype=int)
        given, negative = self.numbers.sizes[picked], self.numbers.negative[picked]
        errors, sizes = sizes_of(gaps), sizes_of(truth)
        exact = np.fromiter(map(arb.is_zero, gaps), bool, len(gaps))
        invalid = ~(given < np.inf) | negative
        if self.logarithmic:
            impossible = negative & (given == np.inf)
            exact |= impossible & (sizes == np.inf)
            invalid = ~(given < np.inf) & ~exact
        # An absolute error in a logarithm is a relative error in the probability.
        scale = np.maximum(sizes, 0) if self.logarithmic else sizes
        digits = np.fmax(np.minimum(scale - errors, self.digits), 0)
        digits[exact], errors[exact], digits[invalid] = np.inf, -np.inf, 0
        if not self.logarithmic:
            tiny = self.numbers.form.tiny
            digits[(sizes > -np.inf) & (np.maximum(sizes, given) < tiny) & ~invalid] = np.nan
        # Printing rounds, or else cuts toward zero.
        allowed = self.units[picked] + np.where(given > sizes, math.log10(0.55), 0)
        faithful = ~invalid & (exact | (errors < allowed))
        return Scores(truth, digits, errors, sizes, invalid, faithful)

    def failing(self, scores: Scores, require: float) -> Mask:
        return scores.invalid | (scores.digits < require)

    def ulps(self, scores: Scores) -> Floats:
        ulps: Floats = 10 ** (scores.errors - self.numbers.form.ulp(scores.sizes))
        ulps[scores.digits == np.inf] = 0
        ulps[np.isnan(scores.digits) | scores.invalid] = np.nan
        return ulps

    def shown(self, row: int, scores: Scores) -> tuple[str, str, str]:
        name = self.names[row] if self.names else self.quantity
        printing = self.numbers.printing
        digits = min(_SHOWN, math.ceil(self.numbers.form.digits) + 1)
        given = _text(self.numbers.balls[row], min(digits, printing.digits if printing else digits))
        return name, given, _text(scores.truth[row], digits)

    def written(self) -> str:
        return self.numbers.description


def _text(ball: arb, digits: int) -> str:
    return decimal_text(to_mpf(ball), digits) if ball.is_finite() else str(float(ball))
