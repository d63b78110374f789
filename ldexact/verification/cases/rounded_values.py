"""Rounded results: their correct digits against proven values."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import pairwise

import numpy as np
import sympy
from flint import arb

from ldexact.arithmetic.balls import decimal_text, to_mpf
from ldexact.arithmetic.exact import to_sympy
from ldexact.arithmetic.precision import MAX_DIGITS, working_precision
from ldexact.models.base import Model
from ldexact.verification.cases.base import Case, Mask, Scores, Variant, sizes_of
from ldexact.verification.cases.given_numbers import GivenNumbers
from ldexact.verification.cases.number_formats import Floats
from ldexact.verification.cases.references import Reference

_SHOWN = 36
_PIVOT = 20  # a second row to fit m to, in case the first barely depends on it
_STEPS = 40
_OCTAVES = (-12, -8, -5, -3, -2, -1, -0.5, -0.2, 0, 0.2, 0.5, 1, 2, 3, 5, 8, 12)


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
        return self.against(self.reference(variant, rows, self.digits), rows)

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

    def factors(self, model: Model, scores: Scores) -> Iterator[sympy.Rational]:
        sizes = self.numbers.sizes
        usable = np.isfinite(sizes) & ~scores.invalid & (sizes > self.numbers.form.tiny)
        usable &= (sizes > self.units + 1) & (scores.digits < np.inf)
        # An early row is cheap to recompute, and one near the best printed fixes the factor best.
        fineness = np.minimum(sizes - self.units, 12)
        rows = np.flatnonzero(usable & (fineness >= fineness[usable].max(initial=0) - 1))
        for row in dict.fromkeys([*rows[:1], *rows[:_PIVOT][-1:]]):
            for root in self._solve(model, int(row)):
                yield from map(to_sympy, _simplest_first(root, blur=30 * 10 ** -fineness[row]))

    def _solve(self, model: Model, row: int) -> list[float]:
        """The factors at which the row's true value is the given one."""
        value = self.numbers.balls[row]

        def gap(octaves: float) -> float:
            (true,) = self.reference(Variant(model, sympy.Rational(2.0**octaves)), [row], 20)
            with working_precision(96):
                return float(true - value if self.logarithmic else (true / value).log())

        points = [(octaves, gap(octaves)) for octaves in _OCTAVES]
        return [
            2.0 ** _root(gap, *a, *b) for a, b in pairwise(points) if a[1] * b[1] < 0 or not a[1]
        ]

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


def _root(f: Callable[[float], float], a: float, at_a: float, b: float, at_b: float) -> float:
    """A zero of f between a and b, by the Illinois method. It is only a candidate, to be tested."""
    for _ in range(_STEPS):
        if at_a == at_b or abs(b - a) < 1e-16:
            break
        x = b - at_b * (b - a) / (at_b - at_a)
        if x == b:
            break
        at_x = f(x)
        a, at_a = (b, at_b) if at_x * at_b < 0 else (a, at_a / 2)
        b, at_b = x, at_x
    return b


def _simplest_first(root: float, blur: float) -> list[Fraction]:
    """The root, after a short fraction that the data cannot tell from it, if there is one."""
    exact = Fraction(root)
    short = (exact.limit_denominator(10**j) for j in range(5))
    return [*[near for near in short if abs(near / exact - 1) < blur][:1], exact]
