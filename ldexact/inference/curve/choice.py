"""Which route each outcome takes. Times are in microseconds, and were measured on one machine."""

import math
from collections.abc import Collection
from functools import lru_cache
from itertools import accumulate

import sympy

from ldexact.balls.evaluate import accurate_ball
from ldexact.balls.precision import working_precision
from ldexact.common.errors import LimitError
from ldexact.common.outcomes import Outcome
from ldexact.inference.curve.direct import ContourRoute, DirectRoute
from ldexact.inference.curve.route import Route
from ldexact.inference.curve.rows import RowRoute, ShortRowRoute, row_route
from ldexact.laws.compound import CompoundLaw
from ldexact.laws.contour_kernel import ContourKernel
from ldexact.laws.large_counts import LargeCountKernel
from ldexact.laws.law import Law
from ldexact.symbolic.symbols import x

MAX_MUTATIONS = 10**8  # visible, in a culture; the number of points grows as its root
_MAX_HOURS = 2
_SHORT = 48  # counts below this have whole rows
_LEAST_SHARED = 450  # a shared contour is too coarse for a lower count
_LOOKED_AT = 2048  # sizes of clones, to guess the number of mutations behind a count
_CERTAINLY_WITHIN = 50_000  # counts up to this need no look at the limits


def routes(
    law: Law, outcomes: Collection[Outcome], visits: float, terms: int, bits: int
) -> dict[Outcome, Route]:
    """Rows for the small counts and the far kernel for the large, split where it costs least.

    `visits` is the number of points expected, from `fit_points`.
    """
    if not isinstance(law, CompoundLaw):
        return dict.fromkeys(outcomes, DirectRoute(law, bits))
    ordered = sorted(outcomes, key=lambda outcome: outcome.r)
    small = [outcome for outcome in ordered if outcome.r < _SHORT and not outcome.censored]
    ordered = [outcome for outcome in ordered if outcome.r >= _SHORT or outcome.censored]
    short, rows = row_route(law, _SHORT, bits, ShortRowRoute), row_route(law, terms, bits)
    split = (
        _split(law.large_count_kernel, rows, ordered, visits)
        if law.large_count_kernel
        else len(ordered)
    )
    short.prepare(small)
    rows.prepare(ordered[:split])
    chosen: dict[Outcome, Route] = dict.fromkeys(small, short)
    return chosen | {o: rows if i < split else _far_route(law, bits) for i, o in enumerate(ordered)}


