"""The values of m at which results are checked."""

from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from typing import Any

import numpy as np
import sympy

from ldexact.balls.precision import working_precision
from ldexact.common.errors import InputError, bad_argument
from ldexact.common.exact_numbers import is_many, nonnegative, to_sympy
from ldexact.laws.probabilities import proven_balls
from ldexact.models.base import Model

_EASY = (1e-9, 0.01, 0.5, 2.0, 10.0, 100.0)
_HARD = (740, 800)  # values of -log Pr(R = 0) at which that is subnormal in float64, and 0
_STEPS = 60


def checked_grid(m: Any) -> list[sympy.Expr]:
    """One m or several, with floats at their binary values."""
    grid = [_exact_m(value) for value in (m if is_many(m) else [m])]
    if not grid:
        raise bad_argument("m", "at least one number", m)
    return list(dict.fromkeys(grid))


def hard_grid(model: Model) -> list[sympy.Expr]:
    """From a tiny m to those at which Pr(R = 0) underflows."""
    hard = [_underflowing(model, depth) for depth in _HARD if float_alpha(model)]
    return within_reach(model, [*_EASY, *hard])


def within_reach(model: Model, ms: Sequence[float]) -> list[sympy.Expr]:
    """Those of some default m that the model has: a culture has no more mutations than cells."""
    most = model.rep.largest_m
    return checked_grid([m for m in ms if most is None or m < most])


def log_of_zero(model: Model, m: object) -> float:
    """log Pr(R = 0)."""
    return float(proven_balls(model.rep, "logpmf", [0], m, 15)[0])


def _underflowing(model: Model, depth: float) -> float:
    """The m at which Pr(R = 0) is exp(-depth). If that is far off, the one with alpha m = depth."""
    m = plain = depth / float_alpha(model)
    with suppress(InputError):
        for _ in range(_STEPS):
            ratio = -depth / log_of_zero(model, m)
            if abs(ratio - 1) < 1e-5:
                return float(f"{m:.4g}")
            if not plain / 10 < (m := m * ratio) < 10 * plain:
                break
    return float(f"{plain:.4g}")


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
