"""The tail of a convergent sum, over k >= K, whose term is a `Growth`.

The term is k^(A k) exp(B k) k^s f(1 / k) exp(the sum of c mu(a k + b)), as in `growth`, and K is
`start`. `tail_bound` bounds the tail by comparison with a geometric series or with Hurwitz's zeta
function. Where the terms fall too slowly for that to become small, `expanded_tail` computes the
tail: it expands the term in powers of 1 / k, and sums each power over k.

Everything runs at the working precision. A ball that is not finite means that K is too low. See
"Growth" and "The total of the weights" in docs/derivations/user-models.md.
"""

from flint import arb, arb_series, ctx

from ldexact.balls.conversions import plus_or_minus
from ldexact.balls.evaluate import accurate_ball, to_ball
from ldexact.balls.precision import working_precision
from ldexact.symbolic.series.expansion import ball_series
from ldexact.symbolic.series.majorant import majorant
from ldexact.symbolic.sums.growth import Growth

# The series in 1 / k is bounded at the radius 16 / K, so for k >= K each power gains a factor 16.
_RADIUS_RATIO = 16


def tail_bound(growth: Growth, start: int) -> arb:
    """Return a ball whose upper end is at least the sum of |term| over k >= K.

    For k >= K, |term| <= M E(k), where E(k) = k^(A k) exp(B k) k^s, and M is a majorant of f at
    1 / K times the largest value of the factor with mu. If A = B = 0, the sum of E is zeta(-s, K).
    Otherwise A <= 0, since the sum converges, and so E(k + 1) / E(k) is at most
    q = K^A exp(B) (1 + 1 / K)^max(s, 0). If q < 1, the sum of E is at most E(K) / (1 - q).
    """
    if start < 1:
        return arb.nan()
    k, power = arb(start), to_ball(growth.power)
    bound = majorant(growth.factor, 1 / k) * _stirling_error(growth, start, 0).exp()
    if growth.is_power_law:
        return bound * (-power).zeta(start)
    base = k ** to_ball(growth.factorial_power) * to_ball(growth.rate).exp()
    ratio = base * (1 + 1 / k) ** power.max(0)
    return bound * base**start * k**power / (1 - ratio) if ratio < 1 else arb.nan()


def can_expand_from(growth: Growth, start: int, bernoulli_terms: int) -> bool:
    """Return whether `expanded_tail` from here is finite, with a negligible Stirling error."""
    negligible = _stirling_error(growth, start, bernoulli_terms) < arb(2) ** -ctx.prec
    return bool(negligible and _series_majorant(growth, start, bernoulli_terms).is_finite())


def expanded_tail(growth: Growth, start: int, powers: int, bernoulli_terms: int) -> arb:
    """Return a ball that contains the sum of the term over k >= K, for A = 0 and K >= 1.

    Each mu is replaced by `bernoulli_terms` terms of Stirling's series, with a total error of at
    most D. The term is then exp(B k) k^s g(1 / k) times a factor within exp(D) - 1 of 1, for a
    power series g. Let N = `powers`, M be a majorant of g at 16 / K, and S_j be the sum of
    exp(B k) k^(s - j) over k >= K. The tail is the sum of g_j S_j over j < N, with an error of at
    most M S_0 (16^-N + exp(D) - 1).
    """
    decay = -to_ball(growth.power)
    with working_precision(ctx.prec, terms=max(powers, 2)):
        logarithm = arb_series([])
        for a, b, c in growth.gammas:
            reciprocal = arb_series([0, 1]) / arb_series([to_ball(a), to_ball(b)])  # 1 / (a k + b)
            logarithm += arb_series(_stirling_series(bernoulli_terms))(reciprocal) * to_ball(c)
        g = arb_series(ball_series(growth.factor, powers)) * logarithm.exp()
    if growth.is_power_law:
        sums = [(decay + j).zeta(start) for j in range(powers)]
    else:
        damping = -accurate_ball(growth.rate)  # which may cancel, as log(10^9 - 1) - log(10^9) does
        sums = [euler_maclaurin(damping, decay + j, start, bernoulli_terms) for j in range(powers)]
    total = sum((g[j] * sums[j] for j in range(powers)), arb(0))
    size = _series_majorant(growth, start, bernoulli_terms) * sums[0]
    stirling = _stirling_error(growth, start, bernoulli_terms).expm1()
    return total + plus_or_minus(size * (arb(_RADIUS_RATIO) ** -powers + stirling))


def euler_maclaurin(damping: arb, decay: arb, start: int, terms: int) -> arb:
    """Return a ball that contains the sum of F(k) = exp(-damping k) k^-decay over k >= K.

    It needs damping > 0, K >= 1 and J = `terms` >= 1. The Euler-Maclaurin formula with the
    Bernoulli numbers up to B_2J errs by at most |B_2J| / (2 J)! times the integral of |F^(2J)| from
    K on. In the disc of radius K / 2 about any u >= K, |F| <= C F(u) with
    C = exp(damping K / 2) 2^|decay|. By Cauchy's estimate, the error is therefore at most
    |B_2J| (2 / K)^(2 J) C times the integral of F.
    """
    k, order = arb(start), 2 * terms
    with working_precision(ctx.prec, terms=order):
        point = arb_series([k, 1])
        taylor = (-damping * point - decay * point.log()).exp()  # of F about K
    integral = k ** (1 - decay) * (damping * k).expint(decay)
    corrections = sum(arb.bernoulli(n) / n * taylor[n - 1] for n in range(2, order + 1, 2))
    on_disc = (damping * k / 2).exp() * 2 ** abs(decay)
    error = arb.bernoulli(order) * (2 / k) ** order * on_disc * integral
    return integral + taylor[0] / 2 - corrections + plus_or_minus(error)


def _stirling_series(terms: int) -> list[arb]:
    """Return the coefficients of 1 / z^n in the first `terms` terms of the series for mu(z)."""
    return [arb.bernoulli(n + 1) / (n * (n + 1)) if n % 2 else arb(0) for n in range(2 * terms)]


def _stirling_error(growth: Growth, start: int, terms: int) -> arb:
    """Return D, which bounds the error of those terms in the sum of c mu(a k + b), for all k >= K.

    For z > 0, the error of Stirling's series is at most its first omitted term, which falls with z.
    """
    n, total = 2 * terms + 1, arb(0)
    for a, b, c in growth.gammas:
        z = to_ball(a) * start + to_ball(b)
        if not z > 0:
            return arb.nan()
        total += abs(to_ball(c) * arb.bernoulli(n + 1)) / (n * (n + 1) * z**n)
    return total


def _series_majorant(growth: Growth, start: int, bernoulli_terms: int) -> arb:
    """Return M, a majorant at r = 16 / K of the series g of `expanded_tail`.

    In x = 1 / k, 1 / (a k + b) is x / (a + b x), which has the majorant r / (a - |b| r).
    """
    radius, logarithm = arb(_RADIUS_RATIO) / start, arb(0)
    for a, b, c in growth.gammas:
        denominator = to_ball(a) - abs(to_ball(b)) * radius
        if not denominator > 0:
            return arb.nan()
        series = enumerate(_stirling_series(bernoulli_terms))
        logarithm += abs(to_ball(c)) * sum(abs(s) * (radius / denominator) ** n for n, s in series)
    return majorant(growth.factor, radius) * logarithm.exp()
