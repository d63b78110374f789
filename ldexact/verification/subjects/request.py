"""What a user asked `ld.verify` to check: its arguments, and the default values of m."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np
import sympy

from ldexact.balls.precision import MAX_DIGITS, working_precision
from ldexact.common.argument_types import Number
from ldexact.common.errors import InputError, LimitError, bad_argument, brief
from ldexact.common.exact_numbers import nonnegative, to_sympy, whole
from ldexact.common.sequences import as_list, is_many, require_same_order
from ldexact.files.counts.group import Group
from ldexact.inference.cultures import for_each_culture
from ldexact.inference.likelihood import Likelihood
from ldexact.laws.probabilities import checked_range, proven_balls
from ldexact.models.base import Model
from ldexact.verification.cases.estimates import Assay

MAX_CULTURES = 10**7

_ORDINARY_M = (1e-9, 0.01, 0.5, 2.0, 10.0, 100.0)
_UNDERFLOWS = (740, 800)  # values of -log Pr(R = 0): in float64 the first is subnormal, the next 0
_MAX_ITERATIONS = 60


class _DefaultDigits(int):
    """An integer that can be told, by identity, from an equal one that a user gave."""


DEFAULT_REQUIRE: int = _DefaultDigits(10)


@dataclass(frozen=True)
class VerificationRequest:
    """The checked arguments of `ld.verify`. One that was left out is None.

    The model may still hold symbols, since a table may. `stated_digits` are those of a table of
    decimals, if the user gave no `require`: each value must then be right to its last place.
    """

    model: Model
    require: float
    m: Sequence[sympy.Expr] | None
    max_r: int | None
    kind: str | None
    counts: Assay | None
    cultures: int | None
    stated_digits: int | None = None

    def allow_only(self, what: str, *used: str) -> None:
        """Refuse each optional argument but those `used`, since checking `what` would ignore it."""
        for name in ("m", "max_r", "kind", "counts", "cultures"):
            if name not in used and getattr(self, name) is not None:
                raise InputError(f"{name} does not apply to {what}; leave it out")

    def require_clone_sizes(self) -> None:
        """Refuse what does not apply to h_k: an m, no k at all, or a model that has no clones."""
        self.allow_only("clone sizes", "kind", "max_r")
        self.model.rep.require_clones()
        if self.max_r == 0:
            raise bad_argument("max_r", "at least 1, as clone sizes start at k = 1", 0)

    def assay(self, what: str) -> Assay:
        """Return the counts, or refuse to check `what` without them."""
        if self.counts is None:
            raise InputError(
                f"{what} need the counts that they are of"
                " (--counts 0,3,12 or --counts-file FILE, or counts=)"
            )
        return self.counts


def checked_request(
    model: Model,
    *,
    m: Any,
    max_r: Number | None,
    require: Number,
    kind: str | None,
    counts: Any,
    level: Number,
    cells: Any,
    cultures: Number | None,
) -> VerificationRequest:
    """Return the request that these arguments of `ld.verify` make, or raise InputError."""
    assay = None
    if counts is not None:
        assay, model = _checked_assay(model, counts, cells, level)
    digits = nonnegative(require, "require")
    if digits > MAX_DIGITS:
        raise LimitError(f"require must be at most {MAX_DIGITS:,}; got {brief(require)}")
    grid = None if m is None else checked_grid(m)
    last = None if max_r is None else checked_range(max_r)[-1]
    size = None if cultures is None else whole(cultures, "cultures", least=1)
    if size and size > MAX_CULTURES:
        raise LimitError(f"cultures must be at most {MAX_CULTURES:,}; got {brief(cultures)}")
    return VerificationRequest(model, float(digits), grid, last, kind, assay, size)


def _checked_assay(model: Model, counts: Any, cells: Any, level: Number) -> tuple[Assay, Model]:
    """Return the assay of `counts` and `cells`, and the model that applies to it.

    A group may set parameters for all its cultures. Those move into the model, where the search
    for a cause can vary them.
    """
    if not is_many(counts):
        raise bad_argument("counts", "a list of counts", counts)
    group = (
        counts if isinstance(counts, Group) else Group("counts", tuple(as_list(counts, "counts")))
    )
    if cells is not None:
        require_same_order({"counts": counts, "cells": cells})
        group = replace(group, cells=tuple(for_each_culture(cells, "cells", len(group))))
    model = Likelihood(model, group).model
    plating = group.plating if len(set(group.plating or ())) > 1 else None
    return Assay(replace(group, plating=plating, parameters={}), level), model


def checked_grid(m: Any) -> list[sympy.Expr]:
    """Return a user's one m or several, exactly and without repeats."""
    grid = [_exact_m(value) for value in as_list(m, "m", any_order=True)]
    if not grid:
        raise bad_argument("m", "at least one number", m)
    return list(dict.fromkeys(grid))


def _exact_m(value: object) -> sympy.Expr:
    """Return m exactly. A float counts at its binary value, which a program computes with."""
    decimal = nonnegative(value, "m")
    if isinstance(value, float | np.floating):
        return to_sympy(Fraction(*value.as_integer_ratio()))
    return decimal


def rounded_to_float(m: sympy.Expr) -> sympy.Rational:
    """Return the exact value of the float that a function is given for m."""
    if m > 1e300:
        raise bad_argument("m", "at most 1e300, as the function is given a float", m)
    return sympy.Rational(int(m.p) / int(m.q) if m.is_Rational else float(m))


def default_grid(model: Model) -> list[sympy.Expr]:
    """Return values of m from 1e-9 up to those at which Pr(R = 0) underflows in float64."""
    if not model.rep.has_clones:  # there is no alpha from which to find those
        return admissible_grid(model, _ORDINARY_M)
    large = [_m_with_log_p0(model, -exponent) for exponent in _UNDERFLOWS if float_alpha(model)]
    return admissible_grid(model, [*_ORDINARY_M, *large])


def admissible_grid(model: Model, ms: Sequence[float]) -> list[sympy.Expr]:
    """Return those m that the model admits: a culture has no more mutations than cells."""
    most, admitted = model.rep.largest_m, []
    for m in ms:
        with suppress(InputError):  # a user's G may be a law at only some m
            if model.rep.checked_m(m) != most:
                admitted.append(m)
    return checked_grid(admitted)


def _m_with_log_p0(model: Model, target: float) -> float:
    """Return, to four digits, the m at which log Pr(R = 0) is `target`.

    With a Poisson number of mutations that is -target / alpha. Otherwise a fixed-point iteration
    starts there, and is given up if it strays by a factor of 10, or out of the model's range.
    """
    m = poisson_m = -target / float_alpha(model)
    with suppress(InputError):
        for _ in range(_MAX_ITERATIONS):
            ratio = target / float_log_p0(model, m)
            if abs(ratio - 1) < 1e-5:
                return float(f"{m:.4g}")
            if not poisson_m / 10 < (m := m * ratio) < 10 * poisson_m:
                break
    return float(f"{poisson_m:.4g}")


def float_log_p0(model: Model, m: object) -> float:
    """Return log Pr(R = 0)."""
    return float(proven_balls(model.rep, "logpmf", [0], m, 15)[0])


def float_alpha(model: Model) -> float:
    """Return alpha = H(1), the mean number of clones that leave a colony, for each unit of m."""
    with working_precision(64):
        return float(model.rep.clones.alpha_ball(64))
