"""Bartlett's law where no cell dies. Its Riccati equation is then Bernoulli's, and

    F = phi D(a)^-sigma / (1 - C),    C = (1 - mu) rho * integral of u^(rho-1) D(u)^-sigma du

over a < u < 1, where D(u) = u + y (1 - u) and sigma = rho mu. Write D(u) = D_0 (1 - e V x), with
D_0 = e + (1 - e) u and V = (1 - u) / D_0. Then D^-sigma is a negative binomial series in x, so no
coefficient c_k of C is negative. With q = e V at u = a, and h_k = c_k / (1 - c_0),

    G = F(0)^N (1 - q x)^-(N sigma) (1 - h_1 x - h_2 x^2 - ...)^-N.

Only the c_k can cancel, and they take O(n) operations. See "With no death" in
docs/derivations/stochastic-growth.md.
"""

import sympy
from flint import arb, ctx

from ldexact.balls.conversions import up_to
from ldexact.balls.evaluate import accurate_ball, to_ball
from ldexact.laws.bartlett.culture import FixedTimeCulture
from ldexact.laws.generating_function_law import accurate_series, composed, negative_powers
from ldexact.symbolic.forms.decay import Decay
from ldexact.symbolic.limits.guarded import hyper
from ldexact.symbolic.powers import power
from ldexact.symbolic.series.expansion import exact_series
from ldexact.symbolic.symbols import x
from ldexact.tuning import stochastic_growth as tuning


def reciprocal(culture: FixedTimeCulture, z: sympy.Expr) -> sympy.Expr:
    """Return 1 / F at x = z, as a formula."""
    return _reciprocal(culture, z, _integral(culture, z))


def probability(culture: FixedTimeCulture, r: int) -> sympy.Expr:
    """Return Pr(R = r) exactly. It has a term for each partition of each number up to r."""
    n = culture.founders
    c_0, *c = map(sympy.powsimp, exact_series(_integral(culture, x), r + 1))
    at_zero = Decay(n * (_reciprocal(culture, sympy.S.Zero, c_0) - 1), 1 / n)
    kappa, q = n * culture.rho * culture.mu, _ratio(culture)
    rest = composed(lambda h: (1 - h) ** -n, [c_k / (1 - c_0) for c_k in c])
    terms = (sympy.rf(kappa, k) / sympy.factorial(k) * q**k * rest[r - k] for k in range(r + 1))
    return at_zero * sympy.Add(*terms)


def pmf_balls(culture: FixedTimeCulture, n: int) -> list[arb]:
    """Return balls that contain Pr(R = r) for r = 0..n, where 0 < mu <= 1."""
    founders, sigma = int(culture.founders), culture.rho * culture.mu

    def compute() -> list[arb]:
        if culture.mu == 1:
            c = [arb(0)] * (n + 1)
        else:
            c = (_by_division if culture.fitness == 1 else _by_recurrence)(culture, n)
        scale, d_0 = 1 / (1 - c[0]), to_ball(_d(culture, sympy.S.Zero))
        at_zero = to_ball(culture.inoculum) * d_0 ** -to_ball(sigma) * scale
        return [(founders * at_zero.log()).exp(), *(c_k * scale for c_k in c[1:])]

    at_zero, *h = accurate_series(compute, ctx.prec, "Bartlett's law", n)
    q, kappa = accurate_ball(_ratio(culture)), accurate_ball(founders * sigma)
    return [at_zero * term for term in negative_powers([arb(0), *h], arb(founders), q, kappa)]


def _d(culture: FixedTimeCulture, z: sympy.Expr) -> sympy.Expr:
    """Return D(a) at x = z."""
    return culture.a + culture.y(z) * (1 - culture.a)


def _ratio(culture: FixedTimeCulture) -> sympy.Expr:
    """Return q, the limit of Pr(R = r + 1) / Pr(R = r)."""
    return culture.plating * (1 - culture.a) / _d(culture, sympy.S.Zero)


def _reciprocal(culture: FixedTimeCulture, z: sympy.Expr, integral: sympy.Expr) -> sympy.Expr:
    return (1 - integral) * power(_d(culture, z), culture.rho * culture.mu) / culture.inoculum


