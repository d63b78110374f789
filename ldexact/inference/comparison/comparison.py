"""Two groups compared: the fold change of the mutation rate, its limits, and a test.

The groups are independent, so their log-likelihoods add. The profile likelihood of a fold is the
maximum of that sum over the pairs of m that have this fold. The estimate is the ratio of the
groups' own estimates. The limits are the least and greatest folds whose profile is within half a
chi-squared quantile of the maximum. The likelihood-ratio statistic is twice the profile's fall from
its maximum to a fold of 1, and the p-value is erfc(sqrt(statistic / 2)).

See docs/derivations/comparison.md.
"""

from collections import Counter
from dataclasses import dataclass
from fractions import Fraction

import mpmath
import sympy
from flint import arb
from mpmath import mpf

from ldexact.balls.evaluate import accurate_ball
from ldexact.balls.precision import resolve_digits, target_bits, working_precision
from ldexact.common.argument_types import Number
from ldexact.common.errors import InputError, bad_argument
from ldexact.common.exact_numbers import to_fmpq
from ldexact.common.locking import with_precision_lock
from ldexact.common.progress import progress
from ldexact.common.summary import Summary
from ldexact.inference.comparison.line import RatioLine
from ldexact.inference.comparison.ratio_limit import RatioProfile, SearchedCurve
from ldexact.inference.cultures import Cultures
from ldexact.inference.curve.curve import Curve, certified_together
from ldexact.inference.curve.evaluator import FINE_BITS
from ldexact.inference.estimate import checked_level, likelihood_drop, percent
from ldexact.inference.likelihood import Likelihood
from ldexact.inference.search import Search

_UNDEFINED = -1  # stands for None among the balls, as no result is negative


@dataclass(frozen=True, repr=False, kw_only=True)
class Comparison:
    """The fold change from a control to a group, as `compare` returns it.

    Attributes
    ----------
    fold : mpf or None
        The group's estimate over the control's, or None if both are 0.
    lower, upper : mpf
        They span the folds that a likelihood-ratio test at `level` accepts.
    statistic : mpf or None
        That test's statistic, at a fold of 1. It is None if it is below 10^(-2 digits) but could
        not be shown to be 0.
    p_value : mpf
        That test's p-value, from chi-squared with one degree of freedom.
    of_rates : bool
        Whether the fold is of the mutation rate. Otherwise it is of m.
    level : sympy number
        The confidence level.
    digits : int
        The number of digits to which each number is proven.

    Examples
    --------
    >>> import ldexact as ld
    >>> ld.compare(ld.Likelihood(ld.Poisson(), [6]), ld.Likelihood(ld.Poisson(), [2])).fold
    mpf('3.0')
    """

    fold: mpf | None
    lower: mpf
    upper: mpf
    statistic: mpf | None
    p_value: mpf
    of_rates: bool
    level: sympy.Expr
    digits: int

    def to_dict(self) -> dict[str, float]:
        """Return the numbers as floats, for a row of a DataFrame.

        Returns
        -------
        dict
            "fold", "lower", "upper", "statistic" and "p_value", with NaN for None. There is also
            "log10_p_value", which keeps a p-value that is too small for a float.

        Examples
        --------
        >>> import ldexact as ld
        >>> like = ld.Likelihood(ld.LeaCoulson(), [0, 3, 12])
        >>> ld.compare(like, like).to_dict()["p_value"]
        1.0
        """
        return {**summarize_comparison(self).floats(), "log10_p_value": log10_of(self.p_value)}

    def __repr__(self) -> str:
        return f"<Comparison: {summarize_comparison(self).line()}>"

    def _repr_html_(self) -> str:
        return summarize_comparison(self).html()


def log10_of(p_value: mpf | None) -> float:
    """Return log10 of a p-value that may be too small for a float, or NaN for None."""
    with working_precision(64), mpmath.workprec(64):
        return float(mpmath.nan if p_value is None else mpmath.log10(p_value))


def summarize_comparison(found: Comparison, control: str | None = None) -> Summary:
    """Return the description from which a comparison's text, HTML and records are made."""
    names = ("fold", "lower", "upper", "statistic", "p_value")
    values = {name: getattr(found, name) for name in names}
    fold = "undefined, as both are 0" if found.fold is None else "{fold}"
    statistic = f"below 1e-{2 * found.digits}" if found.statistic is None else "{statistic}"
    lines = [
        ("control", "{control}"),
        (f"fold change of {'the rate' if found.of_rates else 'm'}", fold),
        (f"its {percent(found.level)} limits", "{lower} to {upper}"),
        ("likelihood-ratio statistic", statistic),
        ("p-value", "{p_value}"),
    ]
    values = values if control is None else {"control": control, **values}
    return Summary("Comparison with a control", values, lines, found.digits, none_is_undefined=True)


