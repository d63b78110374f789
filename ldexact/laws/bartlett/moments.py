"""The factorial moments of the count that one founder leaves, in closed form.

At the time t, the mean non-mutants of a founder are X = exp((s - mu) t), and the mean size of a
clone is Y = exp(s t / rho). P = F - 1 is 0 at t = 0, and obeys

    dP/dt = (s - mu) P + (1 - mu) P^2 - mu Q (1 + P),    Q = s y Y / (1 + y (Y - 1)).

In powers of y, each coefficient P_n obeys a linear equation whose other terms hold only earlier
ones. So each is a polynomial in X and Y. See "Moments" in docs/derivations/stochastic-growth.md.
"""

from functools import lru_cache

import sympy
from sympy.polys.constructor import construct_domain
from sympy.polys.rings import ring

from ldexact.laws.bartlett.culture import FixedTimeCulture


def factorial_moment(culture: FixedTimeCulture, n: int) -> sympy.Expr:
    """Return the nth derivative of F at x = 1, for a symbolic m.

    It is 0/0 at each m where some X^i Y^j grows as fast as X, and is continuous there.
    """
    return sympy.factorial(n) * (-culture.plating / culture.s) ** n * _coefficient(culture, n)


@lru_cache(maxsize=64)
def _coefficient(culture: FixedTimeCulture, n: int) -> sympy.Expr:
    """Return P_n at the final time.

    A term c X^i Y^j in dP_n/dt - (s - mu) P_n adds c (X^i Y^j - X) / d to P_n, where d is the
    growth rate of X^i Y^j less that of X.
    """
    exact = [culture.mu, culture.s, culture.fitness]
    domain, (mu, s, fitness) = construct_domain(exact, field=True)
    polynomials, X, Y = ring("X, Y", domain)
    P, Q = [polynomials.zero], [polynomials.zero]
    for k in range(1, n + 1):
        Q.append(Y * (1 - Y) ** (k - 1) * s)
        products = ((P[j] * (1 - mu) - Q[j] * mu) * P[k - j] for j in range(1, k))
        terms = (
            (X**i * Y**j - X) * (c / ((i - 1) * (s - mu) + j * s * fitness))
            for (i, j), c in sum(products, -Q[k] * mu).terms()
        )
        P.append(sum(terms, polynomials.zero))
    non_mutants = 1 - culture.mu / culture.s  # X is phi to minus this power
    return sympy.Add(
        *(
            domain.to_sympy(c) * culture.inoculum ** (-i * non_mutants) * culture.a**-j
            for (i, j), c in P[n].terms()
        )
    )
