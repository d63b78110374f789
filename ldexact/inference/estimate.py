"""The maximum-likelihood estimate and its likelihood-ratio limits."""

from dataclasses import dataclass

import sympy
from flint import arb
from mpmath import mpf

from ldexact._display import html_table
from ldexact._progress import progress
from ldexact.arithmetic.balls import decimal_text, log2_size
from ldexact.arithmetic.evaluate import sharp_ball
from ldexact.arithmetic.exact import number
from ldexact.arithmetic.precision import working_precision
from ldexact.errors import InputError, bad_argument
from ldexact.inference.cultures import Cultures
from ldexact.inference.curve import Curve, certified
from ldexact.inference.search import Search
from ldexact.models.base import Model


@dataclass(frozen=True, repr=False, kw_only=True)
class Estimate:
    """The global maximum of a likelihood, with every number proven to `digits`.

    `intervals` is the set of m that a likelihood-ratio test at `level` accepts; it can have several
    pieces, and `lower` and `upper` span them. The rates are these over the mean final cell count,
    or None if that was not given.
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

    @property
    def lower(self) -> mpf:
        """The least m that the data allow."""
        return self.intervals[0][0]

    @property
    def upper(self) -> mpf:
        """The greatest m that the data allow."""
        return self.intervals[-1][1]

    def _lines(self) -> list[tuple[str, str]]:
        def between(low: mpf, high: mpf) -> str:
            return f"{decimal_text(low, self.digits)} to {decimal_text(high, self.digits)}"

        limits = f"{percent(self.level)} limits"
        lines = [
            ("m", decimal_text(self.m, self.digits)),
            (limits, between(self.lower, self.upper)),
        ]
        if len(self.intervals) > 1:
            pieces = ", ".join(between(*interval) for interval in self.intervals)
            lines.append((f"spanning {len(self.intervals)} intervals", pieces))
        if self.rate is not None:
            lines.append(("mutation rate", decimal_text(self.rate, self.digits)))
            lines.append((f"its {limits}", between(self.rate_lower, self.rate_upper)))
        return [*lines, ("log-likelihood", decimal_text(self.log_likelihood, self.digits))]

    def __repr__(self) -> str:
        return f"<Estimate: {'; '.join(map(' '.join, self._lines()))}>"

    def _repr_html_(self) -> str:
        return html_table(f"Estimate under {self.model._title()}", self._lines())


def checked_level(level: object) -> sympy.Expr:
    """A user's confidence or credible level."""
    result = number(level, "level")
    if not (result.is_positive and (1 - result).is_positive):
        raise bad_argument("level", "between 0 and 1, such as 0.95", level)
    return result


def percent(level: sympy.Expr) -> str:
    """A level as a label, such as '95%'."""
    return f"{float(100 * level):.15g}%"


def estimate(model: Model, cultures: Cultures, level: object, digits: int) -> Estimate:
    """The estimate, for a user's `level`."""
    coverage = checked_level(level)
    if cultures.censored == len(cultures.outcomes):
        raise InputError("every count is censored, so the likelihood rises for ever: no maximum")

    def compute(curve: Curve) -> list[arb]:
        drop = _drop(coverage, curve.bits)
        if not cultures.occupied:  # L is exp(-rate m)
            log, values = arb(0), [arb(0), arb(0), drop / curve.rate]
        else:
            with progress("search") as advance:
                search = Search(curve, drop, advance)
                log, values = search.log, [t.exp() for t in (search.t, *search.crossings())]
        cells = sharp_ball(cultures.mean_cells or sympy.S.One)
        return [log, *(values[i] / cells for i in (0, 1, -1)), *values]

    log, *found = certified(model, cultures, compute, digits, "the estimate")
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


def _drop(level: sympy.Expr, bits: int) -> arb:
    """Half the chi-squared quantile with one degree of freedom."""
    with working_precision(bits - min(0, log2_size(sharp_ball(level * (1 - level))))):
        return sharp_ball(level).erfinv() ** 2
