"""The bins in which a sample's counts are compared with a law.

The test in `samples` is valid for any bins that are chosen without looking at the counts, and these
depend only on the law, m and the number of cultures. So the choices here decide what the test can
detect, but not how often it fails a sound simulator. An *octave* is a range 2^j <= r < 2^(j+1).
See "Bins" in docs/derivations/samples.md.
"""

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

_SINGLE_COUNTS = 32  # each count below this has a bin of its own
_PARTS = 4  # of a bin that is split: enough to tell the counts just past a power of 2 from the rest
_TAIL_CULTURES = 4  # octaves are added until no more cultures than this are expected beyond them
_MIN_CULTURES_TO_SPLIT = 16  # if a bin expects fewer, its parts could show nothing
_MAX_BIN_PROBABILITY = 1 / 16  # a bin with more is split again
_OCTAVES_AT_ONCE = 2
_MANY_CLONES = 1024  # if more are expected, to have under half as many is all but impossible
_MAX_SERIES_COUNT = 1 << 13  # with no kernel for large counts, the cost of the cdf grows with r


@dataclass(frozen=True)
class SampleBins:
    """Bin j ends at the count cuts[j], and cdf[j] holds Pr(R <= cuts[j]). A last bin has no end."""

    cuts: Sequence[int]
    cdf: Sequence[arb]

    @property
    def float_cdf(self) -> list[float]:
        """The cdf in floats, for choices that need no proof."""
        return list(map(float, self.cdf))


def bins_at(law: Law, m: sympy.Expr, cuts: Sequence[int]) -> SampleBins:
    """Return the bins that end at these increasing counts."""
    return SampleBins(cuts, proven_balls(law, "cdf", cuts, m, 15))


def choose_bins(law: Law, m: sympy.Expr, cultures: int) -> SampleBins:
    """Return single counts, then octaves out to the tail, split where they expect many cultures."""
    cdf: dict[int, arb] = {}

    def add_cuts(cuts: Iterable[int]) -> bool:
        """Return whether any of them is new."""
        new = sorted(set(cuts) - cdf.keys())
        cdf.update(zip(new, bins_at(law, m, new).cdf, strict=True))
        return bool(new)

    def split_above(probability: float) -> bool:
        pairs = pairwise(sorted(cdf))
        large = [(a, b) for a, b in pairs if float(cdf[b]) - float(cdf[a]) > probability]
        return add_cuts(a + (b - a) * j // _PARTS for a, b in large for j in range(1, _PARTS))

    add_cuts(range(_SINGLE_COUNTS))
    with suppress(LimitError):  # the last bin then holds all the counts that cannot be computed
        add_cuts([_end_of_empty_octaves(law, m)])
        while _needs_more_octaves(law, last := max(cdf), float(cdf[last]), cultures):
            add_cuts(((last + 1) << j) - 1 for j in range(1, _OCTAVES_AT_ONCE + 1))
    with suppress(LimitError):
        split_above(_MIN_CULTURES_TO_SPLIT / cultures)
        while split_above(max(_MAX_BIN_PROBABILITY, _MIN_CULTURES_TO_SPLIT / cultures)):
            pass
    cuts = sorted(cdf)
    while len(cuts) > 1 and cultures * (1 - float(cdf[cuts[-2]])) < _TAIL_CULTURES / 100:
        del cuts[-1]  # almost nothing is expected in the bin that it ends, or past it
    return SampleBins(cuts, [cdf[cut] for cut in cuts])


def _end_of_empty_octaves(law: Law, m: sympy.Expr) -> int:
    """Return the end of an octave below which hardly any count can lie, or 0.

    A count is at least its number of clones, which is close to alpha m if that is large and the
    number is not overdispersed. The octaves below half of that become one bin, to save their cost.
    """
    if m <= _MANY_CLONES or not law.has_clones or law.number.dispersion.is_positive:
        return 0
    (clones,) = certify(lambda bits: [accurate_ball(m) * law.clones.alpha_ball(bits)], 1, "alpha")
    return (1 << (log2_size(clones) - 2)) - 1 if clones > _MANY_CLONES else 0


def _needs_more_octaves(law: Law, last: int, cdf: float, cultures: int) -> bool:
    """Return whether to go on past the count `last`, where Pr(R <= last) = `cdf`."""
    if law.large_count_kernel is None and last + 1 >= _MAX_SERIES_COUNT and cdf > 0.25:
        return False
    return cultures * (1 - cdf) > min(_TAIL_CULTURES, cultures / 10)
