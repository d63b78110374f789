"""The maximum-likelihood estimate and its likelihood-ratio limits."""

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
_AT_END = {
    "fitness": "the maximum",
    "lower": "the lower limit of m",
    "upper": "the upper limit of m",
    "fitness_lower": "the lower limit of fitness",
    "fitness_upper": "the upper limit of fitness",
}


@dataclass(frozen=True, repr=False, kw_only=True)
class Estimate:
    """The global maximum of a likelihood, with every number proven to `digits`.

    `intervals` is the set of m that a likelihood-ratio test at `level` accepts; it can have several
    pieces, and `lower` and `upper` span them. The rates are these over the mean final cell count,
    or None if that was not given.

    If fitness was free, `fitness` and its limits are not None, `model` has that fitness to 15
    digits or more, and `intervals` is the one span. `at_end` names those of fitness, lower, upper,
    fitness_lower and fitness_upper that lie where the search ends, at a fitness of 1/20 or 20.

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

    @property
    def lower(self) -> mpf:
        """The least m that the data allow.

        >>> import ldexact as ld
        >>> fit = ld.Likelihood(ld.LeaCoulson(), [0, 3, 1, 12]).maximize(digits=4)
        >>> fit.lower
        mpf('0.347')
        """
        return self.intervals[0][0]

    @property
    def upper(self) -> mpf:
        """The greatest m that the data allow.

        >>> import ldexact as ld
        >>> fit = ld.Likelihood(ld.LeaCoulson(), [0, 3, 1, 12]).maximize(digits=4)
        >>> fit.upper
        mpf('3.124')
        """
        return self.intervals[-1][1]

    def to_dict(self) -> dict[str, float]:
        """The numbers as floats, for a row of a DataFrame. `mle` is the command line's name for m.

        >>> import ldexact as ld
        >>> ld.Likelihood(ld.Poisson(), [1, 4], cells=100).maximize().to_dict()["rate"]
        0.025
        """
        return {"m": float(self.m), **summarize_estimate(self).floats()}

    def __repr__(self) -> str:
        return f"<Estimate: {summarize_estimate(self).line()}>"

    def _repr_html_(self) -> str:
        return summarize_estimate(self).html()


def summarize_estimate(fit: Estimate) -> Summary:
    """How an estimate shows itself."""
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
        ("log-likelihood", "{log_likelihood}"),
    ]
    values = {"mle": fit.m, **{name: getattr(fit, name) for name in names}}
    title = fit.model.rep.label.title
    if fit.fitness is not None:
        values |= {key: getattr(fit, key) for key in ("fitness", "fitness_lower", "fitness_upper")}
        values["fitness_range"] = " to ".join(map(str, FITNESS_RANGE))
        values["at_end"] = " ".join(fit.at_end)
        title = free_title(fit.model)
    return Summary(f"Estimate under {title}", values, lines, fit.digits)


def free_title(model: Model) -> str:
    """A model's title where its fitness is estimated."""
    return f"{model.replace(fitness=1).rep.label.title}, fitness free"


def checked_level(level: object, name: str = "level") -> sympy.Expr:
    """A user's confidence or credible level, or a test's power."""
    result = number(level, name)
    if not (result.is_positive and (1 - result).is_positive):
        raise bad_argument(name, "between 0 and 1, such as 0.95", level)
    return result


def percent(level: sympy.Expr) -> str:
    """A level as a label, such as '95%'."""
    return f"{float(100 * level):.15g}%"


def estimate(model: Model, cultures: Cultures, level: object, digits: int) -> Estimate:
    """The estimate, for a user's `level`."""
    coverage = checked_level(level)
    if cultures.unbounded and not any(outcome.low for outcome in cultures.outcomes):
        raise InputError("every range of counts is certain, whatever m is: no maximum")
    if cultures.unbounded and model.rep.largest_m is None:
        raise InputError("every count is censored, so the likelihood rises for ever: no maximum")

    def compute(curve: Curve) -> list[arb]:
        drop = likelihood_drop(coverage, curve.bits)
        if cultures.unbounded:  # the counts are certain where every division mutates
            most = accurate_ball(model.rep.largest_m)
            log, values = arb(0), [most, curve.m(rising_crossing(curve, -drop)), most]
        else:
            with progress("search") as advance:
                search = Search(curve, drop, advance)
                ts = (search.t, *search.crossings())
            log, values = search.log, [arb(0) if t is None else curve.m(t) for t in ts]
        cells = accurate_ball(cultures.m_per_rate)
        return [log, *(values[i] / cells for i in (0, 1, -1)), *values]

    log, *found = certified(cultures, compute, digits, "the estimate")
    rate, rate_lower, rate_upper = found[:3] if cultures.mean_cells else [None] * 3
    return Estimate(
        model=model,
        m=found[3],
        intervals=tuple(zip(found[4::2], found[5::2], strict=True)),
        log_likelihood=log,
        rate=rate,
        rate_lower=rate_lower,
        rate_upper=rate_upper,
        level=coverage,
        digits=digits,
    )


@lru_cache(maxsize=16)
def likelihood_drop(level: sympy.Expr, bits: int) -> arb:
    """Half the chi-squared quantile with one degree of freedom."""
    with working_precision(bits - min(0, log2_size(accurate_ball(level * (1 - level))))):
        return accurate_ball(level).erfinv() ** 2
