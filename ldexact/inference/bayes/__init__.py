"""The posterior of m under a prior m^a.

With s = a + 1, every result is a ratio of integrals of m^(s-1) L(m) dm, perhaps with a weight.

posterior.py       the class that users hold, and the loop that proves its digits
prior.py           reads a user's prior
distribution.py    checks that the posterior is proper; its density, cdf and quantiles, in balls
gamma_mixture.py   the integrals in closed form, where L is a polynomial times an exponential
quadrature.py      the integrals by Gauss-Legendre quadrature, for any L
integrand.py       the bounds on the integrand from which the quadrature's error follows

docs/derivations/posterior.md derives the bounds.
"""
