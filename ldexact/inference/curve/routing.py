"""Gives each outcome a route, and refuses a fit that is past the limits.

This module describes the law and the counts to tuning/fits.py in plain numbers, and builds the
routes that it advises. Any route is right for any outcome, so no digit depends on the advice.
"""

import math
from collections.abc import Collection, Iterator, Sequence
from functools import lru_cache, partial

import sympy

from ldexact.balls.evaluate import accurate_ball
from ldexact.balls.precision import working_precision
from ldexact.common.errors import LimitError
from ldexact.common.outcomes import Outcome
from ldexact.inference.curve.direct import DirectRoute, SeriesRoute, large_count_route
from ldexact.inference.curve.float_addition import MAX_CLONES, FloatAddition
from ldexact.inference.curve.float_routes import FloatRoute, FloatRows, FloatTable
from ldexact.inference.curve.route import OutcomeRoute
from ldexact.inference.curve.rows import has_recurrence, row_route
from ldexact.laws.compound import CompoundLaw
from ldexact.laws.contour_kernel import ContourKernel
from ldexact.laws.haldane.large_counts import HaldaneKernel
from ldexact.laws.large_counts import LargeCountKernel
from ldexact.laws.law import Law
from ldexact.symbolic.symbols import x
from ldexact.tuning import fits

MAX_MUTATIONS = 10**8  # visible, in a culture; a fit's points grow as the square root of this
_MAX_HOURS = 2
_UNCHECKED_COUNT = 50_000  # `check_reach` passes any fit whose least count is at most this
_UNCHECKED_WITH_FOUNDERS = 1000
MAX_FLOAT_TERMS = 4096  # of a row in floats
_MAX_FLOAT_COUNT = 1 << 16
_SMALL = 48  # counts below this have complete rows in balls
_SMALL_IN_FLOATS = 255  # counts up to this have a table of their own, which all fits share
_BLOCK = 128  # outcomes on one route in floats; this limits the memory


def choose_routes(
    law: Law,
    outcomes: Collection[Outcome],
    strata: int,
    points: float,
    terms: int,
    bits: int,
) -> dict[Outcome, OutcomeRoute]:
    """Return a prepared route for each distinct outcome, to be evaluated at `points` values of m.

    Small counts take complete rows. Up to some count, the others take rows of `terms` terms, or a
    series for each of the law's `strata`. Above it, they take the law's large-count kernel.
    """
    if not isinstance(law, CompoundLaw):
        return dict.fromkeys(outcomes, DirectRoute(law, bits))
    ordered = sorted(outcomes, key=lambda outcome: outcome.r)
    small = [outcome for outcome in ordered if outcome.r < _SMALL and not outcome.censored]
    others = [outcome for outcome in ordered if outcome.r >= _SMALL or outcome.censored]
    complete, rows = row_route(law, _SMALL, bits), row_route(law, terms, bits)
    split, by_series = len(others), False
    if kernel := law.large_count_kernel:
        m = terms / 2 / float(law.clones.alpha_ball(bits))
        costs = [_kernel_cost(kernel, outcome, m, bits) for outcome in others]
        counts, set_up = [o.r for o in others], isinstance(kernel, ContourKernel)
        recurs = [has_recurrence(law, r, terms) for r in counts]
        series = None
        if isinstance(kernel, HaldaneKernel):
            is_thinned = not kernel.sizes.are_powers_of_two
            series = fits.haldane_series_costs(counts, strata, is_thinned, bits)
        split, by_series = fits.split_rows(counts, costs, terms, points, recurs, set_up, series)
    complete.prepare(small)
    rows.prepare([] if by_series else others[:split])
    middle = SeriesRoute(law, bits) if by_series else rows
    large = {outcome: large_count_route(law, bits) for outcome in others[split:]}
    return {**dict.fromkeys(small, complete), **dict.fromkeys(others[:split], middle), **large}


