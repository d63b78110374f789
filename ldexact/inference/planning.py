"""How many cultures an experiment needs."""

from collections.abc import Callable

import sympy
from flint import arb

from ldexact.balls.evaluate import accurate_ball
from ldexact.balls.precision import Imprecise, certify
from ldexact.common.argument_types import Number
from ldexact.common.errors import InputError, LimitError, bad_argument
from ldexact.common.exact_numbers import positive
from ldexact.common.locking import with_precision_lock
from ldexact.inference.estimate import checked_level
from ldexact.laws import information
from ldexact.laws.probabilities import checked_range
from ldexact.models.base import Model, checked_model

MAX_CULTURES = 10**15


@with_precision_lock
def sample_size(
    model: Model,
    m: Number,
    *,
    precision: Number | None = None,
    fold: Number | None = None,
    power: Number = "0.8",
    level: Number = "0.95",
    tntc: Number = 3000,
) -> int:
    """The number of cultures of `model` to grow, if each has about `m` mutations.

    Give `precision` or `fold`.
    With `precision`, the limits at `level` will lie about that fraction of m on each side of it.
    With `fold`, it is the number in each of two groups, at m and at fold times m, for which
    `compare` rejects a fold of 1 at `level` with about the chance `power`. Plates with over `tntc`
    colonies are not counted. The result is a large-sample formula, rounded up exactly.

    >>> import ldexact as ld
    >>> ld.sample_size(ld.LeaCoulson(fitness=0.75), 4, precision=0.25)
    31
    >>> ld.sample_size(ld.LeaCoulson(), 1, fold=2)
    38
    """
    law, last = checked_model(model).rep, checked_range(tntc, "tntc")[-1]
    rate, coverage = information.checked_m(law, m), checked_level(level)
    chance = checked_level(power, "power")
    if (precision is None) == (fold is None):
        raise InputError("give one of precision, to estimate m, and fold, to compare two groups")

    def variance(at: sympy.Expr, bits: int) -> arb:
        """Of the estimate of log m, times the number of cultures."""
        return 1 / information.about_log_m(law, at, last, bits)

    if precision is not None:
        width = positive(precision, "precision")
        return _rounded_up(lambda bits: _cultures(variance(rate, bits), _z(coverage), width))
    change = positive(fold, "fold")
    if change == 1:
        raise bad_argument("fold", "other than 1, which is no change", fold)
    if not 2 * chance > 1 - coverage:
        raise bad_argument("power", "above (1 - level) / 2, which chance alone gives", power)
    changed = information.checked_m(law, change * rate, "fold times m")

    def for_each_group(bits: int) -> arb:
        both = variance(rate, bits) + variance(changed, bits)
        return _cultures(both, _z(coverage) + _z(2 * chance - 1), sympy.log(change))

    return _rounded_up(for_each_group)


def _z(coverage: sympy.Expr) -> arb:
    """The normal quantile of (1 + coverage) / 2."""
    return arb(2).sqrt() * accurate_ball(coverage).erfinv()


def _cultures(variance: arb, z: arb, distance: sympy.Expr) -> arb:
    """The number at which a distance in log m is z standard errors."""
    ratio = z / accurate_ball(distance)
    return variance * ratio * ratio


def _rounded_up(cultures: Callable[[int], arb]) -> int:
    def compute(bits: int) -> list[arb]:
        needed = cultures(bits)
        if needed > MAX_CULTURES:
            raise LimitError(
                "this would take over 10^15 cultures, which is the limit: ask for less, or choose"
                " an m and a plating at which most plates have from 1 to tntc colonies"
            )
        if not (needed.is_finite() and (result := needed.ceil().unique_fmpz()) is not None):
            raise Imprecise
        return [arb(result)]

    return int(certify(compute, 15, "the sample size", max_bits=8192)[0].unique_fmpz())
