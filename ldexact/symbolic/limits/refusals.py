"""The errors that say why a held form is not expanded.

Sympy's `limit` catches a `PoleError` or a `ValueError` from Gruntz's algorithm, and then assumes
that every function is continuous. A refusal must not lead to that, so `NoExpansionError` is
neither. `series` raises `NoSeriesError`, which is also the `PoleError` that sympy's users expect.
"""

from sympy.core.function import PoleError

from ldexact.common.errors import ProofError, brief


class NoExpansionError(ProofError, NotImplementedError):
    """No expansion in powers and logarithms is known at this point."""


class NoSeriesError(NoExpansionError, PoleError):  # type: ignore[misc]
    """The same refusal, from `series` or `as_leading_term`."""


class NoRuleError(NoExpansionError):
    """A part is one of sympy's own functions, or grows exponentially. Sympy may yet expand it."""


class TooFewTermsError(Exception):
    """All the known terms of a divisor or an argument cancel. The caller retries with more."""


def unknown_exponent(exponent: object) -> str:
    """Return the cause of a refusal where a power of the variable has a symbolic exponent."""
    return (
        f"which terms come first depends on the exponent {brief(exponent)}; give its symbols values"
    )
