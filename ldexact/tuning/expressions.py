"""Choices in the evaluation of sympy expressions."""


def highest_exact_exponent() -> int:
    """Return the largest n for which the term of a sequence computes a^n as an exact fraction.

    A higher power is quicker as a ball, whose length does not grow with n.
    """
    return 256


def polydisc_radius_bits() -> tuple[int, ...]:
    """Return the numbers b for which 2^-b is tried, in turn, as the radius in Cauchy's estimate.

    A large radius allows a long step in a difference quotient, which then cancels less. A small one
    is needed near a singularity.
    """
    return 8, 32, 128, 512
