"""The Taylor coefficients in x of the integral of f(t, x) over t, exactly or with proven digits.

The method and its bounds are in docs/derivations/integrals.md.

| Module | Job |
|---|---|
| `scalars` | functions of the variable of integration alone: complex balls, and rates of decay |
| `normal_form` | f as a power series whose coefficients are polynomials in a few such functions |
| `ranges` | cut the range at the cases of f, and move a singular end to infinity |
| `convergence` | prove that the series of the integral converges at x = 1 |
| `coefficients` | adaptive quadrature of all coefficients at once |
| `antiderivatives` | exact values, where the integrand is a sum of powers |
| `held` | the sympy object that stands for an integral or one of its coefficients |
"""
