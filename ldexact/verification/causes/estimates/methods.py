"""A way to an estimate, and the rule for claiming that a program took it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import sympy
from flint import arb

from ldexact.verification.cases.base import Variant
from ldexact.verification.cases.estimates import Estimates
from ldexact.verification.cases.plates import Plates
from ldexact.verification.causes.claims import GAIN, LEAST, Diagnosis

START = "the estimate is right {}"

_ALL = 14  # digits at which a short value, such as 5.0, is the truth and no rounding of it


@dataclass(frozen=True)
class Method:
    """The likelihood of `plates` under `variant`. Its maximum is the estimate, unless `value` is.

    `gain` is the digits that it must add: the more ways like it there are, the more that is.
    """

    diagnosis: Diagnosis | None
    plates: Plates
    variant: Variant
    value: float | None = None
    gain: float = GAIN

    def values(self, names: Sequence[str], digits: int) -> Sequence[arb]:
        """The estimate, or the likelihood-ratio limits."""
        if self.value is not None and list(names) == ["mle"]:
            return [arb(self.value)]
        return self.plates.estimates(names)(self.variant, range(len(names)), digits)

    def height(self, m: float) -> float:
        """log L at the m of a program that uses this method."""
        at = sympy.Rational(m) * self.variant.factor
        return float(self.plates.likelihood(self.variant.model).log(at, 20))


def is_sensible(m: float) -> bool:
    """Whether some method could have given this m, so that it is worth recomputing there."""
    return 1e-30 < m < 1e30


def digits_if_reproduced(
    case: Estimates, worst: float, values: Sequence[arb], gain: float
) -> float | None:
    """The correct digits against other values of m, if they add `gain` to the `worst` that it had.

    So few numbers could agree by chance, so no more digits count than were printed.
    """
    scores = case.against(values, case.everything)
    printed = scores.sizes - case.units + math.log10(2)
    shown = np.where(scores.faithful, printed, np.minimum(scores.digits, printed))
    shown = np.where((scores.digits > _ALL) | (printed == np.inf), scores.digits, shown)
    enough = (shown >= worst + gain) & (scores.faithful | (scores.digits >= LEAST))
    return scores.worst if np.all(enough) and np.isfinite(scores.sizes).any() else None
