"""How many cultures an experiment needs, from the Fisher information.

Let J(m) be the information about log m in one culture. In large samples, the estimate of log m from
n cultures is normal with the variance 1 / (n J). With z the normal quantiles, two-sided for the
level and one-sided for the power, the sample size is the least integer that is not below

    z_level^2 / (precision^2 J(m))                             to estimate m, or
    (z_level + z_power)^2 (1/J(m) + 1/J(fold m)) / log(fold)^2   to compare two groups.

laws/information.py encloses J. See "Information" in docs/derivations/comparison.md.
"""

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
    """Return the number of cultures to grow, to estimate m or to compare two groups.

    Give either `precision` or `fold`. The result is a large-sample formula, rounded up exactly.

    Parameters
    ----------
    model : Model
        The law of the count in one culture.
    m : number
        About how many mutations a culture will have.
    precision : number, optional
        The confidence limits are to lie about this fraction of m on each side of it.
    fold : number, optional
        The change to detect with `compare`, between one group at m and one at fold times m.
    power : number
        The probability with which `compare` is to reject a fold of 1.
    level : number
        The confidence level of the limits or of the test.
    tntc : int
        Plates with more colonies than this are too numerous to count, and will be censored.

    Returns
    -------
    int
        The number of cultures. With `fold`, it is the number in each of the two groups.

    Examples
    --------
    >>> import ldexact as ld
    >>> ld.sample_size(ld.LeaCoulson(fitness=0.75), 4, precision=0.25)
    31
    >>> ld.sample_size(ld.LeaCoulson(), 1, fold=2)
    38
    """
    law, last = checked_model(model).rep, checked_range(tntc, "tntc")[-1]
    rate, coverage = information.checked_m(law, m), checked_level(level)
    rejection = checked_level(power, "power")
    if (precision is None) == (fold is None):
        raise InputError("give one of precision, to estimate m, and fold, to compare two groups")

    def variance(at: sympy.Expr, bits: int) -> arb:
        """Return 1 / J: the variance of the estimate of log m, times the number of cultures."""
        return 1 / information.about_log_m(law, at, last, bits)

    if precision is not None:
        width = positive(precision, "precision")
        return _rounded_up(
            lambda bits: _cultures_needed(variance(rate, bits), _normal_quantile(coverage), width)
        )
    change = positive(fold, "fold")
    if change == 1:
        raise bad_argument("fold", "other than 1, which is no change", fold)
    if not 2 * rejection > 1 - coverage:
        raise bad_argument("power", "above (1 - level) / 2, which chance alone gives", power)
    changed = information.checked_m(law, change * rate, "fold times m")

    def for_each_group(bits: int) -> arb:
        both = variance(rate, bits) + variance(changed, bits)
        return _cultures_needed(
            both,
            _normal_quantile(coverage) + _normal_quantile(2 * rejection - 1),
            sympy.log(change),
        )

    return _rounded_up(for_each_group)


def _normal_quantile(coverage: sympy.Expr) -> arb:
    """Return the z with Pr(|Z| <= z) = coverage, which is the quantile of (1 + coverage) / 2."""
    return arb(2).sqrt() * accurate_ball(coverage).erfinv()


def _cultures_needed(variance: arb, z: arb, distance: sympy.Expr) -> arb:
    """Return the n at which a distance in log m is z standard errors, sqrt(variance / n)."""
    ratio = z / accurate_ball(distance)
    return variance * ratio * ratio


def _rounded_up(cultures: Callable[[int], arb]) -> int:
    """Round up a number of cultures, raising the precision until all its ball rounds alike."""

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
