"""A bound on a stepped mixture's derivatives, when its parameters are complex balls."""

from flint import acb, arb


def majorant(k: int, z: acb | None, c: acb, rho: acb, a: acb, mean: acb) -> arb:
    """Bounds |H^(k)(z)| / k!, for the same set of steps all over the balls. None is z = 1.

    It is finite only where H is analytic in them all. A parameter `a` of exactly 0 stays there.
    """
    detour = arb(0) if a.is_zero() else abs(a - a.real.mid()).upper()  # to the real axis
    mass = abs(rho) / rho.real
    if not a.is_zero():
        mass += detour * abs(rho * a ** (rho - 1))
    mass *= (abs(mean) - mean.real).exp()

    def least(y: acb) -> arb:
        """Of |u + y (1 - u)| along the path."""
        size = y.real.min(1) - detour * abs(1 - y)
        return size if size > 0 else arb.nan()

    if not (rho.real > 0 and abs(a) < 1) or (z is None and k > 0):
        return arb.nan()
    if z is None:
        return mass * abs(c) / least(c)
    y = c * (1 - z)
    if k == 0:
        return mass * (abs(c) / least(c) + abs(y) / least(y))
    return mass * (2 * abs(c)) ** k / least(y) ** (k + 1)
