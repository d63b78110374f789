"""Why a simulator's counts fail: another model, another convention for m, or a factor on m.

Counts cannot be reproduced as computed values can. So a cause is named only if the sample passes
the test under it by a wide margin, and Pearson's chi-squared statistic finds no fault either. A
fitted factor must also beat coincidence, as in `coincidence`. The plain correction is here to mend
the worst bin alone, and the cause must make the sample 10^3 times as likely as that does.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cache

import numpy as np
import sympy

from ldexact.common.errors import LdexactError
from ldexact.common.progress import track
from ldexact.models.base import Model
from ldexact.verification.cases.base import Variant
from ldexact.verification.cases.evidence import Sample
from ldexact.verification.causes.alternatives import (
    Alternative,
    other_conventions,
    other_laws,
    rescaling,
)
from ldexact.verification.causes.budget import Budget, evaluation_cost
from ldexact.verification.causes.claims import Causes, Diagnosis
from ldexact.verification.causes.coincidence import MIN_GAIN
from ldexact.verification.causes.roots import candidate_roots
from ldexact.verification.verdict.bins import bins_at
from ldexact.verification.verdict.samples import JudgedSample, judge_sample, rank_scores
from ldexact.verification.wording import listed_m

_START = "the sample passes"
_MIN_P_VALUE = 1e-3  # under a cause. A true cause falls below it less often than this.
_MAX_MISFIT = 4  # standard deviations by which chi-squared may exceed its mean under a cause
_QUANTILES = (0.03, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8)  # of a sample, at which m is fitted to it
_LOG2_FACTORS = (0, 0.25, 1, 2, 4, 6, 9, 12)


def diagnose_samples(samples: Sequence[JudgedSample], model: Model) -> Causes:
    """Return the causes of the samples that fail.

    Each is tried by itself against the alternatives. One factor on m is then fitted to the rest.
    """
    failed = [judged for judged in samples if not judged.passed]
    explained: dict[Diagnosis, list[sympy.Expr]] = defaultdict(list)
    unexplained, budget = [], Budget(model)
    for judged in track(failed, "diagnosing"):
        if found := _best_alternative(judged.sample, model, budget):
            explained[found.diagnosis(_START)].append(judged.sample.m)
        else:
            unexplained.append(judged)
    for factor in _candidate_factors([judged.sample for judged in unexplained], model):
        if ms := _ms_explained(unexplained, Variant(model, factor)):
            cause = rescaling(model, factor, ms[0] if len(ms) == 1 else None)
            explained[cause.diagnosis(_START)] += ms
            break
    diagnoses = [
        diagnosis._replace(message=f"{diagnosis.message} ({listed_m(dict.fromkeys(ms))})")
        for diagnosis, ms in explained.items()
    ]
    return Causes(list(explained) if len(samples) == 1 else diagnoses, budget.notes())


def _best_alternative(sample: Sample, model: Model, budget: Budget) -> Alternative | None:
    """Return the alternative under which the sample passes, if there is one.

    Similar laws can all pass, so a later and less likely one must fit a standard deviation better.
    """
    best, least = None, math.inf
    cuts, m = _quantile_cuts(sample), float(sample.m)
    budget.allow_for(evaluation_cost(model, cuts, m))
    for alternative in [*other_conventions(model), *other_laws(model)]:
        with budget.trying(alternative.kind):
            budget.spend_on(alternative.variant.model, cuts, m)
            judged = _judged_if_passing(sample, alternative.variant)
            if judged and _misfit(judged) < least - 1:
                best, least = alternative, _misfit(judged)
    return best


def _ms_explained(failed: Sequence[JudgedSample], variant: Variant) -> list[sympy.Expr]:
    """Return the m of each sample that passes under a fitted variant, if that beats coincidence.

    Chi-squared is about -2 log L, up to a constant. The bins change with m, so each sum is taken
    less its mean, which is its number of terms.
    """
    ms, gain, worst = [], 0.0, 0.0
    for judged in failed:
        if passing := _judged_if_passing(judged.sample, variant):
            before, after = _squares(judged), _squares(passing)
            gain += sum(before) - len(before) - sum(after) + len(after)
            worst = max([worst, *before])
            ms.append(judged.sample.m)
    return ms if gain - worst > 2 * math.log(10**MIN_GAIN) else []


def _squares(judged: JudgedSample) -> list[float]:
    """Return the terms of chi-squared, for the bins in which more than 5 cultures are expected."""
    return [check.departure**2 for check in judged.each_bin if check.expected > 5]


def _misfit(judged: JudgedSample) -> float:
    """Return how far chi-squared exceeds its mean.

    The unit is a standard deviation, by the Wilson-Hilferty cube root. That is an approximation,
    which serves only to hold back a cause that the proven test would allow.
    """
    squares = _squares(judged)
    terms = max(len(squares), 1)
    return float(((sum(squares) / terms) ** (1 / 3) - 1) * math.sqrt(4.5 * terms))


def _judged_if_passing(sample: Sample, variant: Variant) -> JudgedSample | None:
    """Return the test of a sample under a variant, or None unless it passes by a wide margin."""
    law, m = variant.model.rep, sample.m * variant.factor
    with suppress(LdexactError):
        cuts, n = _quantile_cuts(sample), len(sample)
        expected = n * np.array(bins_at(law, m, cuts).float_cdf)
        excess = sample.surely_up_to(cuts) - expected
        deficit = expected - sample.possibly_up_to(cuts)
        # This is over six standard deviations, and far cheaper to see than by the whole test.
        if np.maximum(excess, deficit).max() > 3 * math.sqrt(n):
            return None
        judged = judge_sample(sample, law, m)
        if judged.p_value > _MIN_P_VALUE and _misfit(judged) < _MAX_MISFIT:
            return judged
    return None


def _quantile_cuts(sample: Sample) -> list[int]:
    """Return 0 and some quantiles of a sample, below every count that is not known exactly."""
    pairs = zip(sample.lows, sample.highs, strict=True)
    exact_up_to = next((low - 1 for low, high in pairs if low != high), math.inf)
    cuts = {sample.lows[int(quantile * len(sample))] for quantile in _QUANTILES}
    return sorted({0, *(cut for cut in cuts if cut <= exact_up_to)})


def _candidate_factors(samples: Sequence[Sample], model: Model) -> Iterator[sympy.Rational]:
    """Yield the mean of the samples' factors on m, weighted by inverse variance, as short decimals.

    The first is the shortest within 2 standard errors of it, and the second within 0.3.
    """
    fits = [fit for sample in samples if sample.m and (fit := _fit_log2_factor(sample, model))]
    if fits:
        weights = np.array([error**-2 for _, error in fits])
        factor = 2 ** float(weights @ [log2_factor for log2_factor, _ in fits] / weights.sum())
        error = math.log(2) * factor / math.sqrt(weights.sum())
        rounded = [sympy.Rational(f"{factor:.{digits}g}") for digits in range(1, 9)]
        near = ([f for f in rounded if abs(f - factor) < times * error][:1] for times in (2, 0.3))
        yield from dict.fromkeys(f for found in near for f in found if f != 1)


def _fit_log2_factor(sample: Sample, model: Model) -> tuple[float, float] | None:
    """Return log2 of the factor on m that fits a sample, and its standard error.

    This is the method of moments for the mean rank score, which increases with m. The standard
    error is that of the sample's mean score over the derivative of the expected one.
    """
    cuts = _quantile_cuts(sample)
    cdf = [seen / len(sample) for seen in sample.surely_up_to(cuts)]
    scores, frequencies = np.array(rank_scores(cdf)), np.diff([0, *cdf, 1])
    mean = scores @ frequencies
    error = math.sqrt((scores - mean) ** 2 @ frequencies / len(sample))
    if not error:
        return None

    @cache
    def residual(log2_factor: float) -> float:
        bins = bins_at(model.rep, sample.m * sympy.Rational(2.0**log2_factor), cuts)
        return float(scores @ np.diff([0, *bins.float_cdf, 1]) - mean)

    with suppress(LdexactError):
        grid = [-x if residual(0) > 0 else x for x in _LOG2_FACTORS]
        for root in candidate_roots(residual, grid, tolerance=error / 100):
            derivative = (residual(root + 1e-4) - residual(root)) / 1e-4
            return (root, error / derivative) if derivative > 0 else None
    return None
