"""The real part of a sum of geometric sequences, at many consecutive indices, in balls.

The indices are cut into blocks. On each block the sum is replaced by its Taylor polynomial at the
block's middle. One matrix product gives the coefficients of all the polynomials, and a second gives
all their values. See "A run of counts" in docs/derivations/contour.md.
"""

from collections.abc import Sequence

from flint import acb, arb, arb_mat, ctx

from ldexact.balls.conversions import plus_or_minus

_BLOCKS = 48  # more blocks need more values of each sequence; fewer need a higher degree


def exponential_sums(terms: Sequence[tuple[acb, acb]], count: int, tolerance: arb) -> list[arb]:
    """Return Re of the sum of a exp(k rate) over the terms (a, rate), for each k < count.

    exp(w) differs from its Taylor polynomial below degree D by at most |w|^D exp(|w|) / D!, and the
    balls include that truncation error. D is the least that brings it under `tolerance`. It is
    small if the terms have died away wherever `rate` times a block's length is large. To limit the
    work in other cases, D stops at twice the working precision, and the balls are then wider.
    """
    half = count // (2 * _BLOCKS) + 1  # a block reaches this far on each side of its middle
    width = 2 * half + 1
    blocks = -(-count // width)
    at_middles = [_geometric(a * (rate * half).exp(), rate * width, blocks) for a, rate in terms]

    # A geometric sequence is largest in the first block or in the last.
    radii = [abs(rate) * half for _, rate in terms]  # the largest |w| of each term
    errors = [abs(v[0]).max(abs(v[-1])) * w.exp() for v, w in zip(at_middles, radii, strict=True)]
    degree = 0
    while degree == 0 or (sum(errors) > tolerance and degree < 2 * ctx.prec):
        degree += 1
        errors = [error * w / degree for error, w in zip(errors, radii, strict=True)]

    # Re(v p) = Re v Re p - Im v Im p, so each term takes two rows of each real matrix.
    values, powers = [], []
    for at_middle, (_, rate) in zip(at_middles, terms, strict=True):
        scaled = _geometric(acb(1), (rate * half).log(), degree)
        values += [[v.real for v in at_middle], [-v.imag for v in at_middle]]
        powers += [[v.real for v in scaled], [v.imag for v in scaled]]
    offsets = [arb(i) / half for i in range(-half, half + 1)]
    monomials = [[arb(1)] * width]  # row k holds offset^k / k!
    for k in range(1, degree):
        monomials.append([v * offset / k for v, offset in zip(monomials[-1], offsets, strict=True)])
    sums = arb_mat(values).transpose() * arb_mat(powers) * arb_mat(monomials)
    truncation_error = plus_or_minus(sum(errors))
    return [total + truncation_error for total in sums.entries()[:count]]


def _geometric(start: acb, log_ratio: acb, count: int) -> list[acb]:
    """Return the first `count` terms of a geometric sequence, doubling the list at each step.

    A complex ball is a rectangle, which each product can widen by a factor of sqrt(2). Doubling
    takes at most log2(count) products to reach a term.
    """
    terms = [start]
    while len(terms) < count:
        factor = (log_ratio * len(terms)).exp()
        terms += [term * factor for term in terms[: count - len(terms)]]
    return terms
