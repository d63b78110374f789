"""What axes show, and the closed forms of Poisson's model to compare it with."""

import io
import math
import re

import matplotlib
import numpy as np

LN10 = math.log(10)


DROP = 3.841458820694124 / 2  # half of chi-squared's 95% point


def marked(ax, marker):
    lines = [line for line in ax.lines if line.get_marker() == marker]
    return np.concatenate([line.get_xydata() for line in lines])


def labelled(ax):
    return [line.get_xydata().T for line in ax.get_legend_handles_labels()[0]]


def texts(ax):
    """The strings that reach the page. Mathematics is cut into single glyphs there."""
    page = io.StringIO()
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        ax.figure.savefig(page, format="svg")
    return [text.strip() for text in re.findall(r">([^<]+)</text>", page.getvalue())]


def ticks(axis, draw=True):
    if draw:
        axis.figure.draw_without_rendering()
    return {
        label.get_text(): at
        for label, at in zip(axis.get_ticklabels(), axis.get_ticklocs(), strict=True)
    }


def poisson_log(r, m):
    return r * np.log(m) - m - math.lgamma(r + 1)


def poisson_cdf(r, m):
    return sum(math.exp(poisson_log(k, m)) for k in range(int(r) + 1))
