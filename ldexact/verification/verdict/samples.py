"""The goodness-of-fit test of a simulator's counts, with a proven probability of a false alarm.

The counts are put in bins, and three families of two-sided checks are made:

1. the number of cultures in each bin;
2. the number of cultures up to the end of each bin;
3. the total of a score that increases with the count, which is sensitive to a wrong m.

Each side of each check gives a Chernoff bound exp(-t) on the probability of a departure as large as
the one seen. Bonferroni's inequality combines them into one p-value. No normal or chi-squared
approximation is used, so it is valid for any number of cultures. docs/derivations/samples.md has
the proof.
"""

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import sympy
from flint import arb

from ldexact.balls.precision import working_precision
from ldexact.common.errors import LdexactError
from ldexact.laws.law import Law
from ldexact.verification.cases.evidence import Sample
from ldexact.verification.verdict.bins import SampleBins, bins_at, choose_bins
from ldexact.verification.verdict.chernoff import binomial_exponent, score_exponent

# A sound simulator fails with at most this probability, over all its samples. As a float it is
# slightly under 10^-6, which is the safe side.
SIGNIFICANCE = 1e-6

_BITS = 96  # of working precision: more than the cdf's own accuracy
_MIN_P_VALUE = 1e-300  # a smaller bound would underflow, and 0 is no upper bound
_BULK = 0.9  # the bins past this value of the cdf say little about m, and get one score
_MAX_RELATIVE_ERROR = 1e12  # in m. If that cannot be excluded, we report that none can.
_BISECTIONS = 5  # which find the error in m to about 3% of itself


class BinCheck(NamedTuple):
    """How many cultures had a count from `first` to `last`, which is None if there is no end.

    `departure` is sqrt(2t) for an excess and -sqrt(2t) for a deficit, where exp(-t) is the Chernoff
    bound. That is close to the number of standard deviations by which `seen` exceeds `expected`.
    """

    first: int
    last: int | None
    seen: int
    expected: float
    departure: float


@dataclass(frozen=True)
class JudgedSample:
    """A sample, and the results of its test.

    Attributes
    ----------
    each_bin, up_to_each
        The checks of the first and second families.
    score_departure
        The departure of the total score. It is positive if the counts are too high.
    critical_departure
        The size of departure at which a check of `each_bin` fails the sample.
    p_value
        The p-value, which allows for every check and for the other samples.
    """

    sample: Sample
    bins: SampleBins
    each_bin: Sequence[BinCheck]
    up_to_each: Sequence[BinCheck]
    score_departure: float
    critical_departure: float
    p_value: float

    @property
    def passed(self) -> bool:
        """Whether the test accepts the sample."""
        return self.p_value > SIGNIFICANCE


def judge_sample(sample: Sample, law: Law, m: sympy.Expr, samples: int = 1) -> JudgedSample:
    """Test a sample against a law at m, as one of `samples` that are tested together.

    A family of K checks has the p-value 2 * 3 * samples * K * min exp(-t), for two sides and three
    families. The least of these, rounded up, is returned. If each sample follows its law, then
    Pr(some sample's p-value <= a) <= a for every a. See "All the checks" in the derivation.
    """
    bins = choose_bins(law, m, len(sample))
    edges, bulk = range(len(bins.cuts) + 2), _bulk(bins)
    multiplicity = 2 * 3 * samples
    with working_precision(_BITS):
        each_bin, each_exponents = _check_ranges(sample, bins, pairwise(edges))
        up_to_each, up_to_exponents = _check_ranges(sample, bins, ((0, b) for b in edges[1:-1]))
        too_high, too_low = _total_score_exponents(sample, bulk, rank_scores(bulk.float_cdf))
        families = [each_exponents, up_to_exponents, [max(too_high, too_low)]]
        bound = min((multiplicity * len(ts) * (-max(ts)).exp()).upper() for ts in families)
        p_value = min(1.0, max(_MIN_P_VALUE, math.nextafter(float(bound), math.inf)))
    critical = math.sqrt(2 * math.log(multiplicity * len(each_bin) / SIGNIFICANCE))
    departure = _departure(too_high, too_low)
    return JudgedSample(sample, bins, each_bin, up_to_each, departure, critical, p_value)