def float_routes(
    law: Law, outcomes: Sequence[Outcome], cultures: int, terms: int, bits: int
) -> Iterator[tuple[list[int], FloatRoute]]:
    """Yield routes in floats, each with the indices of the outcomes that it serves, in order.

    The outcomes are those of some `cultures`, once for each stratum. The largest may get no route.
    """
    if not isinstance(law, CompoundLaw):
        return
    kernel = law.large_count_kernel
    if isinstance(kernel, HaldaneKernel) and kernel.sizes.are_powers_of_two and terms < MAX_CLONES:
        least = fits.always_in_floats(terms) if terms <= MAX_FLOAT_TERMS else 0
        added = [i for i, o in enumerate(outcomes) if o.exact and o.r > least]
        if added:
            for indices in _blocks(added):
                yield indices, FloatAddition(kernel.sizes, [outcomes[i].r for i in indices])
            others = sorted(set(range(len(outcomes))) - set(added))
            rest = [outcomes[i] for i in others]
            for indices, route in float_routes(law, rest, cultures, terms, bits):
                yield [others[i] for i in indices], route
            return
    distinct = sorted({o for o in outcomes if o.r <= _MAX_FLOAT_COUNT}, key=lambda o: (o.r, o))
    if terms > MAX_FLOAT_TERMS:  # only complete rows will do
        distinct = [o for o in distinct if o.r < _SMALL_IN_FLOATS and not o.censored]
    if distinct and distinct[-1].r > fits.always_in_floats(terms):
        m, kernel = terms / 2 / float(law.clones.alpha_ball(bits)), law.large_count_kernel
        costs = [_kernel_cost(kernel, o, m, bits) for o in distinct] if kernel else None
        points = fits.points_in_fit(cultures, terms / 2, float(law.number.dispersion))
        is_all = len(distinct) == len(set(outcomes))
        counts = [o.r for o in distinct]
        distinct = distinct[: fits.split_float_rows(counts, costs, terms, points, is_all)]
    if not distinct:
        return
    largest = max(distinct[-1].r, _SMALL_IN_FLOATS)
    degree = max(largest, min(fits.float_table_degree(largest), 2 * largest))
    if not any(outcome.censored for outcome in distinct):
        terms = min(terms, largest + 1)
    rows = {
        o: _float_table(law, _SMALL_IN_FLOATS if o.r <= _SMALL_IN_FLOATS else degree, terms).row(o)
        for o in distinct
    }
    for indices in _blocks([i for i, outcome in enumerate(outcomes) if outcome in rows]):
        yield indices, FloatRows(law.number, [rows[outcomes[i]] for i in indices])


def first_row_length(law: Law, outcomes: Collection[Outcome], bits: int, wide: bool) -> int:
    """Return the length of row to try first.

    `wide` is for a posterior, and for a grid in floats. Both go far above the confidence limits.
    """
    terms = fits.first_row_length(
        [outcome.r for outcome in outcomes],
        float(law.background),
        float(law.number.dispersion),
        lambda largest: _mean_clone_size(law, largest),
        bits,
        wide,
    )
    return max(1, terms)


def check_reach(law: Law, outcomes: Collection[Outcome], bits: int) -> None:
    """Refuse at once a fit that is far past the limit on mutations, or that would take hours.

    m is guessed from the least count r, which is typical where G(1 - 1/r) = 1/e.
    """
    least = min((outcome.r for outcome in outcomes if not outcome.censored), default=0)
    least -= min(least, math.ceil(float(law.background)))
    safe = _UNCHECKED_COUNT if isinstance(law, CompoundLaw) else _UNCHECKED_WITH_FOUNDERS
    if law.large_count_kernel is None or least <= safe:
        return
    with working_precision(32):
        at = {x: 1 - sympy.Rational(1, least)}
        m = 1 / float(accurate_ball(law.clones.alpha - law.clones.H.xreplace(at)))
        mutations = m * float(law.clones.alpha_ball(32))
    if mutations > MAX_MUTATIONS and law.number.is_poisson:
        raise too_many_mutations()
    each = sum(_kernel_cost(law.large_count_kernel, outcome, m, bits) for outcome in set(outcomes))
    points = fits.points_in_fit(len(outcomes), mutations, float(law.number.dispersion))
    if (hours := each * points / 3.6e9) > _MAX_HOURS:
        raise LimitError(
            f"these counts need about {mutations:.0e} visible mutations a culture, and their fit"
            f" under {law} about {hours:,.0f} hours; the limit for a fit is {_MAX_HOURS}"
        )


def too_large_m() -> LimitError:
    """Return the refusal of a fit that has to consider an m past the range of floats."""
    return LimitError("these counts allow an m above 1e300, which is the limit for a fit")


def too_many_mutations() -> LimitError:
    """Return the refusal of a fit that has to consider too large an m."""
    return LimitError(
        f"these counts allow over {MAX_MUTATIONS:,} visible mutations a culture, which is the limit"
        " for a fit"
    )


_float_table = lru_cache(maxsize=16)(partial(FloatTable, max_entries=1 << 21))  # under 300 MB


def _blocks(indices: list[int]) -> list[list[int]]:
    return [indices[start : start + _BLOCK] for start in range(0, len(indices), _BLOCK)]


@lru_cache(maxsize=64)
def _mean_clone_size(law: Law, largest: int) -> float:
    """Return about the mean size of a visible clone, with larger ones counted as `largest`."""
    if not isinstance(law, CompoundLaw):
        return 1.0
    with working_precision(64):
        alpha = law.clones.alpha_ball(64)
        sizes = [float(h / alpha) for h in law.clones.h_balls(largest, 64)]
    mean = largest - sum((largest - k) * probability for k, probability in enumerate(sizes))
    return mean if mean > 1 else 1.0


def _kernel_cost(kernel: LargeCountKernel, outcome: Outcome, m: float, bits: int) -> float:
    """Return about the microseconds that an outcome takes at one m on `large_count_route`."""
    if not isinstance(kernel, ContourKernel):
        return kernel.cost(outcome.r, m, bits)
    return fits.contour_cost(
        outcome,
        float(kernel.background),
        lambda r: kernel.cost(r, m, bits),
        lambda r: kernel.term_cost(r, m, bits),
        bits,
    )
