"""The real part of a sum of geometric sequences, at many indices, in balls."""

from collections.abc import Sequence

from flint import acb, arb, arb_mat

from ldexact.balls.conversions import plus_or_minus

_BLOCKS = 48  # more blocks need more values of each sequence; fewer need a higher degree


def exponential_sums(terms: Sequence[tuple[acb, acb]], count: int, tolerance: arb) -> list[arb]:
    """Re of the sum of a exp(k rate) over the terms (a, rate), for k < count, within `tolerance`.

    On each block of indices the sum is replaced by its Taylor polynomial at the block's middle.
    That is quick if the terms have died away wherever rate times the block's length is large.
    """
    half = count // (2 * _BLOCKS) + 1
    width = 2 * half + 1
    blocks = -(-count // width)
    at_middles = [_geometric(a * (rate * half).exp(), rate * width, blocks) for a, rate in terms]

    # exp(w) is within |w|^degree exp(|w|) / degree! of its Taylor polynomial below that degree.
    reaches = [abs(rate) * half for _, rate in terms]
    rests = [abs(v[0]).max(abs(v[-1])) * w.exp() for v, w in zip(at_middles, reaches, strict=True)]
    degree = 0
    while degree == 0 or sum(rests) > tolerance:
        degree += 1
        rests = [rest * w / degree for rest, w in zip(rests, reaches, strict=True)]

    values, powers = [], []
    for at_middle, (_, rate) in zip(at_middles, terms, strict=True):
        scaled = _geometric(acb(1), (rate * half).log(), degree)
        values += [[v.real for v in at_middle], [-v.imag for v in at_middle]]
        powers += [[v.real for v in scaled], [v.imag for v in scaled]]
    offsets = [arb(i) / half for i in range(-half, half + 1)]
    monomials = [[arb(1)] * width]
    for k in range(1, degree):
        monomials.append([v * offset / k for v, offset in zip(monomials[-1], offsets, strict=True)])
    sums = arb_mat(values).transpose() * arb_mat(powers) * arb_mat(monomials)
    rest = plus_or_minus(sum(rests))
    return [total + rest for total in sums.entries()[:count]]


def _geometric(start: acb, log_ratio: acb, count: int) -> list[acb]:
    """By doubling: a complex ball is a box, which swells a little with every product."""
    terms = [start]
    while len(terms) < count:
        leap = (log_ratio * len(terms)).exp()
        terms += [term * leap for term in terms[: count - len(terms)]]
    return terms
