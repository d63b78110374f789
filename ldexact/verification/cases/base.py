"""A case, which is one column of results at one m, and its scores against the true values.

A case can be scored under any `Variant` of the model. The verdict uses the model that was asked
for. The search for a cause scores the same case under others.

Throughout the verifier, the *magnitude* of x is log10 |x|. Magnitudes fit in a float where the
numbers themselves would underflow, and the correct digits of a value are the magnitude of the true
value less that of the error.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy
from flint import arb
from numpy.typing import NDArray

from ldexact.balls.precision import working_precision
from ldexact.models.base import Model

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Variant:
    """A hypothesis about what a program computed: `model`, at m times `factor` and r plus `shift`.

    Rounded values may also be `cumulative` probabilities, or have their sign `negated`.
    """

    model: Model
    factor: sympy.Rational = sympy.S.One
    shift: int = 0
    cumulative: bool = False
    negated: bool = False


@dataclass(frozen=True)
class Scores:
    """How some rows of a case compare with the true values. Each member has an entry for each row.

    Attributes
    ----------
    truth
        The true value as a ball. For exact values: the worst `WrongCoefficient`, or None.
    digits
        The correct digits: inf if the value is exact, and NaN if it was not compared, because both
        it and the true value are too small for the number format.
    error_magnitudes, true_magnitudes
        log10 of the absolute error, and of the absolute true value.
    invalid
        Whether the value is NaN, infinite or negative where it cannot be.
    right_as_printed
        Whether the value is the true one, rounded or truncated to the places that were printed.
    """

    truth: Sequence[Any]
    digits: Floats
    error_magnitudes: Floats
    true_magnitudes: Floats
    invalid: Mask
    right_as_printed: Mask

    @property
    def worst(self) -> float:
        """The fewest correct digits, or 0 if no row could be compared."""
        compared = self.digits[~np.isnan(self.digits)]
        return float(compared.min()) if len(compared) else 0.0


class Case(ABC):
    """One column of results at one m, in order of r. A *row* is an index into that column."""

    quantity: str  # p, logp, cdf, sf, q, h, loglik, estimate or coefficient
    m: sympy.Expr | None  # None for polynomials in m, for estimates of it, and for clone sizes
    rs: Sequence[int | None]  # the count of each row, or None for a row that has none

    @abstractmethod
    def score(self, variant: Variant, rows: Sequence[int]) -> Scores:
        """Compare these rows with their true values under a variant."""

    @abstractmethod
    def failing(self, scores: Scores, require: float) -> Mask:
        """Return which of the scored rows fail, if `require` correct digits are needed."""

    @abstractmethod
    def row_text(self, row: int, scores: Scores) -> tuple[str, str, str]:
        """Return a row's name, its given value and its true value. `scores` are of all the rows."""

    @abstractmethod
    def format_text(self) -> str:
        """Return what kind of numbers the values are, such as 'float64' or 'exact'."""

    def exact_factors(self, scores: Scores) -> Iterator[sympy.Rational]:
        """Yield the factors on m that make one row right and can be found without a search."""
        return iter(())

    def ulps(self, scores: Scores) -> Floats:
        """Return each row's error in units in the last place, or NaN where that has no meaning."""
        return np.full(len(self.rs), np.nan)

    @property
    def index_name(self) -> str:
        """What a report calls the `rs`: k for the size of a clone, and r for a count."""
        return "k" if self.quantity == "h" else "r"

    @property
    def all_rows(self) -> range:
        """The index of every row."""
        return range(len(self.rs))


def magnitudes_of(balls: Sequence[arb]) -> Floats:
    """Return log10 |midpoint| of each ball: -inf for 0, inf for an infinity, and NaN for NaN."""
    with np.errstate(all="ignore"):
        magnitudes: Floats = np.log10(np.abs(np.fromiter(map(float, balls), float, len(balls))))
    with working_precision(53):
        # Near or past the ends of float64's range, the logarithm must be taken before rounding.
        for row in np.flatnonzero(np.abs(magnitudes) > 300).tolist():
            middle = balls[row].mid()
            if middle.is_finite() and not middle.is_zero():
                magnitudes[row] = float(abs(middle).log()) / math.log(10)
    return magnitudes