@with_precision_lock
def compare(
    like: Likelihood, control: Likelihood, level: Number = "0.95", digits: int | None = None
) -> Comparison:
    """Return the fold change between two groups, its limits, and the likelihood-ratio test.

    The two may differ in model, plating and cells. With `cells` in both, the fold is of the
    mutation rate, and with `cells` in neither, of m.

    Parameters
    ----------
    like : Likelihood
        The group, which is the fold's numerator.
    control : Likelihood
        The control, which is its denominator.
    level : number
        The confidence level of the profile-likelihood limits, between 0 and 1.
    digits : int, optional
        The number of proven significant digits. The default is `mpmath.mp.dps`.

    Returns
    -------
    Comparison

    Raises
    ------
    InputError
        If only one has `cells`, or if either's counts set no upper limit on m.

    Examples
    --------
    >>> import ldexact as ld
    >>> wild = ld.Likelihood(ld.LeaCoulson(), [0, 3, 1, 0, 12], cells=2e8)
    >>> mutator = ld.Likelihood(ld.LeaCoulson(plating=0.1), [4, 18, 9, ">50"], cells=1e8)
    >>> found = ld.compare(mutator, wild)
    >>> [round(float(value), 1) for value in (found.fold, found.lower, found.upper)]
    [51.4, 16.0, 219.1]
    """
    groups = [_checked_group(like, "like"), _checked_group(control, "control")]
    coverage, shown = checked_level(level), resolve_digits(digits)
    of_rates = groups[0].mean_cells is not None
    if of_rates != (groups[1].mean_cells is not None):
        raise InputError(
            f"the {'control' if of_rates else 'group'} has no cells but the other has: give cells"
            " for both, to compare rates, or for neither, to compare m"
        )

    def compute(curves: list[Curve]) -> list[arb]:
        return _comparison_balls(curves[0], curves[1], coverage, shown)

    found = certified_together(groups, compute, shown, "the comparison")
    fold, lower, upper, statistic, p_value = found
    return Comparison(
        fold=None if fold == _UNDEFINED else fold,
        lower=lower,
        upper=upper,
        statistic=None if statistic == _UNDEFINED else statistic,
        p_value=p_value,
        of_rates=of_rates,
        level=coverage,
        digits=shown,
    )


def _checked_group(like: object, name: str) -> Cultures:
    """Return the cultures of a user's argument, which must have a finite estimate."""
    if not isinstance(like, Likelihood):
        raise bad_argument(name, "an ld.Likelihood", type(like).__name__)
    if like.rep.unbounded:
        whose = "the control" if name == "control" else "the group"
        raise InputError(
            f"no count of {whose} sets an upper limit on m, so there is no fold change"
        )
    return like.rep


def _comparison_balls(one: Curve, other: Curve, coverage: sympy.Expr, digits: int) -> list[arb]:
    """Return balls for the fold, its lower and upper limits, the statistic and the p-value.

    The lower limit is the reciprocal of the upper one with the groups exchanged.
    """
    drop, goal = likelihood_drop(coverage, one.bits), target_bits(digits)
    ratio = one.cultures.m_per_rate / other.cultures.m_per_rate
    with working_precision(one.bits + FINE_BITS):
        cells = accurate_ball(ratio)  # the ratio of the two m when the rates are equal
        no_change = RatioLine(
            one, other, cells.log(), to_fmpq(ratio) if ratio.is_Rational else None
        )
    # Each group is searched alone, and together along three lines.
    with progress("search", 4 * (one.expected_points + other.expected_points)) as advance:
        first, second = (
            SearchedCurve(c, Search(c, drop, advance, every_peak=True)) for c in (one, other)
        )
        fold, statistic = _ratio_of_estimates(first, second) / cells, arb(0)
        if first.search.t is None and second.search.t is None:
            fold = arb(_UNDEFINED)
        elif _share_their_rate(one.cultures, other.cultures):
            fold = arb(1)
        else:
            null = Search(no_change, arb(0), advance)
            statistic = (2 * (first.search.log + second.search.log - null.log)).nonnegative_part()
        # This proves the digits. It shrinks with the precision, to part a limit from a near peak.
        radius = arb(2) ** -max(goal + 2, one.bits // 2)
        upper = RatioProfile(first, second, drop, radius, advance).greatest_ratio() / cells
        inverse = RatioProfile(second, first, drop, radius, advance).greatest_ratio()
    lower = arb(0) if inverse == arb.pos_inf() else 1 / (inverse * cells)
    p_value = (statistic / 2).nonnegative_part().sqrt().erfc()
    if statistic.rad() > 0 and statistic.contains(0) and statistic < arb(2) ** (-3 * goal):
        # It may be exactly 0, which no ball proves. 2^(-3 goal) is below 10^(-2 digits).
        statistic = arb(_UNDEFINED)
    return [fold, lower, upper, statistic, p_value]


def _ratio_of_estimates(first: SearchedCurve, second: SearchedCurve) -> arb:
    """Return the first estimate of m over the second. A search's t is None at m = 0."""
    if second.search.t is None:
        return arb.pos_inf()
    if first.search.t is None:
        return arb(0)
    return first.curve.m(first.search.t) / second.curve.m(second.search.t)


def _share_their_rate(one: Cultures, other: Cultures) -> bool:
    """Return whether the two maxima are known to be at the same rate, so that the statistic is 0.

    They are if one log-likelihood is a multiple of the other, or if closed forms say so. See
    "A statistic of zero" in docs/derivations/comparison.md.
    """
    if shares(one) == shares(other):
        return True
    rates = [closed_form_rate(cultures) for cultures in (one, other)]
    return rates[0] is not None and rates[0] == rates[1]


def shares(cultures: Cultures) -> dict[object, Fraction]:
    """Return the fraction of the cultures that has each model, number of cells and outcome."""
    cells = (size * cultures.m_per_rate for size in cultures.sizes)
    kinds = Counter(zip(cultures.models, cells, cultures.outcomes, strict=True))
    return {kind: Fraction(times, len(cultures.outcomes)) for kind, times in kinds.items()}


def closed_form_rate(cultures: Cultures) -> sympy.Expr | None:
    """Return the estimate of the rate if each colony must be a clone of its own, or else None.

    L is then m^total exp(-visible m), whose maximum is at total / visible.
    """
    visible = sympy.S.Zero
    for model, size, outcomes in cultures.strata:
        law = model.rep
        single = law.clones.largest_size() == 1
        if not (law.is_plain and all(o.exact and (single or o.r <= 1) for o in outcomes)):
            return None
        visible += size * law.clones.safe_alpha * outcomes.total()
    return cultures.total / (visible * cultures.m_per_rate)