def _integral(culture: FixedTimeCulture, z: sympy.Expr) -> sympy.Expr:
    """Return C at x = z. At fitness 1 it is elementary, though 0/0 at y = 1.

    Otherwise it is (1 - mu) u^rho D^-sigma 2F1(sigma, 1; rho + 1; u (1 - y) / D), from u = a to 1.
    For z > 1 both ends lie on the cut of 2F1, and their jumps across it cancel.
    """
    mu, rho, y, d = culture.mu, culture.rho, culture.y(z), _d(culture, z)
    if rho == 1 and y != 1:
        return (1 - power(d, 1 - mu)) / (1 - y)
    upper, lower = _at_both_ends(culture, z)
    return (1 - mu) * (upper - culture.inoculum * power(d, -rho * mu) * lower)


def _at_both_ends(culture: FixedTimeCulture, z: sympy.Expr) -> list[sympy.Expr]:
    """Return the 2F1 of `_integral` at u = 1 and at u = a."""
    rho, ratios = culture.rho, (1, culture.a / _d(culture, z))
    return [hyper([rho * culture.mu, 1], [rho + 1], w * (1 - culture.y(z))) for w in ratios]


def _by_division(culture: FixedTimeCulture, n: int) -> list[arb]:
    """Return c_0, ..., c_n at fitness 1, where (1 - e + e x) C = 1 - D(a)^(1 - mu).

    With t_k for the coefficients on the right, (1 - e) c_k + e c_(k-1) = t_k. Either direction of
    this gives true balls, and one of them is stable. Downward it may start at any k >= n, from
    0 <= c_k <= t_(k+1) / e, which holds because c_(k+1) >= 0.
    """
    exact = (culture.mu, culture.plating, 1 - culture.plating, _ratio(culture))
    mu, e, unplated, q = map(to_ball, exact)
    extra = tuning.terms_past_the_last(n, q * unplated / e, ctx.prec)
    constant = to_ball(_d(culture, sympy.S.Zero)) ** (1 - mu)
    t = [1 - constant, constant * (1 - mu) * q]
    for k in range(1, n + max(extra or 0, 0) + 1):
        t.append(t[k] * q * (k - 1 + mu) / (k + 1))
    if culture.plating == 1:
        return t[1 : n + 2]
    if extra is None:
        c = [t[0] / unplated]
        for t_k in t[1 : n + 1]:
            c.append((t_k - e * c[-1]) / unplated)
        return c
    c = [up_to(t[-1] / e)]
    for t_k in reversed(t[1:-1]):
        c.append((t_k - unplated * c[-1]) / e)
    return c[::-1][: n + 1]


def _by_recurrence(culture: FixedTimeCulture, n: int) -> list[arb]:
    """Return c_0, ..., c_n at any fitness.

    c_k = (sigma)_k e^k W_k / k!, where W_k is the integral for C with D_0^-sigma V^k in place of
    D^-sigma. Integrating the derivative of u^rho D_0^-sigma V^k gives

        e (1 - e) (k + sigma) W_(k+1) + (rho - k (1 - 2e) - sigma (1 - e)) W_k - k W_(k-1) = b_k,

    where b_k is (1 - mu) rho times the change in that function from u = a to 1. Each step may lose
    a few bits, which the caller makes up for.
    """
    exact = (culture.rho, culture.rho * culture.mu, culture.plating, 1 - culture.plating)
    rho, sigma, e, unplated = map(to_ball, exact)
    d_0, v = to_ball(_d(culture, sympy.S.Zero)), to_ball(_ratio(culture)) / e
    at_a = (rho - sigma) * to_ball(culture.inoculum) * d_0**-sigma
    b = [rho - sigma - at_a]
    for k in range(n):
        b.append(v * (b[k] if k else -at_a))
    w = [arb(0)]  # W_(-1), whose factor is 0
    if culture.plating == 1:
        for k in range(n + 1):
            w.append((b[k] + k * w[-1]) / (rho + k))
    else:
        upper, lower = map(to_ball, _at_both_ends(culture, sympy.S.Zero))
        w.append(((rho - sigma) * upper - at_a * lower) / rho)
        middle, step, leading = rho - sigma * unplated, e - unplated, e * unplated
        for k in range(n):
            w.append((b[k] + k * w[-2] - (middle + k * step) * w[-1]) / (leading * (k + sigma)))
    c, factor = [], arb(1)
    for k, w_k in enumerate(w[1:]):
        c.append(factor * w_k)
        factor *= e * (sigma + k) / (k + 1)
    return c
