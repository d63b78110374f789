"""The probabilities of a few counts at many values of m, from work that does not depend on m.

In a compound law, m enters only through K, the number of clones that leave a colony:

    Pr(R = r) = the sum over k of Pr(K = k) Pr(R = r | K = k),

and likewise for R <= r. The conditional probabilities of one count are its *row*, which
`kernels.polynomials.power_rows` computes once. Each m then costs one value of a polynomial.
"""

from collections.abc import Iterator, Sequence

import sympy
from flint import arb, arb_poly

from ldexact.balls.conversions import up_to
from ldexact.balls.evaluate import accurate_ball
from ldexact.common.progress import track
from ldexact.kernels.polynomials.general_rows import exponential_terms
from ldexact.kernels.polynomials.power_rows import BallPowers
from ldexact.laws.compound import CompoundLaw


def balls_at_many_m(
    law: CompoundLaw,
    cumulative: bool,
    wanted: Sequence[tuple[sympy.Expr, Sequence[int]]],
    terms: int,
    stride: int,
    bits: int,
) -> list[list[arb]]:
    """Return balls that contain Pr(R = r), or Pr(R <= r), for each m > 0 and each of its counts.

    Call it at the working precision `bits`. A row stops at some k = J near `terms`. The terms from
    there on add to at most Pr(K >= J) Pr(R <= r | K = J), since each further clone adds a colony.
    So the balls are true for any `terms` and `stride` of at least 1. See "Many values of m" in
    docs/derivations/series.md.
    """
    counts = sorted({r for _, at_m in wanted for r in at_m})
    n, number, alpha = counts[-1], law.number, law.clones.alpha_ball(bits)
    b = accurate_ball(law.background)
    background = [arb(1)] if b.is_zero() else exponential_terms(b, (-b).exp(), n)
    sizes = [h / alpha for h in law.clones.h_balls(n, bits)]
    powers = BallPowers(sizes, terms, stride, arb(0), background)
    rows = {r: powers.row(0 if cumulative else r, r) for r in track(counts, "probabilities")}
    weights = number.weights(max(len(row.probabilities) for row in rows.values()))
    polynomials = {
        r: arb_poly([p * weight for p, weight in zip(row.probabilities, weights, strict=False)])
        for r, row in rows.items()
    }

    def at(m: sympy.Expr, at_m: Sequence[int]) -> Iterator[arb]:
        u = accurate_ball(m) * alpha
        odds, at_zero = number.odds(u), number.log_zero_probability(u).exp()
        tails: dict[int, arb] = {}  # upper bounds on Pr(K >= J)
        for r in at_m:
            value, row = at_zero * polynomials[r](odds), rows[r]
            if not row.later_bound.is_zero():
                if (length := len(row.probabilities)) not in tails:
                    tails[length] = number.at_least_bound(length, u).min(1)
                value += up_to(tails[length] * row.later_bound)
            yield value

    return [list(at(m, at_m)) for m, at_m in track(wanted, "probabilities")]
