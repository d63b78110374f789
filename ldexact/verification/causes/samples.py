"""Why a sample fails. Another law or m is named only if the sample passes under it, with ease."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import pairwise

import numpy as np
import sympy

from ldexact.common.errors import LdexactError
from ldexact.common.progress import track
from ldexact.common.wording import some
from ldexact.models.base import Model
from ldexact.verification.cases.base import Variant
from ldexact.verification.cases.sample import Sample
from ldexact.verification.cases.value_text import number_text
from ldexact.verification.causes import rivals
from ldexact.verification.causes.claims import Diagnosis
from ldexact.verification.causes.roots import root
from ldexact.verification.verdict.bins import bins_at
from ldexact.verification.verdict.sample_checks import SampleOutcome, judge_sample, rank_scores

_START = "the sample passes"
_EASE = 1e-3  # the least p-value under a cause. A true cause is missed less often than this.
_SPREAD = 4  # standard deviations by which chi-squared may exceed its mean under a cause
_SHARES = (0.03, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8)  # of a sample, below the cuts that fit m to it
_OCTAVES = (0.25, 1, 2, 4, 6, 9, 12)


def diagnose_samples(outcomes: Sequence[SampleOutcome], model: Model) -> list[Diagnosis]:
    """Each sample that fails is judged alone, but one factor on m is fitted to them all."""
    failed = [outcome.sample for outcome in outcomes if not outcome.passed]
    claims: dict[Diagnosis, list[Sample]] = defaultdict(list)
    unexplained = []
    for sample in track(failed, "diagnosing"):
        if found := _best_rival(sample, model):
            claims[found.diagnosis(_START)].append(sample)
        else:
            unexplained.append(sample)
    for factor in _factors(unexplained, model):
        if passing := [s for s in unexplained if _misfit(s, Variant(model, factor)) < math.inf]:
            m = passing[0].m if len(passing) == 1 else None
            claims[rivals.rescaling(model, factor, m).diagnosis(_START)] += passing
            break
    return [
        diagnosis._replace(message=diagnosis.message + _where(samples) * (len(outcomes) > 1))
        for diagnosis, samples in claims.items()
    ]


def _where(samples: Sequence[Sample]) -> str:
    return f" (m = {some([number_text(m) for m in dict.fromkeys(s.m for s in samples)], 8)})"


def _best_rival(sample: Sample, model: Model) -> rivals.Rival | None:
    """Similar laws can all pass, so a later one is preferred only if it fits clearly better."""
    rescaled = [rivals.rescaling(model, factor) for factor in rivals.conventions(model)]
    best, least = None, math.inf
    for rival in [*rescaled, *rivals.other_laws(model)]:
        if not rival.too_slow(model, _cuts(sample)[-1]):
            misfit = _misfit(sample, rival.variant)
            if misfit < least - 1:
                best, least = rival, misfit
    return best


def _misfit(sample: Sample, variant: Variant) -> float:
    """Chi-squared under a variant, in standard deviations. It is inf but for an easy pass.

    It is approximate, and serves only to hold back a claim that the proven test would allow.
    """
    law, m = variant.model.rep, sample.m * variant.factor
    with suppress(LdexactError):
        cuts, n = _cuts(sample), len(sample)
        below = np.array([float(chance) for chance in bins_at(law, m, cuts).below])
        gaps = np.maximum(
            sample.surely_up_to(cuts) - n * below, n * below - sample.perhaps_up_to(cuts)
        )
        if gaps.max() > 3 * math.sqrt(n):  # far past what the test allows, and cheap to see
            return math.inf
        outcome = judge_sample(sample, law, m)
        squares = [check.departure**2 for check in outcome.each_bin if check.expected > 5]
        size = max(len(squares), 1)
        spread = ((sum(squares) / size) ** (1 / 3) - 1) * math.sqrt(4.5 * size)  # Wilson, Hilferty
        if outcome.p_value > _EASE and spread < _SPREAD:
            return float(spread)
    return math.inf


def _cuts(sample: Sample) -> list[int]:
    """Counts through the body of a sample, below any that is censored."""
    pairs = zip(sample.least, sample.greatest, strict=True)
    certain = next((low - 1 for low, high in pairs if low != high), math.inf)
    cuts = {sample.least[int(share * len(sample))] for share in _SHARES}
    return sorted({0, *(cut for cut in cuts if cut <= certain)})


def _factors(samples: Sequence[Sample], model: Model) -> Iterator[sympy.Rational]:
    """The factor that fits the samples best, to as many digits as they tell, and then to more."""
    fits = [fit for sample in samples if sample.m and (fit := _fitted(sample, model))]
    if fits:
        weights = np.array([error**-2 for _, error in fits])
        factor = 2 ** float(weights @ [octaves for octaves, _ in fits] / weights.sum())
        error = math.log(2) * factor / math.sqrt(weights.sum())
        rounded = [sympy.Rational(f"{factor:.{digits}g}") for digits in range(1, 9)]
        near = ([f for f in rounded if abs(f - factor) < times * error][:1] for times in (2, 0.3))
        yield from dict.fromkeys(f for found in near for f in found if f != 1)


def _fitted(sample: Sample, model: Model) -> tuple[float, float] | None:
    """log2 of the factor at which the mean rank score is the sample's, and its standard error."""
    cuts = _cuts(sample)
    below = [seen / len(sample) for seen in sample.surely_up_to(cuts)]
    scores, shares = np.array(rank_scores(below)), np.diff([0, *below, 1])
    mean = scores @ shares
    noise = math.sqrt((scores - mean) ** 2 @ shares / len(sample))

    def gap(octaves: float) -> float:
        bins = bins_at(model.rep, sample.m * sympy.Rational(2.0**octaves), cuts)
        return float(scores @ np.diff([0, *map(float, bins.below), 1]) - mean)

    with suppress(LdexactError):
        way = -1 if gap(0) > 0 else 1
        for a, b in pairwise((way * x, gap(way * x)) for x in (0, *_OCTAVES)):
            if noise and a[1] * b[1] <= 0:
                octaves = root(gap, a, b, noise / 100)
                slope = (gap(octaves + 1e-4) - gap(octaves)) / 1e-4
                return (octaves, noise / slope) if slope > 0 else None
    return None
