"""One far coefficient of exp(sum of rates[g] x^(2^g)), by long addition in base 2.

The coefficient is, up to a factor, the chance that sum of 2^g N_g equals r for independent Poisson
N_g. Going up from the lowest bit, the state is the law of the carry. All terms are positive, and
whatever is dropped is added up as a bound. docs/derivations/haldane.md has the derivation.
"""

import math
from collections.abc import Sequence

from flint import arb, arb_poly, ctx

from ldexact.balls.conversions import log2_size, padded, up_to
from ldexact.balls.precision import working_precision
from ldexact.common.progress import track
from ldexact.kernels.poisson import poisson_pmf
from ldexact.kernels.series.trimming import negligible_ends

_MAX_WINDOW = 2_000_000  # Poisson terms at one level; more would take minutes


class TooWide(Exception):
    """A law has too many terms that matter."""


def coefficient(
    rates: Sequence[arb], r: int, bits: int, cumulative: bool = False, order: int = 0
) -> list[arb] | None:
    """[x^r] of S^j exp(S) for j = 0..order, where S = sum of rates[g] x^(2^g), all rates > 0.

    With `cumulative`, of that over 1 - x. None if a rate is too large (past about 10^9).
    The cost is one short product for each bit of r. Needs r >= 1.
    """
    rates = rates[: r.bit_length()]
    with working_precision(bits + r.bit_length() + 24):
        theta = _tilt([float(rate.log()) for rate in rates], r)
        theta = arb(min(theta, 0.0) if cumulative else theta)
        tilted = [rate * (theta * 2**g).exp() for g, rate in enumerate(rates)]
        # The chance of writing r in plain binary is a fair guess at the answer's size.
        plain = (rate for g, rate in enumerate(rates) if r >> g & 1 and not cumulative)
        depth = sum(max(0, 1 - log2_size(rate)) for rate in plain) if theta >= 0 else 0
        depth += (order + 1) * r.bit_length() + 16
        start = [arb_poly([1] if j == 0 else []) for j in range(order + 1)]
        while True:
            try:
                moments, lost = carry(tilted, r, start, theta if cumulative else None, bits + depth)
            except TooWide:
                return None
            if lost * r**order < moments[0] * arb(2) ** -bits or depth > 64 * ctx.prec:
                break
            depth *= 2
        factor = (sum(tilted) - theta * r).exp()
        return [
            factor * (moment * math.factorial(j) + up_to(lost * r**j))
            for j, moment in enumerate(moments)
        ]


def _tilt(log_rates: Sequence[float], r: int) -> float:
    """The theta for which rates[g] exp(theta 2^g) have mean r. Any value would be correct."""
    low, high = -64.0, 64.0
    sizes = [(log_rate + math.log(2**g / r), 2**g / r) for g, log_rate in enumerate(log_rates)]
    for _ in range(52):
        middle = (low + high) / 2
        scaled = math.sinh(middle)
        mean = sum(math.exp(min(base + scaled * share, 9)) for base, share in sizes)
        low, high = (middle, high) if mean < 1 else (low, middle)
    return math.sinh(low) / r


def carry(
    rates: Sequence[arb], r: int, state: list[arb_poly], slack: arb | None, depth: int
) -> tuple[list[arb], arb]:
    """Sums of chance times binomial(sum of N_g, j) over the ways to reach r, and the chance lost.

    `state` is the law of the first carry, with its binomial moments for j >= 1. With `slack`, a
    way may fall short of r by s, at the weight exp(slack s). Needs one rate at most for each bit.
    """
    tolerance = arb(2) ** -depth
    offset, lost = 0, arb(0)  # coefficient i of the state is for a carry of offset + i
    for g in track(range(r.bit_length()), "halving"):
        room = (r >> g) - offset
        if g < len(rates):
            # The last N_g has to fill what the carry leaves, however large that is.
            least = room - state[0].degree() if g == len(rates) - 1 and slack is None else 0
            first, weights, tails = _poisson(rates[g], max(least, 0), room, tolerance)
            state = _convolve(state, first, weights)
            offset, room, lost = offset + first, room - first, lost + tails
        if slack is not None:
            state = [poly * arb_poly([1, (slack * 2**g).exp()]) for poly in state]
        length = min(room + 1, state[0].length())
        kept = [padded(poly, length)[room & 1 :: 2] for poly in state]
        start, stop, dropped = negligible_ends(kept[0], tolerance)
        state = [arb_poly(values[start:stop]) for values in kept]
        offset, lost = (offset + (room & 1)) // 2 + start, lost + dropped
        if start == stop:
            break
    return [poly[0] for poly in state], lost


def _convolve(state: list[arb_poly], first: int, weights: list[arb]) -> list[arb_poly]:
    """Add a Poisson variable to the carry. Binomial moments multiply as power series do."""
    kernels = [arb_poly(weights)] + [
        arb_poly([w * math.comb(count, j) for count, w in enumerate(weights, first)])
        for j in range(1, len(state))
    ]
    return [sum(state[i] * kernels[j - i] for i in range(j + 1)) for j in range(len(state))]


def _poisson(rate: arb, least: int, most: int, tolerance: arb) -> tuple[int, list[arb], arb]:
    """(first count, chances, the chance left out) for a Poisson variable within [least, most]."""
    if min(most - least, 2 * (rate * -2 * tolerance.log()).sqrt()) > _MAX_WINDOW:
        raise TooWide
    mode = most if rate > most else max(least, min(most, int(float(rate))))
    peak = poisson_pmf(mode, rate)
    sides, tails = [], arb(0)
    for counts in (range(mode, least, -1), range(mode + 1, most + 1)):
        side, term = [], peak
        for count in counts:
            ratio = rate / count if counts.step > 0 else count / rate  # it falls from here on
            term = term * ratio
            if term < tolerance and ratio < 1:
                tails += term / (1 - ratio)
                break
            side.append(term)
        sides.append(side)
    below, above = sides
    return mode - len(below), [*reversed(below), peak, *above], tails
