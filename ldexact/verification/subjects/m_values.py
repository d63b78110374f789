"""The values of m at which results are checked."""

from fractions import Fraction
from typing import Any

import numpy as np
import sympy

from ldexact.arithmetic.exact import is_many, nonnegative, to_sympy
from ldexact.arithmetic.precision import working_precision
from ldexact.errors import bad_argument
from ldexact.models.base import Model

_EASY = (1e-9, 0.01, 0.5, 2.0, 10.0, 100.0)
_HARD = (740, 800)  # values of alpha m at which exp(-alpha m) is subnormal in float64, and 0


def checked_grid(m: Any) -> list[sympy.Expr]:
    """One m or several, with floats at their binary values."""
    grid = [_exact_m(value) for value in (m if is_many(m) else [m])]
    if not grid:
        raise bad_argument("m", "at least one number", m)
    return list(dict.fromkeys(grid))


def hard_grid(model: Model) -> list[sympy.Expr]:
    """From a tiny m to those at which Pr(R = 0) underflows."""
    alpha = float_alpha(model)
    return checked_grid([*_EASY, *(float(f"{mean / alpha:.4g}") for mean in _HARD if alpha)])


def as_float(m: sympy.Expr) -> sympy.Rational:
    """The float that a function is given for m, exactly."""
    if m > 1e300:
        raise bad_argument("m", "at most 1e300, as the function is given a float", m)
    return sympy.Rational(int(m.p) / int(m.q) if m.is_Rational else float(m))


def float_alpha(model: Model) -> float:
    """alpha, for telling where exp(-alpha m) underflows."""
    with working_precision(64):
        return float(model.rep.clones.alpha_ball(64))


def _exact_m(value: object) -> sympy.Expr:
    decimal = nonnegative(value, "m")
    if isinstance(value, float | np.floating):
        return to_sympy(Fraction(*value.as_integer_ratio()))
    return decimal
