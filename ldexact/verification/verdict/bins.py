"""The bins of a sample's test. They follow from the law and the sample's size, never its counts."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise

import sympy
from flint import arb

from ldexact.balls.conversions import log2_size
from ldexact.balls.evaluate import accurate_ball
from ldexact.balls.precision import certify
from ldexact.common.errors import LimitError
from ldexact.laws.law import Law
from ldexact.laws.probabilities import proven_balls

_SINGLE = 32  # each count below this has a bin of its own
_PARTS = 4  # of an octave: enough to tell the counts just past a power of 2 from the rest
_FEW = 4  # cultures expected in the last bin
_CROWD = 16  # cultures that an octave must expect, for its parts to show anything
_HEAVY = 1 / 16  # the most probability that one bin holds, if it can be split
_OCTAVES = 2  # that are added at a time
_MANY = 1024  # clones expected: to have under half as many is then all but impossible
_SERIES_REACH = 1 << 13  # the tail of a law with no far kernel ends here, as cost grows with r


@dataclass(frozen=True)
class Bins:
    """Bin j ends at the count cuts[j], and below[j] is Pr(R <= cuts[j]). A last bin has no end."""

    cuts: Sequence[int]
    below: Sequence[arb]


def bins_at(law: Law, m: sympy.Expr, cuts: Sequence[int]) -> Bins:
    """The bins that end at these rising counts."""
    return Bins(cuts, proven_balls(law, "cdf", cuts, m, 15))


def bins_for(law: Law, m: sympy.Expr, cultures: int) -> Bins:
    """Single counts, then parts of octaves out to the tail, and finer bins in a dense part."""
    below: dict[int, arb] = {}

    def cut_at(cuts: Iterable[int]) -> bool:
        new = sorted(set(cuts) - below.keys())
        below.update(zip(new, bins_at(law, m, new).below, strict=True))
        return bool(new)

    def split(heavier: float) -> bool:
        pairs = pairwise(sorted(below))
        heavy = [(a, b) for a, b in pairs if float(below[b]) - float(below[a]) > heavier]
        return cut_at(a + (b - a) * j // _PARTS for a, b in heavy for j in range(1, _PARTS))

    cut_at(range(_SINGLE))
    with suppress(LimitError):  # the last bin then holds all that is out of reach
        cut_at([_end_of_empty_octaves(law, m)])
        while _goes_on(law, last := max(below), float(below[last]), cultures):
            cut_at(((last + 1) << j) - 1 for j in range(1, _OCTAVES + 1))
    with suppress(LimitError):
        split(_CROWD / cultures)
        while split(max(_HEAVY, _CROWD / cultures)):
            pass
    cuts = sorted(below)
    while len(cuts) > 1 and cultures * (1 - float(below[cuts[-2]])) < _FEW / 100:
        del cuts[-1]  # nothing is expected in the bin that it ends, nor past it
    return Bins(cuts, [below[cut] for cut in cuts])


def _end_of_empty_octaves(law: Law, m: sympy.Expr) -> int:
    """No count is below its number of clones, so we need not climb there an octave at a time."""
    if m <= _MANY or law.number.dispersion.is_positive:
        return 0
    (clones,) = certify(lambda bits: [accurate_ball(m) * law.clones.alpha_ball(bits)], 1, "alpha")
    return (1 << (log2_size(clones) - 2)) - 1 if clones > _MANY else 0


def _goes_on(law: Law, last: int, below: float, cultures: int) -> bool:
    if law.large_count_kernel is None and last + 1 >= _SERIES_REACH and below > 0.25:
        return False
    return cultures * (1 - below) > min(_FEW, cultures / 10)
