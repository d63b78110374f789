"""Plots of probabilities, likelihoods, posteriors, estimates and verifications.

Each function draws on `ax`, or on a new pyplot figure, and returns the axes. Several calls on the
same axes get styles that differ even without colour. Matplotlib loads with the first plot.

The values that are drawn come from the proven functions, but they are then turned into floats and
interpolated: the pixels are not proven. Where values can be too small for a float, the y data are
their base-10 logarithms, and the ticks show what those stand for.
"""

from ldexact.plots.accuracy import digits, survey
from ldexact.plots.counts import cdf, pmf
from ldexact.plots.curves import likelihood, posterior
from ldexact.plots.fitted import regression
from ldexact.plots.forest import comparisons, estimates
from ldexact.plots.joint import region

__all__ = [
    "cdf",
    "comparisons",
    "digits",
    "estimates",
    "likelihood",
    "pmf",
    "posterior",
    "region",
    "regression",
    "survey",
]
