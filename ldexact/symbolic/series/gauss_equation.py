"""The Taylor series of g(x) = 2F1(a, b; c; N(x) / D(x)), from its differential equation.

Composing two series takes far longer than the n steps of this recurrence. See "Taylor series of a
formula" in docs/derivations/user-models.md.
"""

from flint import arb, arb_poly


def gauss_series(
    parameters: list[arb], numerator: arb_poly, denominator: arb_poly, first: list[arb], terms: int
) -> list[arb]:
    """Return the first coefficients of g, given (a, b, c), N, D and the `first` two coefficients.

    With W = N' D - N D', the hypergeometric equation becomes P_2 g'' + P_1 g' + P_0 g = 0, where

        P_2 = N (D - N) D^2 W,    P_0 = -a b W^3,
        P_1 = (c D - (a + b + 1) N) D W^2 - N (D - N) D (W' D - 2 W D').

    Its coefficient of x^j gives that of x^(j + 2) in g, or that of x^(j + 1) if N(0) is an exact
    zero. If the factor of that coefficient may be 0, the balls are NaN.
    """
    (a, b, c), n, d = parameters, numerator, denominator
    w = n.derivative() * d - n * d.derivative()
    shared = n * (d - n) * d
    p0, p2 = w * w * w * (-a * b), shared * d * w
    p1 = (d * c - n * (a + b + 1)) * d * w * w
    p1 -= shared * (w.derivative() * d - w * d.derivative() * 2)
    # The coefficient of x^j is the sum over i of factor(i, t) g_t, where t = j + 2 - i.
    columns = [
        (p2[i], p1[i - 1] if i >= 1 else arb(0), p0[i - 2] if i >= 2 else arb(0))
        for i in range(max(p2.length(), p1.length() + 1, p0.length() + 2))
    ][1 if n[0].is_zero() else 0 :]

    def factor(i: int, t: int) -> arb:
        second, first_order, zeroth = columns[i]
        return (second * (t - 1) + first_order) * t + zeroth

    g = list(first)
    for t in range(2, terms):
        earlier = (factor(i, t - i) * g[t - i] for i in range(1, min(t + 1, len(columns))))
        g.append(-sum(earlier, arb(0)) / factor(0, t))
    return g[:terms]
