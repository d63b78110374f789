"""One culture's factor in the likelihood.

With u = alpha m, an outcome has the chance exp(-u) F(u), where F(u) = sum of c_k u^k / k! and c_k
is the outcome's chance given k visible mutations. A factor gives F, u F' and u^2 F''.
"""

import math
from collections.abc import Collection
from functools import lru_cache
from itertools import accumulate
from operator import add

from flint import arb, arb_poly

from ldexact.arithmetic.balls import up_to
from ldexact.arithmetic.precision import Imprecise, working_precision
from ldexact.errors import InputError, LimitError
from ldexact.inference.cultures import Outcome
from ldexact.kernels.far.poisson import poisson_chance, poisson_tails
from ldexact.kernels.polynomials.fixed_rows import fixed_rows, suits
from ldexact.kernels.polynomials.power_rows import Row, power_rows
from ldexact.laws import probabilities
from ldexact.laws.law import Law

MAX_ROW_WORK = 2 * 10**7  # r sqrt(terms): the coefficients held at once, about 5 GB
_MAX_SHARED = 10_000  # factors kept for later fits


class RowFactor:
    """F from its first coefficients, with the rest bounded. It costs the same at every m."""

    def __init__(self, law: Law, outcome: Outcome, row: Row, bits: int) -> None:
        self.outcome, self.final, self._cap = outcome, row.final, row.cap
        self._negligible = arb(2) ** -bits
        self._chances = row.chances
        if outcome.censored:
            fewest = _fewest_above(law, outcome.r)
            self._chances = [1 - c if k >= fewest else arb(0) for k, c in enumerate(row.chances)]
        elif row.cap.is_zero() and all(map(arb.is_zero, row.chances)):
            raise InputError(f"the count {outcome} cannot occur under {law}, whatever m is")
        self._head = _over_factorials(self._chances)
        self._slope = self._head.derivative()
        self._bend = self._slope.derivative()

    def moments(self, u: arb) -> tuple[list[arb], bool]:
        """[F, u F', u^2 F''], and whether more terms would make them narrower."""
        values = [self._head(u), u * self._slope(u), u * u * self._bend(u)]
        terms = len(self._chances)
        if self.outcome.censored:  # each later c_k is 1, less at most the cap
            tails = [_exp_tail(terms - j, u) * u**j for j in range(3)]
            values = [value + tail for value, tail in zip(values, tails, strict=True)]
            doubt = self._cap * (tails[0] + tails[1] + tails[2])
        elif self._cap.is_zero():
            return values, False
        else:
            doubt = self._cap * _exp_tail_bound(terms - 2, u) * (1 + u) ** 2
        blunt = not (self.final or doubt < values[0] * self._negligible)
        error = -up_to(doubt) if self.outcome.censored else up_to(doubt)
        return [value + error for value in values], blunt

    def beyond(self, u: arb) -> arb:
        """A bound on the outcome's chance at u and above. A Poisson term falls once u passes k."""
        if self.outcome.censored or not u > self._head.degree():
            return arb(1)
        return (self._head(u) * (-u).exp() + self._cap).min(1)

    def order(self) -> int | None:
        """The power of u that F starts with, or None if it takes more terms to tell."""
        for k, chance in enumerate(self._chances):
            if not chance.is_zero():
                if k > 1 and not chance > 0:  # c_1 is h_r, whose zeros the model knows exactly
                    raise Imprecise
                return k
        return len(self._chances) if self.outcome.censored and self.final else None

    def polynomial(self) -> arb_poly:
        """All of F, for an outcome that is not censored."""
        unknown = self.outcome.r + 1 - len(self._chances)
        return _over_factorials(self._chances + [up_to(self._cap)] * unknown)


