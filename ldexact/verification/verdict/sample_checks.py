"""The test of a sample against a law. docs/derivations/samples.md proves its chance of error."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import sympy
from flint import arb

from ldexact.balls.precision import working_precision
from ldexact.common.errors import LdexactError
from ldexact.laws.law import Law
from ldexact.verification.cases.sample import Sample
from ldexact.verification.verdict.bins import Bins, bins_at, bins_for
from ldexact.verification.verdict.chernoff import binomial_exponent, score_exponent

RISK = 1e-6  # the most that a sound simulator risks, over all the m. The float is under 10^-6.

_BITS = 96
_LEAST_P = 1e-300
_BULK = 0.9  # the bins past this share of the law say little about m
_LARGEST_ERROR = 1e12
_HALVINGS = 5


class Check(NamedTuple):
    """How many counts lay from `first` to `last`, which is None if they have no end.

    `departure` is about how many standard deviations that is above what was expected: the chance
    of one as far to that side is at most exp(-departure^2 / 2).
    """

    first: int
    last: int | None
    seen: int
    expected: float
    departure: float


@dataclass(frozen=True)
class SampleOutcome:
    """A sample, tested as one of several. Its p-value allows for the others and for every check.

    `shift` is the departure of the counts as a whole, upward, as a wrong m would move them.
    `allowed` is the departure at which one of `each_bin` fails.
    """

    sample: Sample
    bins: Bins
    each_bin: Sequence[Check]
    up_to_each: Sequence[Check]
    shift: float
    allowed: float
    p_value: float

    @property
    def passed(self) -> bool:
        """Whether a sound simulator could well have given the sample."""
        return self.p_value > RISK


def judge_sample(sample: Sample, law: Law, m: sympy.Expr, samples: int = 1) -> SampleOutcome:
    """Three families of checks share the risk equally, as the samples and the two sides do."""
    bins = bins_for(law, m, len(sample))
    with working_precision(_BITS):
        edges = range(len(bins.cuts) + 2)
        each_bin = list(_checks(sample, bins, list(pairwise(edges))))
        up_to_each = list(_checks(sample, bins, [(0, edge) for edge in edges[1:-1]]))
        bulk = _bulk(bins)
        shift = _shift(sample, bulk, rank_scores([float(below) for below in bulk.below]))
        families = [[t for _, t in each_bin], [t for _, t in up_to_each], [max(shift)]]
        shares = 2 * 3 * samples
        bounds = [(shares * len(family) * (-max(family)).exp()).upper() for family in families]
        p_value = min(1.0, max(_LEAST_P, math.nextafter(float(min(bounds)), math.inf)))
    allowed = math.sqrt(2 * math.log(shares * len(each_bin) / RISK))
    checks = ([check for check, _ in family] for family in (each_bin, up_to_each))
    return SampleOutcome(
        sample, bins, next(checks), next(checks), _signed(*shift), allowed, p_value
    )


def unseen_error(outcome: SampleOutcome, law: Law) -> float:
    """A relative error in m past which the sample would have shown it, at the same risk."""
    sample, bulk = outcome.sample, _bulk(outcome.bins)
    scores = rank_scores([float(below) for below in bulk.below])

    def excluded(error: float, side: int) -> bool:
        factor = 1 + side * sympy.Rational(f"{error:.6g}")
        if factor <= 0:
            return True
        bins = bins_at(law, sample.m * factor, bulk.cuts)
        with working_precision(_BITS):
            too_high, too_low = _shift(sample, bins, scores)
            return bool((too_low if side > 0 else too_high) > (2 / arb(RISK)).log())

    low, high = 0.0, 8 / math.sqrt(len(sample))
    with suppress(LdexactError):  # an m that the law cannot reach is not ruled out
        while sample.m and high < _LARGEST_ERROR:
            if excluded(high, 1) and excluded(high, -1):
                for _ in range(_HALVINGS):
                    middle = (low + high) / 2
                    both = excluded(middle, 1) and excluded(middle, -1)
                    low, high = (low, middle) if both else (middle, high)
                return float(f"{high:.6g}")
            low, high = high, 2 * high
    return math.inf


def rank_scores(below: Sequence[float]) -> list[float]:
    """A rising score for each bin, the log of its middle rank: nearly the best to see m by."""
    scores = [math.log(max((a + b) / 2, 1e-6)) for a, b in pairwise([0, *below, 1])]
    return sorted(scores)  # rounding must not let one fall


def _bulk(bins: Bins) -> Bins:
    size = 1 + sum(float(below) < _BULK for below in bins.below)
    return Bins(bins.cuts[:size], bins.below[:size])


def _checks(
    sample: Sample, bins: Bins, spans: Sequence[tuple[int, int]]
) -> Iterator[tuple[Check, arb]]:
    """A check and its exponent for each span of bins, with the benefit of any censoring."""
    n = len(sample)
    surely = [0, *sample.surely_up_to(bins.cuts), n]
    perhaps = [0, *sample.perhaps_up_to(bins.cuts), n]
    cuts, below = [-1, *bins.cuts], [arb(0), *bins.below, arb(1)]
    for a, b in spans:
        fewest, most = max(surely[b] - perhaps[a], 0), perhaps[b] - surely[a]
        chance = below[b] - below[a]
        excess = binomial_exponent(fewest, n, chance)
        lack = binomial_exponent(n - most, n, 1 - chance)
        expected = max(n * float(chance), 0)
        seen = min(max(round(expected), fewest), most)
        last = cuts[b] if b < len(cuts) else None
        yield Check(cuts[a] + 1, last, seen, expected, _signed(excess, lack)), max(excess, lack)


def _shift(sample: Sample, bins: Bins, scores: Sequence[float]) -> tuple[arb, arb]:
    """The exponents for a total score as high as the sample's, and for one as low."""
    chances = [b - a for a, b in pairwise([arb(0), *bins.below, arb(1)])]
    lowest, highest = (
        [b - a for a, b in pairwise([0, *up_to(bins.cuts), len(sample)])]
        for up_to in (sample.perhaps_up_to, sample.surely_up_to)
    )
    downward = [-score for score in scores]
    return score_exponent(lowest, chances, scores), score_exponent(highest, chances, downward)


def _signed(excess: arb, lack: arb) -> float:
    return math.sqrt(2 * float(excess)) - math.sqrt(2 * float(lack))
