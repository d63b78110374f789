"""Series, limits and leading terms of held forms.

Sympy's own expansion of 2F1 drops the fractional powers at its branch point, and it cannot expand
our infinite sums at all. So each held form is expanded here, in powers of a positive t that tends
to 0, with coefficients that may hold log t. Every series carries the order of its remainder. See
docs/derivations/expansions.md.

| Module | Gives |
|---|---|
| `hooks` | the methods through which sympy's `series` and `limit` reach all this |
| `guarded` | some of sympy's functions with those methods, for plain formulas |
| `expander` | the series of a formula, built up from those of its parts |
| `hypergeometric` | the series of 2F1, the beta function and the polylogarithm |
| `generating` | the series of a generating function, and of the factor exp(-u) in G |
| `log_power` | the arithmetic of such series |
| `coefficients` | whether a coefficient is zero |
| `refusals` | the errors that say why there is no series |

A family whose H is a sum or an integral has its own rule, in `expansions.py` in its package.
"""