class FarFactor:
    """F from the model's far kernel, anew at each m."""

    def __init__(self, law: Law, outcome: Outcome, bits: int) -> None:
        self.outcome, self._law, self._bits = outcome, law, bits
        self._alpha = law.clones.alpha_ball(bits)

    def moments(self, u: arb) -> tuple[list[arb], bool]:
        """[F, u F', u^2 F''], and False: there are no terms to add."""
        r, censored = self.outcome
        values = probabilities.moments(self._law, r, u / self._alpha, self._bits, censored)
        if censored:
            values = [u**j - value for j, value in enumerate(values)]
        growth = u.exp()
        return [value * growth for value in values], False

    def beyond(self, u: arb) -> arb:
        """A bound on the outcome's chance at u and above: Pr(R <= r) falls as m grows."""
        if self.outcome.censored:
            return arb(1)
        r, m = self.outcome.r, u / self._alpha
        return probabilities.balls(self._law, "cdf", [r], m, self._bits)[0]

    def order(self) -> int:
        """The power of u that F starts with."""
        r, censored = self.outcome
        return _fewest_above(self._law, r) if censored else self._law.clones.fewest_for(r)


Factor = RowFactor | FarFactor


def factors(
    law: Law, outcomes: Collection[Outcome], terms: int, bits: int
) -> dict[Outcome, Factor]:
    """Rows for the small counts and the far kernel for the large, split where it costs least."""
    ordered = sorted(outcomes)
    split = len(ordered)
    if law.far:
        # Measured, in microseconds. A fit visits more points as the mutations grow.
        far = 5000 * (30 + 6 * math.sqrt(terms))
        entries = accumulate(0.02 * r * min(terms, r) - far for r, _ in ordered)
        powers = (6 * r * math.sqrt(min(terms, r)) for r, _ in ordered)
        costs = [0.0, *map(add, entries, powers)]
        split = costs.index(min(costs))
    near = row_factors(law, ordered[:split], terms, bits)
    return {**near, **{outcome: FarFactor(law, outcome, bits) for outcome in ordered[split:]}}


def row_factors(
    law: Law, outcomes: Collection[Outcome], terms: int, bits: int
) -> dict[Outcome, RowFactor]:
    """Factors with `terms` coefficients. They depend on no other count, so groups share them."""
    shared = _shared(law, terms, bits)
    if len(shared) > _MAX_SHARED:
        shared.clear()
    if missing := [outcome for outcome in outcomes if outcome not in shared]:
        n = max(outcome.r for outcome in missing)
        if n * math.isqrt(min(terms, n)) > MAX_ROW_WORK:
            raise LimitError(
                f"a count of {n:,} from up to {terms:,} mutations is past the limit for fitting"
                f" {law}: the count times the mutations' root must be under {MAX_ROW_WORK:,}"
            )
        rows = _rows(law, missing, n, terms, bits)
        shared.update({key: RowFactor(law, key, rows[key], bits) for key in missing})
    return {outcome: shared[outcome] for outcome in outcomes}


def _rows(
    law: Law, outcomes: list[Outcome], n: int, terms: int, bits: int
) -> dict[tuple[int, bool], Row]:
    places = 2 * bits - 32  # errors in fixed point are absolute, and chances can be small
    with working_precision(places):
        scale = 1 / law.clones.alpha_ball(places)
        p = [h * scale for h in law.clones.h_balls(n, places)]
        if not all(map(arb.is_finite, p)):
            raise Imprecise
        if suits(p):
            return fixed_rows(p, outcomes, terms, places)
    return power_rows([+value for value in p], outcomes, terms, arb(4) ** -bits)


@lru_cache(maxsize=16)
def _shared(law: Law, terms: int, bits: int) -> dict[Outcome, RowFactor]:
    return {}


def _fewest_above(law: Law, r: int) -> int:
    """The fewest mutations that can leave more than r colonies."""
    return r // (law.clones.largest() or r + 1) + 1


def _over_factorials(chances: list[arb]) -> arb_poly:
    terms, factorial = [], arb(1)
    for k, chance in enumerate(chances, 1):
        terms.append(chance / factorial)
        factorial *= k
    return arb_poly(terms)


def _exp_tail(first: int, u: arb) -> arb:
    """The sum of u^k / k! over k >= first."""
    return u.exp() * (poisson_tails(first - 1, u)[1] if first > 0 else 1)


def _exp_tail_bound(first: int, u: arb) -> arb:
    """A cheap upper bound on `_exp_tail`."""
    if not u < first:
        return u.exp()
    return u.exp() * (poisson_chance(first, u) / (1 - u / (first + 1))).min(1)