def undetectable_error(judged: JudgedSample, law: Law) -> float:
    """Return e such that the sample excludes each m' with |m' / m - 1| >= e, or else inf.

    The total score S is stochastically increasing in m. So it is enough that Pr(S <= s) at
    (1 + e) m, and Pr(S >= s) at (1 - e) m, are both bounded below SIGNIFICANCE / 2. The result is
    always an e for which that was shown. See "What a pass could have missed" in the derivation.
    """
    sample, bulk = judged.sample, _bulk(judged.bins)
    scores = rank_scores(bulk.float_cdf)

    def excludes_side(error: float, side: int) -> bool:
        factor = 1 + side * sympy.Rational(f"{error:.6g}")
        if factor <= 0:
            return True
        bins = bins_at(law, sample.m * factor, bulk.cuts)
        with working_precision(_BITS):
            too_high, too_low = _total_score_exponents(sample, bins, scores)
            return bool((too_low if side > 0 else too_high) > (2 / arb(SIGNIFICANCE)).log())

    def excludes(error: float) -> bool:
        return excludes_side(error, 1) and excludes_side(error, -1)

    low, high = 0.0, 8 / math.sqrt(len(sample))  # about the answer for m near 1
    with suppress(LdexactError):  # an m at which the law cannot be computed is not excluded
        while sample.m and high < _MAX_RELATIVE_ERROR:
            if excludes(high):
                for _ in range(_BISECTIONS):
                    middle = (low + high) / 2
                    low, high = (low, middle) if excludes(middle) else (middle, high)
                return float(f"{high:.6g}")
            low, high = high, 2 * high
    return math.inf


def rank_scores(cdf: Sequence[float]) -> list[float]:
    """Return a score for each bin: the logarithm of the middle of its range of the cdf.

    Any nondecreasing scores give a valid test. These are nearly the most sensitive to m.
    """
    scores = [math.log(max((a + b) / 2, 1e-6)) for a, b in pairwise([0, *cdf, 1])]
    return sorted(scores)  # so that they do not decrease, whatever the rounding


def _bulk(bins: SampleBins) -> SampleBins:
    """Return the same bins, with all those after the one that reaches `_BULK` joined."""
    size = 1 + sum(value < _BULK for value in bins.float_cdf)
    return SampleBins(bins.cuts[:size], bins.cdf[:size])


def _check_ranges(
    sample: Sample, bins: SampleBins, ranges: Iterable[tuple[int, int]]
) -> tuple[list[BinCheck], list[arb]]:
    """Check the number of cultures in bins a to b - 1, for each (a, b). Return each larger t too.

    That number is binomial. With binned or censored counts it is only known to lie from `fewest` to
    `most`. An excess is judged by the first and a deficit by the second, which can only lower t.
    """
    n = len(sample)
    surely = [0, *sample.surely_up_to(bins.cuts), n]
    possibly = [0, *sample.possibly_up_to(bins.cuts), n]
    cuts, cdf = [-1, *bins.cuts], [arb(0), *bins.cdf, arb(1)]
    checks, exponents = [], []
    for a, b in ranges:
        fewest, most = max(surely[b] - possibly[a], 0), possibly[b] - surely[a]
        probability = cdf[b] - cdf[a]
        excess = binomial_exponent(fewest, n, probability)
        deficit = binomial_exponent(n - most, n, 1 - probability)  # an excess outside the range
        expected = max(n * float(probability), 0)
        seen = min(max(round(expected), fewest), most)
        last = cuts[b] if b < len(cuts) else None
        checks.append(BinCheck(cuts[a] + 1, last, seen, expected, _departure(excess, deficit)))
        exponents.append(max(excess, deficit))
    return checks, exponents


def _total_score_exponents(
    sample: Sample, bins: SampleBins, scores: Sequence[float]
) -> tuple[arb, arb]:
    """Return the t that bound Pr(S >= s) and Pr(S <= s), where s is the sample's total score.

    The scores must not decrease. A count that is known only by its range is then put at the lower
    end for the first bound and at the upper end for the second, which can only lower each t.
    """
    probabilities = [b - a for a, b in pairwise([arb(0), *bins.cdf, arb(1)])]
    at_lower_ends, at_upper_ends = (
        [b - a for a, b in pairwise([0, *up_to(bins.cuts), len(sample)])]
        for up_to in (sample.possibly_up_to, sample.surely_up_to)
    )
    too_high = score_exponent(at_lower_ends, probabilities, scores)
    return too_high, score_exponent(at_upper_ends, probabilities, [-score for score in scores])


def _departure(excess: arb, deficit: arb) -> float:
    """Return +sqrt(2t) or -sqrt(2t). At most one of the two exponents is above 0."""
    return math.sqrt(2 * float(excess)) - math.sqrt(2 * float(deficit))
