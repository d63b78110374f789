"""Two groups compared: the fold change of the mutation rate, its limits, and a test."""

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
from ldexact.inference.comparison.line import Line
from ldexact.inference.comparison.ratio_limit import Group, greatest_ratio
from ldexact.inference.cultures import Cultures
from ldexact.inference.curve.curve import FINE_BITS, Curve, certified_together
from ldexact.inference.estimate import checked_level, likelihood_drop, percent
from ldexact.inference.likelihood import Likelihood
from ldexact.inference.search import Search

_UNDEFINED = -1  # stands for None among the balls, as no result is negative


@dataclass(frozen=True, repr=False, kw_only=True)
class Comparison:
    """What `compare` finds, with every number proven to `digits`.

    `fold` is a group's rate over the control's if `of_rates`, and otherwise its m over the
    control's. It is None if both are 0. `lower` and `upper` span the folds that a likelihood-ratio
    test at `level` accepts. `statistic` and `p_value` are that test's, at a fold of 1. A statistic
    that is below 10^(-2 digits), but could not be shown to be 0, is None.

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
        """The numbers as floats, with NaN for None. No p-value is too small for `log10_p_value`.

        >>> import ldexact as ld
        >>> like = ld.Likelihood(ld.LeaCoulson(), [0, 3, 12])
        >>> ld.compare(like, like).to_dict()["p_value"]
        1.0
        """
        with working_precision(64), mpmath.workprec(64):
            log = float(mpmath.log10(self.p_value))
        return {**summarize_comparison(self).floats(), "log10_p_value": log}

    def __repr__(self) -> str:
        return f"<Comparison: {summarize_comparison(self).line()}>"

    def _repr_html_(self) -> str:
        return summarize_comparison(self).html()


def summarize_comparison(found: Comparison, control: str | None = None) -> Summary:
    """How a comparison shows itself, perhaps with the name of its control."""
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
    """The fold change from `control` to `like`, its profile limits, and the likelihood-ratio test.

    The two may differ in model, plating and cells. With `cells` in both, the fold is of the rate,
    and with `cells` in neither, of m. The limits are at `level`, and each number has `digits`
    proven digits. The p-value is from chi-squared with one degree of freedom.

    >>> import ldexact as ld
    >>> wild = ld.Likelihood(ld.LeaCoulson(), [0, 3, 1, 0, 12], cells=2e8)
    >>> mutator = ld.Likelihood(ld.LeaCoulson(plating=0.1), [4, 18, 9, ">50"], cells=1e8)
    >>> found = ld.compare(mutator, wild)
    >>> [round(float(value), 1) for value in (found.fold, found.lower, found.upper)]
    [51.4, 16.0, 219.1]
    """
    groups = [_checked(like, "like"), _checked(control, "control")]
    coverage, shown = checked_level(level), resolve_digits(digits)
    of_rates = groups[0].mean_cells is not None
    if of_rates != (groups[1].mean_cells is not None):
        raise InputError(
            f"the {'control' if of_rates else 'group'} has no cells but the other has: give cells"
            " for both, to compare rates, or for neither, to compare m"
        )

    def compute(curves: list[Curve]) -> list[arb]:
        return _compared(curves[0], curves[1], coverage, shown)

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


def _checked(like: object, name: str) -> Cultures:
    if not isinstance(like, Likelihood):
        raise bad_argument(name, "an ld.Likelihood", type(like).__name__)
    if like.rep.unbounded:
        whose = "the control" if name == "control" else "the group"
        raise InputError(
            f"no count of {whose} sets an upper limit on m, so there is no fold change"
        )
    return like.rep


def _compared(one: Curve, other: Curve, coverage: sympy.Expr, digits: int) -> list[arb]:
    """The fold, its limits, the statistic and the p-value."""
    drop, goal = likelihood_drop(coverage, one.bits), target_bits(digits)
    ratio = one.cultures.m_per_rate / other.cultures.m_per_rate
    with working_precision(one.bits + FINE_BITS):
        cells = accurate_ball(ratio)
        no_change = Line(one, other, cells.log(), to_fmpq(ratio) if ratio.is_Rational else None)
    with progress("search") as advance:
        first, second = (Group(c, Search(c, drop, advance, every_peak=True)) for c in (one, other))
        fold, statistic = _ratio(first, second) / cells, arb(0)
        if first.search.t is None and second.search.t is None:
            fold = arb(_UNDEFINED)
        elif _share_their_rate(one.cultures, other.cultures):
            fold = arb(1)
        else:
            null = Search(no_change, arb(0), advance)
            statistic = (2 * (first.search.log + second.search.log - null.log)).nonnegative_part()
        radius = arb(2) ** -max(goal + 2, one.bits // 2)
        upper = greatest_ratio(first, second, drop, radius, advance) / cells
        inverse = greatest_ratio(second, first, drop, radius, advance)
    lower = arb(0) if inverse == arb.pos_inf() else 1 / (inverse * cells)
    p_value = (statistic / 2).nonnegative_part().sqrt().erfc()
    if statistic.rad() > 0 and statistic.contains(0) and statistic < arb(2) ** (-3 * goal):
        statistic = arb(_UNDEFINED)  # it may be exactly 0, which no ball proves
    return [fold, lower, upper, statistic, p_value]


def _ratio(first: Group, second: Group) -> arb:
    if second.search.t is None:
        return arb.pos_inf()
    if first.search.t is None:
        return arb(0)
    return first.curve.m(first.search.t) / second.curve.m(second.search.t)


def _share_their_rate(one: Cultures, other: Cultures) -> bool:
    """Whether the two maxima are plainly at the same rate, so that the statistic is exactly 0."""
    if _shares(one) == _shares(other):
        return True
    rates = [_closed_form_rate(cultures) for cultures in (one, other)]
    return rates[0] is not None and rates[0] == rates[1]


def _shares(cultures: Cultures) -> dict[object, Fraction]:
    """Each kind of culture, with its share of them all."""
    cells = (size * cultures.m_per_rate for size in cultures.sizes)
    kinds = Counter(zip(cultures.models, cells, cultures.outcomes, strict=True))
    return {kind: Fraction(times, len(cultures.outcomes)) for kind, times in kinds.items()}


def _closed_form_rate(cultures: Cultures) -> sympy.Expr | None:
    """The likeliest rate if each colony is a clone: L is then m^total times an exponential."""
    visible = sympy.S.Zero
    for model, size, outcomes in cultures.strata:
        law = model.rep
        single = law.clones.largest_size() == 1
        if not (law.is_plain and all(o.exact and (single or o.r <= 1) for o in outcomes)):
            return None
        visible += size * law.clones.safe_alpha * outcomes.total()
    return cultures.total / (visible * cultures.m_per_rate)
