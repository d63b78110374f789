"""What is verified: results at one m, and their scores against a reference."""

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
from ldexact.verification.cases.number_formats import Floats

Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Variant:
    """What the results may be of: a model, at m times `factor` and r plus `shift`.

    Rounded values may also be `cumulative` probabilities, or `negated`.
    """

    model: Model
    factor: sympy.Rational = sympy.S.One
    shift: int = 0
    cumulative: bool = False
    negated: bool = False


@dataclass(frozen=True)
class Scores:
    """How some rows compare with the truth. Each member has one entry a row.

    digits: correct digits. NaN where the truth is too small for the format, inf where exact.
    errors, sizes: log10 of the error, and of the true value.
    invalid: whether the value is NaN, infinite or negative where it must not be.
    faithful: whether it is the truth as nearly as it was written.
    """

    truth: Sequence[Any]
    digits: Floats
    errors: Floats
    sizes: Floats
    invalid: Mask
    faithful: Mask

    @property
    def worst(self) -> float:
        """The fewest correct digits, or 0 if no row could be compared."""
        compared = self.digits[~np.isnan(self.digits)]
        return float(compared.min()) if len(compared) else 0.0


class Case(ABC):
    """One column of results at one m, in order of r."""

    quantity: str  # p, logp, cdf, sf, q, loglik, estimate or coefficient
    m: sympy.Expr | None
    rs: Sequence[int | None]

    @abstractmethod
    def score(self, variant: Variant, rows: Sequence[int]) -> Scores:
        """Compare the rows with these indices."""

    @abstractmethod
    def failing(self, scores: Scores, require: float) -> Mask:
        """Which of the scored rows fail."""

    @abstractmethod
    def shown(self, row: int, scores: Scores) -> tuple[str, str, str]:
        """A row's name, its value and the true value, as text."""

    @abstractmethod
    def written(self) -> str:
        """What kind of numbers the values are."""

    def factors(self, model: Model, scores: Scores) -> Iterator[sympy.Rational]:
        """Factors on m that would make one row right, where they need no search."""
        return iter(())

    def ulps(self, scores: Scores) -> Floats:
        """Each error in units in the last place, or NaN where that has no meaning."""
        return np.full(len(self.rs), np.nan)

    @property
    def everything(self) -> range:
        """The index of every row."""
        return range(len(self.rs))


def sizes_of(balls: Sequence[arb]) -> Floats:
    """log10 of each midpoint's size: -inf for zero, and NaN or inf for those."""
    with np.errstate(all="ignore"):
        sizes: Floats = np.log10(np.abs(np.fromiter(map(float, balls), float, len(balls))))
    with working_precision(53):
        for row in np.flatnonzero(np.abs(sizes) > 300).tolist():
            middle = balls[row].mid()
            if middle.is_finite() and not middle.is_zero():
                sizes[row] = float(abs(middle).log()) / math.log(10)
    return sizes
