"""Pictures. Each function draws on `ax`, or on a new pyplot figure, and returns the axes.

Matplotlib loads with the first picture.
"""

from ldexact.plots.accuracy import digits, survey
from ldexact.plots.counts import cdf, pmf
from ldexact.plots.curves import likelihood, posterior
from ldexact.plots.folds import comparisons
from ldexact.plots.groups import estimates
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
    "survey",
]
