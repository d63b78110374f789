"""How near a program's estimate is to the one that a cause would give, found without a fit.

A fit proves a global maximum, and there are hundreds of candidate causes. But a cause can be right
only if log L under it is flat at the given estimate, and lower at the given limits by the right
amount. So a candidate is screened by log L at those few points, and fitted only if it passes.
Each culture's probability is kept, so that leaving cultures out costs nothing more. Derivatives
are central differences, and nothing here is proven.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cache
from statistics import NormalDist

import sympy
from flint import arb

from ldexact.balls.precision import working_precision
from ldexact.common.outcomes import Outcome
from ldexact.inference.direct_value import outcome_probabilities
from ldexact.inference.estimate import checked_level
from ldexact.laws.probabilities import checked_counts
from ldexact.models.base import Model
from ldexact.verification.cases.base import Variant
from ldexact.verification.cases.estimates import Assay
from ldexact.verification.causes.budget import Budget, evaluation_cost
from ldexact.verification.causes.tallies import Culture, Tally, tally_of, with_cultures_dropped

# The relative step of a central difference. Its truncation error is of the order of its square,
# 10^-16, and a second difference loses 16 of the 48 digits that `_BITS` hold.
_STEP = sympy.Rational(1, 10**8)
_BITS = 160
# Costs in the budget's microseconds: of setting up a `Likelihood`, and of its fit.
_FOR_EACH_CULTURE = 8
_FIT, _EVALUATIONS_IN_FIT = 50_000, 4


class Screen:
    """The assay of a verification under `model`, and log L for any tally under any other.

    `tally` is the assay's own, and `dropped` are the selections that leave some of it out. `z` is
    the normal quantile for the assay's level.
    """

    def __init__(self, assay: Assay, model: Model, budget: Budget) -> None:
        self.assay, self.model, self.budget = assay, model, budget
        cultures = assay.likelihood(model).rep
        self.tally = tally_of(cultures)
        self.dropped = list(with_cultures_dropped(cultures, self.tally))
        tail = (1 - float(checked_level(assay.level))) / 2
        self.z = -NormalDist().inv_cdf(min(max(tail, 1e-300), 0.5))
        self._logs: dict[tuple[Model, sympy.Expr], dict[Outcome, arb]] = defaultdict(dict)
        self._plated = cache(lambda law, plating: law.replace(plating=plating) if plating else law)

    def cost(self, tally: Tally, model: Model) -> float:
        """Return the cost of log L at one m near 1."""
        strata = self._strata(tally, model)
        return sum(evaluation_cost(law, (c.outcome.r for c in cs), 1) for (law, _), cs in strata)

    def spend_on_cultures(self, tally: Tally) -> None:
        """Spend the cost of setting up the `Likelihood` of these cultures."""
        self.budget.spend(_FOR_EACH_CULTURE * tally.total())

    def spend_on_log_likelihood(self, model: Model, m: float) -> None:
        """Spend the cost of a proven log L(m) of the whole assay."""
        self.spend_on_cultures(self.tally)
        for (law, _), cultures in self._strata(self.tally, model):
            self.budget.spend_on(law, (culture.outcome.r for culture in cultures), m)

    def spend_on_fit(self, tally: Tally, model: Model) -> None:
        """Spend the cost of a fit."""
        self.spend_on_cultures(tally)
        self.budget.spend(_FIT + _EVALUATIONS_IN_FIT * self.cost(tally, model))

    def _strata(
        self, cultures: Iterable[Culture], model: Model
    ) -> Iterable[tuple[tuple[Model, sympy.Expr], list[Culture]]]:
        """Return the cultures grouped by their model and size."""
        groups = defaultdict(list)
        for culture in cultures:
            groups[culture.plating, culture.size].append(culture)
        return [((self._plated(model, e), size), cs) for (e, size), cs in groups.items()]

    def _log_probabilities(
        self, cultures: Iterable[Culture], model: Model, m: sympy.Expr
    ) -> dict[Culture, arb]:
        found: dict[Culture, arb] = {}
        for (law, size), stratum in self._strata(cultures, model):
            known = self._logs[law, m * size]
            if new := list(dict.fromkeys(c.outcome for c in stratum if c.outcome not in known)):
                self.budget.spend_on(law, (outcome.r for outcome in new), float(m * size))
                checked_counts(law.rep, {outcome.r for outcome in new})
                values = outcome_probabilities(law.rep, new, law.rep.checked_m(m * size), _BITS)
                known.update(zip(new, map(arb.log, values), strict=True))
            found |= {culture: known[culture.outcome] for culture in stratum}
        return found

    def log_likelihoods(self, tallies: Sequence[Tally], model: Model, m: sympy.Expr) -> list[arb]:
        """Return log L(m) for each tally, where m is that of the tally's own mean culture."""
        means = [_mean_size(tally) for tally in tallies]
        cultures: dict[sympy.Expr, dict[Culture, int]] = defaultdict(dict)
        for tally, mean in zip(tallies, means, strict=True):
            cultures[mean].update(tally)
        with working_precision(_BITS):
            logs = {s: self._log_probabilities(cultures[s], model, m / s) for s in cultures}
            return [
                sum((times * logs[mean][culture] for culture, times in tally.items()), arb(0))
                for tally, mean in zip(tallies, means, strict=True)
            ]

    def derivatives(
        self, tallies: Sequence[Tally], variant: Variant, m: float
    ) -> list[tuple[float, float]]:
        """Return m L' and m^2 L'' for each tally, where L is log L at a program's own m > 0."""
        columns = [self.log_likelihoods(tallies, variant.model, at) for at in _points(variant, m)]
        return [_differences(*values) for values in zip(*columns, strict=True)]

    def newton_steps(self, tallies: Sequence[Tally], variant: Variant, m: float) -> list[float]:
        """Return the relative step from m toward each tally's maximum, by Newton's method."""
        pairs = self.derivatives(tallies, variant, m)
        return [first / abs(second) if abs(second) > 0 else math.inf for first, second in pairs]

    def scores(self, tally: Tally, variant: Variant, m: float) -> dict[Culture, float]:
        """Return each culture's score: the derivative of its log probability in log m."""
        points = [at / _mean_size(tally) for at in _points(variant, m)]
        with working_precision(_BITS):
            columns = [self._log_probabilities(tally, variant.model, at) for at in points]
        return {culture: _differences(*(logs[culture] for logs in columns))[0] for culture in tally}

    def errors(self, tally: Tally, variant: Variant, ms: Sequence[float]) -> list[float]:
        """Return about log(true / given) for an estimate and its limits, with 0 < lower < upper.

        Each is the amount by which log L misses its condition at the given value, over the
        derivative that the given values imply if log L is a parabola in log m. So each is 0 where
        its value is right, and is linear in log L.
        """
        m, lower, upper = ms
        left, _, right = _points(variant, m)
        points = [left, right, _points(variant, lower)[1], _points(variant, upper)[1]]
        before, after, *ends = (self.log_likelihoods([tally], variant.model, p)[0] for p in points)
        with working_precision(_BITS):
            score = float(after - before) / float(2 * _STEP)
            excesses = [float((before + after) / 2 - end) / self.z**2 - 0.5 for end in ends]
        return [
            score * (math.log(upper / lower) / (2 * self.z)) ** 2,
            excesses[0] * math.log(m / lower),
            excesses[1] * math.log(m / upper),
        ]


def is_plausible(m: float) -> bool:
    """Return whether some estimator could have given this m, so that it is worth recomputing."""
    return 1e-30 < m < 1e30


def is_interval(ms: Sequence[float]) -> bool:
    """Return whether these are a plausible estimate and limits on either side of it."""
    return len(ms) == 3 and all(map(is_plausible, ms)) and ms[1] < ms[0] < ms[2]


def _mean_size(tally: Tally) -> sympy.Expr:
    if all(culture.size is sympy.S.One for culture in tally):
        return sympy.S.One
    return sympy.Add(*(culture.size * times for culture, times in tally.items())) / tally.total()


def _points(variant: Variant, m: float) -> list[sympy.Rational]:
    """Return our m for a program's, between the two points of a central difference."""
    ours = sympy.Rational(m * float(variant.factor))
    return [ours * (1 + side * _STEP) for side in (-1, 0, 1)]


def _differences(before: arb, at: arb, after: arb) -> tuple[float, float]:
    step = float(_STEP)
    with working_precision(_BITS):
        return float(after - before) / (2 * step), float(after + before - 2 * at) / step**2
