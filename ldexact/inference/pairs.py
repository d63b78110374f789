"""Every pair of groups compared, with Holm's adjustment of the p-values.

With the N p-values in rising order, the ith is adjusted to the greatest of min(1, (N + 1 - l) p_l)
over l <= i. Rejecting where that is at most a level makes any false rejection at most that likely,
if each test by itself keeps its level. See "Holm's adjustment" in docs/derivations/comparison.md.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations

import mpmath
import sympy
from mpmath import mpf

from ldexact.common.errors import LdexactError
from ldexact.common.processes import map_over
from ldexact.common.summary import Summary
from ldexact.inference.comparison.comparison import Comparison, compare, summarize_comparison
from ldexact.inference.likelihood import Likelihood

_Named = tuple[str, Likelihood]


@dataclass(frozen=True)
class GroupPair:
    """A group compared with an earlier one, its control, or else the reason why it was not."""

    name: str
    control: str
    comparison: Comparison | None = None
    p_holm: mpf | None = None
    error: str | None = None

    def summary(self) -> Summary:
        """Return the description from which the pair's text and records are made."""
        if self.comparison is None:
            values = {"control": self.control, "error": self.error}
            lines = [("control", "{control}"), ("refused", "{error}")]
            return Summary("Refused comparison", values, lines)
        plain = summarize_comparison(self.comparison, self.control)
        return replace(
            plain,
            values={**plain.values, "p_holm": self.p_holm},
            lines=[*plain.lines, ("p-value, adjusted by Holm", "{p_holm}")],
        )


def compare_pairs(
    groups: Sequence[_Named], level: sympy.Expr, digits: int, jobs: int
) -> list[GroupPair]:
    """Return each group's comparison with each earlier one, using `jobs` processes.

    A refused pair stops no other. It counts as a test with the p-value 1, so that the number of
    tests does not depend on the counts.
    """
    work = partial(_compared, level=level, digits=digits)
    pairs = map_over(work, list(combinations(groups, 2)), jobs, "pairs", _refused)
    adjusted = holm([pair.comparison.p_value if pair.comparison else mpf(1) for pair in pairs])
    return [
        replace(pair, p_holm=p) if pair.comparison else pair
        for pair, p in zip(pairs, adjusted, strict=True)
    ]


def holm(p_values: Sequence[mpf]) -> list[mpf]:
    """Return the adjusted p-values, in the same order, with no rounding.

    If each p-value has a relative error of at most e, so has each result. That holds even if the
    errors change the order of the p-values, so ties need not be decided.
    """
    adjusted, greatest = list(p_values), mpf(0)
    for rank, place in enumerate(sorted(range(len(p_values)), key=p_values.__getitem__)):
        greatest = max(greatest, mpmath.fmul(len(p_values) - rank, p_values[place], exact=True))
        adjusted[place] = min(greatest, mpf(1))
    return adjusted


def _compared(pair: tuple[_Named, _Named], level: sympy.Expr, digits: int) -> GroupPair:
    (control_name, control), (name, like) = pair
    try:
        return GroupPair(name, control_name, compare(like, control, level, digits))
    except LdexactError as error:
        return _refused(pair, str(error))


def _refused(pair: tuple[_Named, _Named], why: str) -> GroupPair:
    return GroupPair(pair[1][0], pair[0][0], error=why)
