"""How many cultures an experiment needs, from the Fisher information.

Let J(m) be the information about log m in one culture. In large samples, the estimate of log m from
n cultures is normal with the variance 1 / (n J). With z the normal quantiles, two-sided for the
level and one-sided for the power, the sample size is the least integer that is not below

    z_level^2 / (precision^2 J(m))                             to estimate m, or
    (z_level + z_power)^2 (1/J(m) + 1/J(fold m)) / log(fold)^2   to compare two groups.

laws/information.py encloses J. See "Information" in docs/derivations/comparison.md.
"""

import warnings
from contextlib import suppress
from typing import NamedTuple

import sympy
from flint import arb

from ldexact.balls.evaluate import accurate_ball
from ldexact.balls.precision import Imprecise, at_rising_precision
from ldexact.common.argument_types import Number
from ldexact.common.errors import InputError, LdexactError, LimitError, bad_argument
from ldexact.common.exact_numbers import positive
from ldexact.common.locking import with_precision_lock
from ldexact.inference.estimate import checked_level
from ldexact.laws import information
from ldexact.laws.law import Law
from ldexact.laws.probabilities import MAX_SERIES, checked_range
from ldexact.models.base import Model, checked_model

MAX_CULTURES = 10**15

_FIRST_BITS, _MOST_BITS = 86, 8192  # the first has room for 15 digits, and for what the sums lose
_QUICK_TNTC = 50_000  # up to here, the information takes a few seconds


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

    Warns
    -----
    UserWarning
        If a higher `tntc` is found to need under half as many cultures. The message gives it.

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
    if precision is not None:
        design = _Design(law, [rate], [coverage], positive(precision, "precision"))
    else:
        change = positive(fold, "fold")
        if change == 1:
            raise bad_argument("fold", "other than 1, which is no change", fold)
        if not 2 * rejection > 1 - coverage:
            raise bad_argument("power", "above (1 - level) / 2, which chance alone gives", power)
        rates = [rate, information.checked_m(law, change * rate, "fold times m")]
        design = _Design(law, rates, [coverage, 2 * rejection - 1], sympy.log(change))
    size, may_matter = design.cultures(last)
    if may_matter and size > 2:
        higher, fewer = _with_less_censoring(design, last, size)
        if size > 2 * fewer:  # then the sizes before rounding also differ more than twofold
            # Plating does not thin the background, so it helps only if that is well below tntc.
            advice = ". If you cannot count so many colonies, plate a smaller fraction"
            warnings.warn(
                f"censoring the plates with over tntc={last} colonies costs most of the"
                f" information: this needs {size:,} cultures, but with tntc={higher} it needs"
                f" {fewer:,}{advice if 2 * law.background <= last else ''}",
                stacklevel=3,  # past the lock's wrapper
            )
    return size


class _Design(NamedTuple):
    """An experiment in which `distance` in log m is to be z standard errors.

    It has a group at each m in `rates`, and z is the sum of the quantiles for `coverages`.
    """

    law: Law
    rates: list[sympy.Expr]
    coverages: list[sympy.Expr]
    distance: sympy.Expr

    def cultures(self, tntc: int) -> tuple[int, bool]:
        """Return the cultures in a group, and whether censoring may be what makes them so many.

        The precision rises until the whole ball of the formula rounds up to one integer.
        """

        def attempt(bits: int) -> tuple[int, bool]:
            groups = [information.about_log_m(self.law, m, tntc, bits) for m in self.rates]
            ratio = sum(map(_normal_quantile, self.coverages)) / accurate_ball(self.distance)
            needed = sum(1 / group.total for group in groups) * ratio * ratio
            if needed > MAX_CULTURES:
                raise LimitError(
                    "this would take over 10^15 cultures, which is the limit: ask for less, or"
                    " choose an m and a plating at which most plates have from 1 to tntc colonies"
                )
            if not (needed.is_finite() and (result := needed.ceil().unique_fmpz()) is not None):
                raise Imprecise
            return int(result), any(map(_censoring_may_matter, groups))

        def failure(bits: int) -> str:
            return (
                f"could not prove the sample size, even with {bits:,} bits of working precision:"
                " ask for a less extreme case"
            )

        return at_rising_precision(attempt, _FIRST_BITS, _MOST_BITS, failure)


def _censoring_may_matter(found: information.CensoredInformation) -> bool:
    """Return whether most plates are censored, or that outcome has over 1/4 of the information.

    Otherwise the censored plates are few and their mean score is small, so that counting them is
    unlikely to double the information. This rule of thumb decides only whether to look further.
    """
    return bool(2 * found.censored_probability > 1 or 4 * found.censored_term > found.total)


def _with_less_censoring(design: _Design, tntc: int, size: int) -> tuple[int, int]:
    """Double tntc until censoring no longer matters, and return it with its sample size.

    It stops early where the next step would be slow or is past a limit.
    """
    most, may_matter = min(max(4 * tntc, _QUICK_TNTC), MAX_SERIES), True
    with suppress(LdexactError):
        while may_matter and (higher := max(2 * tntc, 1)) <= most:
            size, may_matter = design.cultures(higher)
            tntc = higher
    return tntc, size


def _normal_quantile(coverage: sympy.Expr) -> arb:
    """Return the z with Pr(|Z| <= z) = coverage, which is the quantile of (1 + coverage) / 2."""
    return arb(2).sqrt() * accurate_ball(coverage).erfinv()