def first_terms(law: Law, outcomes: Collection[Outcome], bits: int, wide: bool = False) -> int:
    """The length of row to begin with. The low counts limit the likely number of mutations.

    `wide` is for a posterior, which goes further than the limits do.
    """
    low = sorted(outcome.r for outcome in outcomes)[len(outcomes) // 4]
    background = float(law.background)
    low = max(0, math.ceil(low - background + 3 * math.sqrt(background)))
    mutations = 2 + 24 / len(outcomes)  # few cultures allow more
    if low < 16 or not isinstance(law, CompoundLaw):
        mutations += low
    else:
        likely = low / _mean_size(law, min(_LOOKED_AT, 1 << low.bit_length() - 3))
        mutations += min(low, likely * (1.2 + (3 if wide else 1.2) / math.sqrt(len(outcomes))))
    mutations *= 1 + 8 * math.sqrt(max(0, float(law.number.dispersion)))
    terms = int(mutations + math.sqrt(mutations * bits) + bits / 4)
    step = max(64, 1 << terms.bit_length() - 3)  # coarse, so that fits share their rows
    return step * (terms // step + 1)


def check_reach(law: Law, outcomes: Collection[Outcome], bits: int) -> None:
    """Refuse at once a fit that is far past the limit on mutations, or that would take hours."""
    least = min((outcome.r for outcome in outcomes if not outcome.censored), default=0)
    least -= min(least, math.ceil(float(law.background)))
    if law.large_count_kernel is None or least <= (
        _CERTAINLY_WITHIN if isinstance(law, CompoundLaw) else 1000
    ):
        return
    with working_precision(32):  # the count is typical where G(1 - 1 / count) is 1 / e
        at = {x: 1 - sympy.Rational(1, least)}
        m = 1 / float(accurate_ball(law.clones.alpha - law.clones.H.xreplace(at)))
        mutations = m * float(law.clones.alpha_ball(32))
    if mutations > MAX_MUTATIONS and law.number.is_poisson:
        raise too_many_mutations()
    each = sum(_far_cost(law.large_count_kernel, outcome, m, bits) for outcome in set(outcomes))
    if (hours := each * fit_points(law, len(outcomes), mutations) / 3.6e9) > _MAX_HOURS:
        raise LimitError(
            f"these counts need about {mutations:.0e} visible mutations a culture, and their fit"
            f" under {law} about {hours:,.0f} hours; the limit for a fit is {_MAX_HOURS}"
        )


def too_many_mutations() -> LimitError:
    """The refusal of a fit that has to consider too large an m."""
    return LimitError(
        f"these counts allow over {MAX_MUTATIONS:,} visible mutations a culture, which is the limit"
        " for a fit"
    )


@lru_cache(maxsize=8)
def _far_route(law: Law, bits: int) -> Route:
    if isinstance(law.large_count_kernel, ContourKernel):
        return ContourRoute(law, law.large_count_kernel, bits)
    return DirectRoute(law, bits)


@lru_cache(maxsize=64)
def _mean_size(law: Law, most: int) -> float:
    """Of a visible clone, with the larger ones counted as `most`."""
    with working_precision(64):
        alpha = law.clones.alpha_ball(64)
        chances = [float(h / alpha) for h in law.clones.h_balls(most, 64)]
    mean = most - sum((most - k) * chance for k, chance in enumerate(chances))
    return mean if mean > 1 else 1.0


def fit_points(law: Law, cultures: int, mutations: float) -> float:
    """About how many points a fit visits."""
    if not law.number.is_poisson:
        mutations = min(mutations, 1 / abs(float(law.number.dispersion)))
    return 25 + 0.3 * math.sqrt(cultures * mutations)


def _far_cost(kernel: LargeCountKernel, outcome: Outcome, m: float, bits: int) -> float:
    """For one point."""
    if not isinstance(kernel, ContourKernel):
        return kernel.cost(outcome.r, m, bits)
    least = _LEAST_SHARED + 2 * float(kernel.background)
    if (outcome.low or outcome.r) >= least:
        return 120 * (bits / 100) ** 2
    if outcome.r < _LEAST_SHARED:
        return math.inf
    # A contour of its own for the upper end, if that is far enough, and the series for the rest.
    near = outcome.r if outcome.r < least else outcome.low
    return kernel.cost(outcome.r, m, bits) + 4 * near * kernel.term_cost(near, m, bits)


def _split(kernel: LargeCountKernel, rows: RowRoute, ordered: list[Outcome], points: float) -> int:
    """How many of the outcomes take rows."""
    m = rows.terms / 2 / float(rows.law.clones.alpha_ball(rows.bits))
    far = [points * _far_cost(kernel, outcome, m, rows.bits) for outcome in ordered]
    costs, entries = [sum(far)], 0.0
    rests = list(accumulate(reversed(far), initial=0.0))[-2::-1]
    for outcome, rest in zip(ordered, rests, strict=True):
        r, powers = outcome.r, 0.0
        terms = min(rows.terms, r)
        entries += 0.15 * terms * points + (0 if rows.has(outcome) else 0.015 * r * terms)
        if r > rows.reach:  # what earlier fits lost for want of these powers is their price
            powers = max(0, 3 * r * math.sqrt(terms) - 4 * rows.rent)
        costs.append(entries + powers + rest)
    split = costs.index(min(costs))
    rows.rent += sum(
        cost for cost, o in zip(far[split:], ordered[split:], strict=True) if o.r < 5000
    )
    return split
