"""The polynomials q_r of a compound Poisson distribution, exactly or in balls.

A culture has a Poisson number of mutations, with mean m. Each leaves k colonies with probability
h_k. Write H(x) for the sum of h_k x^k over k >= 1, and alpha = H(1). An independent Poisson
background with mean b, usually 0, adds to the count R. Then R has the generating function
exp(b (x - 1) + m (H(x) - alpha)), so

    Pr(R = r) = q_r(m) exp(-alpha m),        q_r(m) = [x^r] exp(b (x - 1)) exp(m H(x)).

q_r is a polynomial in m of degree at most r. "Row r" is the list of its r + 1 coefficients, lowest
power first. Without a background they are a(k, r) = [x^r] H^k / k!.

- `exact` is the entry for exact rows, and turns a row into a sympy polynomial.
- `inputs` finds the exact h_k, and the constants in them.
- `methods` lists the ways from those to the rows.
- `values` gives the exact q_r(m) at a given m.
- `limits` refuses what would take too much time or memory.
- `balls` encloses the coefficients in balls, for tables of decimals.

docs/derivations/tables.md follows a table from the call to its output.
"""

from ldexact.laws.polynomials.balls import ball_rows
from ldexact.laws.polynomials.exact import ExactRows, constants_of, polynomial, polynomials, to_poly
from ldexact.laws.polynomials.limits import MAX_R, check_r
from ldexact.laws.polynomials.values import values_at

__all__ = [
    "MAX_R",
    "ExactRows",
    "ball_rows",
    "check_r",
    "constants_of",
    "polynomial",
    "polynomials",
    "to_poly",
    "values_at",
]
