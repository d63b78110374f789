"""Choices in the quadrature of an `Integral` in a user's H: nodes, panels and where a tail starts.

A `gain` is the number of bits by which the bound on an error must fall, for the coefficient that
needs most. `bits` is the accuracy that is wanted, and n the last power of x.
"""

import math

_BITS_PER_NODE = 4  # the error bound of the rule is proportional to 16^-nodes


def trial_nodes() -> int:
    """Return the nodes of the rough rule that estimates the size of each coefficient."""
    return 3


def covering_arcs(n: int) -> int:
    """Return how many rectangles cover half an ellipse.

    A ratio that is overestimated on a wide rectangle enters the bound to the power n.
    """
    return 6 if n < 64 else 12 if n < 512 else 24


def node_count(gain: float) -> int:
    """Return the nodes that gain so many bits, as a multiple of 4 so that few rules are needed."""
    return 4 * max(1, math.ceil(gain / _BITS_PER_NODE / 4))


def largest_gain(bits: int) -> int:
    """Return the gain beyond which two half panels cost less than one with more nodes."""
    return 2 * bits + 32
