"""The sum of a `Growth` over k >= start, as a ball. docs/derivations/user-models.md derives it.

Everything runs at the working precision. A result that is not finite means that `start` is too low.
"""

from flint import arb, arb_series, ctx

from ldexact.balls.conversions import plus_or_minus
from ldexact.balls.evaluate import accurate_ball, to_ball
from ldexact.balls.precision import working_precision
from ldexact.symbolic.series.expansion import ball_series
from ldexact.symbolic.series.majorant import majorant
from ldexact.symbolic.sums.growth import Growth

_BITS_A_TERM = 4  # the series in 1 / k is bounded on a circle 2^4 times as wide as 1 / start
_SLOW_RATE = -1 / 256  # terms that fall faster are added one by one


def tail_bound(growth: Growth, start: int) -> arb:
    """A bound on the sum of the terms' sizes, for a growth that converges."""
    if start < 1:
        return arb.nan()
    k, power = arb(start), to_ball(growth.power)
    most = majorant(growth.factor, 1 / k) * _stirling_rest(growth, start, 0).exp()
    if growth.is_power_law:
        return most * (-power).zeta(start)
    step = k ** to_ball(growth.steep) * to_ball(growth.rate).exp()
    ratio = step * (1 + 1 / k) ** power.max(0)
    return most * step**start * k**power / (1 - ratio) if ratio < 1 else arb.nan()


def falls_slowly(growth: Growth) -> bool:
    """Whether `tail_sum` sums a growth that converges, and does not merely bound it."""
    return growth.is_power_law or bool(growth.steep == 0 and to_ball(growth.rate) > _SLOW_RATE)


def can_sum_from(growth: Growth, start: int) -> bool:
    """Whether `tail_sum` from here is accurate to about the working precision."""
    if not falls_slowly(growth):
        return bool(tail_bound(growth, start) < arb(2) ** -ctx.prec)
    terms = _stirling_terms()
    settled = _stirling_rest(growth, start, terms) < arb(2) ** -ctx.prec
    return bool(start >= 4 * ctx.prec and settled and _on_circle(growth, start, terms).is_finite())


def tail_sum(growth: Growth, start: int) -> arb:
    """The sum of the terms, for a growth that converges."""
    if not falls_slowly(growth):
        return plus_or_minus(tail_bound(growth, start))
    return series_sum(growth, start, ctx.prec // _BITS_A_TERM + 1, _stirling_terms())


def series_sum(growth: Growth, start: int, terms: int, stirling_terms: int) -> arb:
    """Sum `terms` terms of the series in 1 / k, each over all k, and bound the rest."""
    decay = -to_ball(growth.power)
    with working_precision(ctx.prec, terms=max(terms, 2)):
        logarithm = arb_series([])
        for a, b, c in growth.gammas:
            reciprocal = arb_series([0, 1]) / arb_series([to_ball(a), to_ball(b)])
            logarithm += arb_series(_stirling(stirling_terms))(reciprocal) * to_ball(c)
        series = arb_series(ball_series(growth.factor, terms)) * logarithm.exp()
    if growth.is_power_law:
        sums = [(decay + j).zeta(start) for j in range(terms)]
    else:
        damping = -accurate_ball(growth.rate)
        sums = [damped_sum(damping, decay + j, start, _stirling_terms()) for j in range(terms)]
    total = sum((series[j] * sums[j] for j in range(terms)), arb(0))
    size = _on_circle(growth, start, stirling_terms) * sums[0]
    truncation = arb(2) ** (-_BITS_A_TERM * terms)
    stirling = _stirling_rest(growth, start, stirling_terms).expm1()
    return total + plus_or_minus(size * (truncation + stirling))


def damped_sum(damping: arb, decay: arb, start: int, terms: int) -> arb:
    """The sum of exp(-damping k) k^-decay, by `terms` terms of Euler and Maclaurin's formula."""
    k, order = arb(start), 2 * terms
    with working_precision(ctx.prec, terms=order):
        point = arb_series([k, 1])
        taylor = (-damping * point - decay * point.log()).exp()
    integral = k ** (1 - decay) * (damping * k).expint(decay)
    ends = sum(arb.bernoulli(n) / n * taylor[n - 1] for n in range(2, order + 1, 2))
    on_circle = (damping * k / 2).exp() * 2 ** abs(decay)  # times the term at its centre
    rest = arb.bernoulli(order) * (2 / k) ** order * on_circle * integral
    return integral + taylor[0] / 2 - ends + plus_or_minus(rest)


def _stirling_terms() -> int:
    return int(ctx.prec) // 8 + 1


def _stirling(terms: int) -> list[arb]:
    """The coefficients of 1 / z^n in the first `terms` terms of Stirling's series for mu(z)."""
    return [arb.bernoulli(n + 1) / (n * (n + 1)) if n % 2 else arb(0) for n in range(2 * terms)]


def _stirling_rest(growth: Growth, start: int, terms: int) -> arb:
    """A bound on what those terms leave of the sum of c mu(a k + b): the first omitted term."""
    n, total = 2 * terms + 1, arb(0)
    for a, b, c in growth.gammas:
        z = to_ball(a) * start + to_ball(b)
        if not z > 0:
            return arb.nan()
        total += abs(to_ball(c) * arb.bernoulli(n + 1)) / (n * (n + 1) * z**n)
    return total


def _on_circle(growth: Growth, start: int, stirling_terms: int) -> arb:
    """A majorant of the whole series in x = 1 / k."""
    radius, logarithm = arb(2**_BITS_A_TERM) / start, arb(0)
    for a, b, c in growth.gammas:
        least = to_ball(a) - abs(to_ball(b)) * radius
        if not least > 0:
            return arb.nan()
        sizes = (abs(s) * (radius / least) ** n for n, s in enumerate(_stirling(stirling_terms)))
        logarithm += abs(to_ball(c)) * sum(sizes)
    return majorant(growth.factor, radius) * logarithm.exp()
