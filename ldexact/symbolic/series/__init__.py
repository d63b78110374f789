"""Power series of sympy formulas: their coefficients, and what holds for all coefficients at once.

| Module | Gives |
|---|---|
| `expansion` | the first Taylor coefficients at x = 0, exactly or as balls |
| `rings`, `power_series` | the series arithmetic behind that |
| `removable` | the value of a formula at a point where it is 0/0 |
| `general_term` | the coefficient of x^k as a formula in k |
| `structure` | which coefficients are zero, and that none is negative |
| `gauss_equation` | the series of a 2F1 of a fraction, by a recurrence |
| `zeros`, `singularities` | whether a formula is analytic on 0 < x < 1 |
| `majorant` | an upper bound on the sum of the coefficients' absolute values |
"""
