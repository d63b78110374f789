"""The maximum-likelihood estimate of m, and its likelihood-ratio limits.

The estimate is the global maximum of log L over m >= 0. The confidence set holds each m with

    log L(m) >= max log L - drop,

where the drop is half the chi-squared quantile with one degree of freedom (Wilks' theorem): about
1.92 at the level 0.95. What is proven is the position of this set. That it covers the true m with
the stated probability is a large-sample approximation.

Start at `estimate`. search.py does the proving, as docs/derivations/inference.md derives.
"""

from dataclasses import dataclass
from functools import lru_cache

import sympy
from flint import arb
from mpmath import mpf

from ldexact.balls.conversions import log2_size
from ldexact.balls.evaluate import accurate_ball
from ldexact.balls.precision import working_precision
from ldexact.common.errors import InputError, bad_argument
from ldexact.common.exact_numbers import number
from ldexact.common.progress import progress
from ldexact.common.summary import Summary
from ldexact.inference.cultures import Cultures
from ldexact.inference.curve.curve import Curve, certified
from ldexact.inference.search import Search, rising_crossing
from ldexact.models.base import Model

FITNESS_RANGE = sympy.Rational(1, 20), sympy.Integer(20)  # where a free fitness is sought
PLAIN_VALUES = {"fitness": sympy.S.One, "background": sympy.S.Zero}  # of those that can be free
_AT_END = {  # how the text names each entry of `Estimate.at_end`
    "fitness": "the maximum",
    "lower": "the lower limit of m",
    "upper": "the upper limit of m",
    "fitness_lower": "the lower limit of fitness",
    "fitness_upper": "the upper limit of fitness",
}


@dataclass(frozen=True, repr=False, kw_only=True)
class Estimate:
    """The global maximum of a likelihood, as `Likelihood.maximize` returns it.

    Attributes
    ----------
    m : mpf
        The maximum-likelihood estimate of the mean number of mutations in a culture.
    intervals : tuple of (mpf, mpf)
        The set of m that a likelihood-ratio test at `level` accepts. It can have several pieces,
        which `lower` and `upper` span. With a parameter free, it is that one span.
    log_likelihood : mpf
        The natural logarithm of L at the maximum.
    rate, rate_lower, rate_upper : mpf or None
        `m`, `lower` and `upper` over the mean final cell count, or None if that was not given.
    fitness, fitness_lower, fitness_upper : mpf or None
        The estimate of fitness and its limits, or None unless it was free.
    at_end : tuple of str
        Those of "fitness", "lower", "upper", "fitness_lower" and "fitness_upper" that lie where the
        search ends, at a fitness of 1/20 or 20.
    background, background_lower, background_upper : mpf or None
        The estimate of the background and its limits, or None unless it was free.
    statistic, p_value : mpf or None
        The likelihood-ratio test of the model's own value of the free parameter. They are None if
        none was free, or if m cannot be fitted at that value. The statistic alone is None if it is
        below 10^(-2 digits) but could not be proven to be 0.
    model : Model
        The model. If a parameter was free, it has that one's estimate to 15 digits or more.
    level : sympy number
        The confidence level.
    digits : int
        The number of digits to which each number is proven.

    Examples
    --------
    >>> import ldexact as ld
    >>> fit = ld.Likelihood(ld.LeaCoulson(), [0, 3, 1, 12]).maximize(digits=4)
    >>> f"{fit.m:.2f} ({fit.lower:.2f} to {fit.upper:.2f})"
    '1.31 (0.35 to 3.12)'
    """

    model: Model
    m: mpf
    intervals: tuple[tuple[mpf, mpf], ...]
    log_likelihood: mpf
    rate: mpf | None
    rate_lower: mpf | None
    rate_upper: mpf | None
    level: sympy.Expr
    digits: int
    fitness: mpf | None = None
    fitness_lower: mpf | None = None
    fitness_upper: mpf | None = None
    at_end: tuple[str, ...] = ()
    background: mpf | None = None
    background_lower: mpf | None = None
    background_upper: mpf | None = None
    statistic: mpf | None = None
    p_value: mpf | None = None

    @property
    def lower(self) -> mpf:
        """The lower confidence limit: the least m in `intervals`.

        Examples
        --------
        >>> import ldexact as ld
        >>> fit = ld.Likelihood(ld.LeaCoulson(), [0, 3, 1, 12]).maximize(digits=4)
        >>> fit.lower
        mpf('0.347')
        """
        return self.intervals[0][0]

    @property
    def upper(self) -> mpf:
        """The upper confidence limit: the greatest m in `intervals`.

        Examples
        --------
        >>> import ldexact as ld
        >>> fit = ld.Likelihood(ld.LeaCoulson(), [0, 3, 1, 12]).maximize(digits=4)
        >>> fit.upper
        mpf('3.124')
        """
        return self.intervals[-1][1]

    def to_dict(self) -> dict[str, float]:
        """Return the numbers as floats, for a row of a DataFrame.

        Returns
        -------
        dict
            Each single number that is not None, by name. m is also there as "mle", which is the
            command line's name for it.

        Examples
        --------
        >>> import ldexact as ld
        >>> ld.Likelihood(ld.Poisson(), [1, 4], cells=100).maximize().to_dict()["rate"]
        0.025
        """
        return {"m": float(self.m), **summarize_estimate(self).floats()}

    def __repr__(self) -> str:
        return f"<Estimate: {summarize_estimate(self).line()}>"

    def _repr_html_(self) -> str:
        return summarize_estimate(self).html()


