"""FORMER MODULE"""

from ldexact.plots.forest import draw_comparisons as draw_comparisons
