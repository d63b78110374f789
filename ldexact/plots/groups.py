"""FORMER MODULE"""

from ldexact.plots.forest import draw_estimates as draw_estimates
from ldexact.plots.forest import size_for as size_for
