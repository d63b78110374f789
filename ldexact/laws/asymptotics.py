"""What passes between a law of the count and its clones' law, for the two asymptotic results.

Those are the expansion of the tail as r grows (tails.py), and the stable law that the count
approaches as m grows (stable_limit.py). Both depend on the law of the largest clones, so each
family gives its own formulas, or says why it has none. See docs/derivations/asymptotics.md.
"""

from typing import NamedTuple

import sympy

from ldexact.common.errors import InputError
from ldexact.symbolic.forms.closed_form import held
from ldexact.symbolic.powers import HIGHEST_PLAIN_ROOT, power


class TailRequest(NamedTuple):
    """Which expansion is wanted, and the parameters that do not belong to the clones."""

    r: sympy.Symbol
    order: int
    is_survival: bool  # whether it is of Pr(R > r), and not of Pr(R = r)
    dispersion: sympy.Expr  # cv^2
    background: sympy.Expr


class StableParameters(NamedTuple):
    """A stable law in the parametrization S1, with the skewness beta = 1."""

    index: sympy.Expr
    location: sympy.Expr
    scale: sympy.Expr


def no_expansion(reason: str) -> InputError:
    """Return the error for a tail that has no expansion. `reason` says what is true instead."""
    return InputError(
        f"this model has no expansion of its tail in powers of r: {reason}. pmf and sf give proven"
        " values"
    )


def no_stable_limit(reason: str) -> InputError:
    """Return the error for a count with no stable limit. `reason` says what is true instead."""
    return InputError(f"this model has no stable limit as m grows: {reason}")


def substitutable_power(base: sympy.Expr, exponent: sympy.Expr) -> sympy.Expr:
    """Return base^exponent in a form into which any number can be substituted.

    That is the plain power, unless the base has symbols and the exponent is a fraction with a long
    denominator. `subs` could then fill the memory (see `symbolic.powers`), so the power is held.
    """
    is_high_root = exponent.is_Rational and exponent.q > HIGHEST_PLAIN_ROOT
    return held(base**exponent) if base.free_symbols and is_high_root else power(base, exponent)
