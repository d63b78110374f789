"""The maximum-likelihood estimate of m and fitness together, and the profile limits of both.

**The variables.** rho is 1 / fitness. Mutations form a Poisson process in their age T >= 0, with
the intensity exp(s - rho T) on a measure that is free of rho. Here s = log(m c(rho)), where c is
the clone law's `age_factor`. U is the mean number of visible clones in all cultures together.

**The fact that every bound rests on.** m, U and each outcome's factor Pr(outcome) / Pr(K = 0) are
sums or integrals of terms exp(k s - rho a), with k, a >= 0 and positive weights. Such a function is
log-convex in (s, rho), rises with s and falls with rho. It is analytic for Re rho > 0, and its
modulus at a complex point is at most its value at the real parts. So

    log L = F - U,    with F convex and rising in s,    U = exp(s + g(rho)),    g convex, falling.

log L itself is not concave, and can have several local maxima. The files, in the order of a call:

    fit.py        runs the steps below, and treats the two ends of the range of fitness
    checks.py     refuses the models for which the fact fails, and counts that cannot tell
    surface.py    log L on a *slice*, which is the line at one rho
    cover.py      *cells* that contain every point near the maximum, by convexity
    patch.py      gathers cells into *frames*, and interpolates log L on each by a *patch*
    chebyshev.py  that interpolation, with bounds on the error of two derivatives
    extremes.py   encloses the maximum and the four limits in the patches, by Krawczyk's method

docs/derivations/joint.md derives the bounds.
"""
