"""One coefficient of exp(S), where S = sum of rates[g] x^(2^g), by long addition in base 2.

Let the N_g be independent Poisson variables with the means rates[g], and let K be their sum. The
coefficient of x^r is exp(S(1)) times the probability that the sum of 2^g N_g equals r. That sum is
formed as on paper, from the lowest binary digit of r upward, and the state is the law of the carry.
Exponential tilting first makes r a typical value, so that only a short window of each law matters.

All terms are nonnegative, so the probability that is dropped bounds the truncation error. See "One
large count, by long addition" in docs/derivations/haldane.md.
"""

import math
from collections.abc import Sequence

from flint import arb, arb_poly

from ldexact.balls.conversions import padded, up_to
from ldexact.common.progress import track
from ldexact.kernels.poisson import poisson_pmf
from ldexact.kernels.series.trimming import negligible_ends

MAX_POISSON_TERMS = 2_000_000  # at one binary digit; more would take minutes


class TooManyTerms(Exception):
    """The kernel would need more terms than its limit, so the caller should take another route."""


def tilted_rates(rates: Sequence[arb], theta: float) -> list[arb]:
    """Return the means of the N_g once each outcome has the weight exp(theta sum of 2^g N_g)."""
    return [rate * (arb(theta) * 2**g).exp() for g, rate in enumerate(rates)]


def coefficients(
    rates: Sequence[arb],
    r: int,
    cumulative: bool,
    order: int,
    theta: float,
    poisson_tolerance: arb,
    carry_tolerance: arb,
) -> tuple[list[arb], arb]:
    """Return [x^r] S^j exp(S) for j = 0..order, and the relative truncation error of the first.

    With `cumulative`, each series is first divided by 1 - x. This needs r >= 1 and positive rates.
    The tilt `theta` may be any number; with `cumulative`, a positive one is replaced by 0. The
    tolerances are those of `add_with_carry`.

    A term of S with 2^g > r cannot affect the result, and is left out of S and of K.

    The jth coefficient is exp(sum of the tilted rates - theta r) times the tilted mean of
    K (K - 1) ... (K - j + 1) over the event. Since K <= r there, outcomes of probability at most
    `dropped` add between 0 and dropped r^j to that mean. The balls include this. The second result
    is only an estimate, from which the caller can tell whether smaller tolerances would help.
    """
    theta = min(theta, 0.0) if cumulative else theta
    tilted = tilted_rates(rates[: r.bit_length()], theta)
    no_carry = [arb_poly([1] if j == 0 else []) for j in range(order + 1)]
    moments, dropped = add_with_carry(
        tilted, r, no_carry, arb(theta) if cumulative else None, poisson_tolerance, carry_tolerance
    )
    factor = (sum(tilted) - arb(theta) * r).exp()
    found = [
        factor * (moment * math.factorial(j) + up_to(dropped * r**j))
        for j, moment in enumerate(moments)
    ]
    return found, dropped.upper() / moments[0].mid().max(dropped.upper())


def add_with_carry(
    rates: Sequence[arb],
    r: int,
    state: list[arb_poly],
    shortfall_tilt: arb | None,
    poisson_tolerance: arb,
    carry_tolerance: arb,
) -> tuple[list[arb], arb]:
    """Return the means of binomial(K, j) over C + sum of 2^g N_g = r, and the probability dropped.

    C is the first carry. The coefficient of x^c in state[j] is the mean of binomial(K_C, j) over
    C = c, where K_C is a count that comes with C and is part of K. So state[0] is the law of C.
    There may be at most one rate for each binary digit of r.

    With a `shortfall_tilt` <= 0, the sum may also fall short of r by any s >= 0, and such an
    outcome has the weight exp(shortfall_tilt s). Each binary digit of s is added with that of r.

    Terms below the tolerances are dropped from the ends of each Poisson law and of each carry's
    law. No outcome has a weight above 1, so the true mean for j = 0 lies between the first result
    and that plus the second.
    """
    offset, dropped = 0, arb(0)  # coefficient i of the state is for a carry of offset + i
    for g in track(range(r.bit_length()), "halving"):
        room = (r >> g) - offset  # the largest i that does not take the sum past r
        if g < len(rates):
            # For an exact sum, the last N_g has to supply all that the carry does not.
            is_last = g == len(rates) - 1 and shortfall_tilt is None
            least = max(0, room - state[0].degree()) if is_last else 0
            first, probabilities, tails = _poisson_window(rates[g], least, room, poisson_tolerance)
            state = _add_variable(state, first, probabilities)
            offset, room, dropped = offset + first, room - first, dropped + tails
        if shortfall_tilt is not None:
            state = [poly * arb_poly([1, (shortfall_tilt * 2**g).exp()]) for poly in state]
        # Keep the totals that have the parity of r's digit, and halve them.
        length = min(room + 1, state[0].length())
        kept = [padded(poly, length)[room & 1 :: 2] for poly in state]
        start, stop, ends = negligible_ends(kept[0], carry_tolerance)
        state = [arb_poly(values[start:stop]) for values in kept]
        offset, dropped = (offset + (room & 1)) // 2 + start, dropped + ends
        if start == stop:
            break
    # Past the highest digit of r, `room` allows only the carry 0.
    return [poly[0] for poly in state], dropped


def _add_variable(state: list[arb_poly], first: int, probabilities: list[arb]) -> list[arb_poly]:
    """Return the state after an independent N >= `first` is added to both the carry and K.

    By Vandermonde's identity, binomial(K + N, j) is the sum of binomial(K, i) binomial(N, j - i).
    """
    factors = [arb_poly(probabilities)] + [
        arb_poly([p * math.comb(count, j) for count, p in enumerate(probabilities, first)])
        for j in range(1, len(state))
    ]
    return [sum(state[i] * factors[j - i] for i in range(j + 1)) for j in range(len(state))]


def _poisson_window(rate: arb, least: int, most: int, tolerance: arb) -> tuple[int, list[arb], arb]:
    """Return a first count, the Poisson probabilities from it on, and a bound on those left out.

    Only counts from `least` to `most` are considered. The window grows outward from the mode. On
    each side the ratio of neighbouring terms falls, so once it is below 1, the terms from a term T
    onward add to at most T / (1 - ratio).
    """
    width = 2 * (rate * -2 * tolerance.log()).sqrt()  # by the normal approximation
    if not rate.is_finite() or min(most - least, width) > MAX_POISSON_TERMS:
        raise TooManyTerms
    mode = max(least, most if rate.mid() > most else min(most, int(float(rate))))
    peak = poisson_pmf(mode, rate)
    sides, tails = [], arb(0)
    for counts in (range(mode, least, -1), range(mode + 1, most + 1)):
        side, term = [], peak
        for count in counts:
            ratio = rate / count if counts.step > 0 else count / rate
            term = term * ratio
            if term < tolerance and ratio < 1:
                tails += term / (1 - ratio)
                break
            side.append(term)
        sides.append(side)
    below, above = sides
    return mode - len(below), [*reversed(below), peak, *above], tails
