"""The posterior's moments as exact fractions."""

import sympy
from flint import fmpq

from ldexact.common.exact_numbers import to_sympy
from ldexact.inference.cultures import Cultures
from ldexact.inference.exact import as_fraction, rational_likelihood


def exact_moment(cultures: Cultures, power: sympy.Expr, j: int) -> sympy.Rational:
    """The mean of M^j under a proper posterior with the prior m^power."""
    coefficients, rate = rational_likelihood(cultures)
    s, order = as_fraction(power + 1), next(k for k, f in enumerate(coefficients) if f)

    def integral(shift: int) -> fmpq:
        """Of m^(s - 1 + shift) L(m), up to a common factor, by Horner's rule on Gamma's ratios."""
        total = fmpq(0)
        for k in reversed(range(order, len(coefficients) + shift)):
            total *= (s + k) / rate
            total += coefficients[k - shift] if k >= shift else 0
        return total

    return to_sympy(integral(j) / integral(0))