def estimate(model: Model, cultures: Cultures, level: object, digits: int) -> Estimate:
    """Return the estimate at a user's `level`, with every number proven to `digits`."""
    coverage = checked_level(level)
    if cultures.unbounded and not any(outcome.low for outcome in cultures.outcomes):
        raise InputError("every range of counts is certain, whatever m is: no maximum")
    if cultures.unbounded and model.rep.largest_m is None:
        raise InputError("every count is censored, so the likelihood rises for ever: no maximum")

    def compute(curve: Curve) -> list[arb]:
        log, m, ends = estimate_balls(curve, likelihood_drop(coverage, curve.bits))
        cells = accurate_ball(cultures.m_per_rate)
        return [log, m, m / cells, ends[0] / cells, ends[-1] / cells, *ends]

    # `certified` calls `compute` at rising precision, until every ball proves the digits.
    log, m, rate, rate_lower, rate_upper, *ends = certified(
        cultures, compute, digits, "the estimate"
    )
    return Estimate(
        model=model,
        m=m,
        intervals=tuple(zip(ends[::2], ends[1::2], strict=True)),
        log_likelihood=log,
        rate=rate if cultures.mean_cells else None,
        rate_lower=rate_lower if cultures.mean_cells else None,
        rate_upper=rate_upper if cultures.mean_cells else None,
        level=coverage,
        digits=digits,
    )


def estimate_balls(curve: Curve, drop: arb) -> tuple[arb, arb, list[arb]]:
    """Return balls for the maximum of log L, the m that attains it, and the ends of the intervals.

    The intervals make up the set where log L is within `drop` of its maximum. Their ends come in
    rising order, two for each. Raises `Imprecise` if the working precision does not decide them.
    """
    if curve.cultures.unbounded:
        # Only a model with founders gets here. At its largest m every division mutates, so the
        # count is the largest possible, which each outcome includes: L rises to 1 there.
        largest = accurate_ball(curve.largest_m)
        return arb(0), largest, [curve.m(rising_crossing(curve, -drop)), largest]
    with progress("search", curve.expected_points) as advance:
        search = Search(curve, drop, advance)  # making it finds the maximum, at search.t
        places = (search.t, *search.crossings())
    m, *ends = (arb(0) if t is None else curve.m(t) for t in places)  # None stands for m = 0
    return search.log, m, ends


@lru_cache(maxsize=16)
def likelihood_drop(level: sympy.Expr, bits: int) -> arb:
    """Return half the `level` quantile of chi-squared with one degree of freedom.

    Pr(Z^2 / 2 <= d) = erf(sqrt d) for a standard normal Z, so that is erfinv(level)^2. Extra bits
    make up for those that erfinv loses at a level near 1.
    """
    with working_precision(bits - min(0, log2_size(accurate_ball(level * (1 - level))))):
        return accurate_ball(level).erfinv() ** 2


def summarize_estimate(fit: Estimate) -> Summary:
    """Return the description from which an estimate's text, HTML and records are made."""
    names = ("lower", "upper", "log_likelihood", "rate", "rate_lower", "rate_upper", "intervals")
    limits, pieces = f"{percent(fit.level)} limits", len(fit.intervals)
    ends = " and ".join(_AT_END[name] for name in fit.at_end)
    lines = [
        ("m", "{mle}"),
        (limits, "{lower} to {upper}"),
        *[(f"spanning {pieces} intervals", "{intervals}")] * (pieces > 1),
        ("mutation rate", "{rate}"),
        (f"its {limits}", "{rate_lower} to {rate_upper}"),
        ("fitness", "{fitness}"),
        (f"its {limits}", "{fitness_lower} to {fitness_upper}"),
        ("fitness searched", "{fitness_range}" + (f", with {ends} at an end" if ends else "")),
        ("background", "{background}"),
        (f"its {limits}", "{background_lower} to {background_upper}"),
        ("log-likelihood", "{log_likelihood}"),
    ]
    values = {"mle": fit.m, **{name: getattr(fit, name) for name in names}}
    title = fit.model.rep.label.title
    if free := free_parameter(fit):
        values |= {key: getattr(fit, key) for key in (free, f"{free}_lower", f"{free}_upper")}
        if free == "fitness":
            values["fitness_range"] = " to ".join(map(str, FITNESS_RANGE))
            values["at_end"] = " ".join(fit.at_end)
        values |= {"statistic": fit.statistic, "p_value": fit.p_value}
        statistic = f"below 1e-{2 * fit.digits}" if fit.statistic is None else "{statistic}"
        lines.append((f"test of the model's {free}", f"statistic {statistic}, p-value {{p_value}}"))
        title = free_title(fit.model, free)
    return Summary(f"Estimate under {title}", values, lines, fit.digits)


def free_parameter(fit: Estimate) -> str | None:
    """Return the name of the parameter that was estimated along with m, if one was."""
    return next((name for name in PLAIN_VALUES if getattr(fit, name) is not None), None)


def free_title(model: Model, free: str) -> str:
    """Return a model's title for output in which one of its parameters is estimated."""
    return f"{model.replace(**{free: PLAIN_VALUES[free]}).rep.label.title}, {free} free"


def checked_level(level: object, name: str = "level") -> sympy.Expr:
    """Return a user's confidence level, credible level or power as an exact number in (0, 1)."""
    result = number(level, name, "0.95")
    if not (result.is_positive and (1 - result).is_positive):
        raise bad_argument(name, "between 0 and 1, such as 0.95", level)
    return result


def percent(level: sympy.Expr) -> str:
    """Return a level as a label, such as '95%'."""
    return f"{float(100 * level):.15g}%"
