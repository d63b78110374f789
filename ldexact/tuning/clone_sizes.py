"""Tolerances and crossovers for the sums that give h_k under Haldane and Bellman-Harris.

Those sums have absolute errors. To leave a relative accuracy in a probability, they need as many
more binary places as the probability has leading zeros, and that number is guessed here.
"""

import math

from flint import arb

from ldexact.balls.conversions import log2_size

_LONG_SERIES = 100  # the length from which fixed-point arithmetic is faster than balls


def haldane_places(n: int, bits: int, fitness: float, lost_bits: int, death: arb) -> int:
    """Return the binary places of h_1, ..., h_n that should leave `bits` in each probability.

    `lost_bits` is about log2(n / plating), and h_n is about (plating / n)^(1 / fitness) / n.
    """
    digits, power = n.bit_length(), max(1, 1 / fitness)
    typical = digits + power * lost_bits
    # With little death, h has gaps between the powers of 2, and a count in a gap needs a clone for
    # each of its leading binary digits.
    gaps = 3 / 8 * power * digits**2
    if not death.is_zero():
        gaps = min(gaps, max(0, -3 - log2_size(death)) * digits / 2)
    return bits + math.ceil(typical + gaps) + 8


def prefers_fixed_point(n: int, bits: int, places: int) -> bool:
    """Return whether integers are faster than balls, which hold tiny values in fewer bits."""
    return n >= _LONG_SERIES and places < 4 * bits + 200


def power_series_threshold(death: float) -> float:
    """Return the probability left below x^n at which powers of Q beat further generations.

    A generation multiplies that probability by about 2 death, and a further power of Q multiplies
    it by itself.
    """
    return min((2 * death) ** 4, 0.25)


def closing_degree(log_tolerance: float, log_ratios: list[float]) -> int | None:
    """Return the degree of the series that ends Haldane's sum, or None to take another generation.

    The series converges like a geometric one. `log_ratios` holds the logarithm of its ratio at each
    generation so far. A generation and a term each cost one product, so the series takes over when
    a generation saves less than one term.
    """
    *before, now = (log_tolerance / log_ratio for log_ratio in log_ratios[-2:])
    return math.ceil(now) if before and before[0] - now < 1 else None


def bellman_harris_tolerance_bits(bits: int, fitness: float, doublings: int) -> int:
    """Return the binary places that should leave `bits` in h_n, for n / plating = 2^doublings."""
    return bits + math.ceil((1 + 1 / fitness) * doublings)


def prefers_trimming(length: int) -> bool:
    """Return whether to drop the negligible ends of a series before squaring it.

    FLINT's products slow down as the sizes of the coefficients spread. A short series is cheap
    anyway, and untrimmed it keeps the relative accuracy of every coefficient.
    """
    return length > 640
