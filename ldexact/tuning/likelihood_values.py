"""Which method gives values of a likelihood, for inference/likelihood.py and direct_value.py."""

_MANY_VALUES = 12  # of m: from here on, setting up a fit's curve costs less than a series for each
_WIDE_BIN = 20_000  # counts: from here on, two tail probabilities cost less than a sum


def prefers_curve(values: int) -> bool:
    """Return whether this many values of L should come from a fit's curve, or else one by one."""
    return values >= _MANY_VALUES


def prefers_sum(width: int) -> bool:
    """Return whether a bin should be summed count by count, or else be a difference of tails."""
    return width < _WIDE_BIN
