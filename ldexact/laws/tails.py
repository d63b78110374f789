"""The expansion of a law's tail in powers of r: the checks of a request, and who answers it.

A tail that falls like a power of r comes from single large clones, so the clones' law gives the
expansion. This module answers only where the clones, or the count itself, are bounded.
"""

import sympy

from ldexact.common.errors import InputError, bad_argument, brief
from ldexact.laws.asymptotics import TailRequest, no_expansion
from ldexact.laws.compound import CompoundLaw
from ldexact.laws.law import Law


def tail(law: Law, r: object, order: int, of: object) -> sympy.Expr:
    """Return the expansion of Pr(R = r) or Pr(R > r), or raise an error that says what is true."""
    _check_symbol(law, r)
    if not (isinstance(of, str) and of in ("pmf", "sf")):
        raise bad_argument("of", '"pmf" or "sf"', of)
    if law.largest_count is not None:
        raise no_expansion(f"its count is never above {brief(law.largest_count)}")
    if not isinstance(law, CompoundLaw):
        raise InputError(f"no expansion is known for the tail of {law}; use pmf or sf")
    if (size := law.clones.largest_size()) is not None:
        decay = "faster than any geometric sequence" if law.number.is_poisson else "geometrically"
        raise no_expansion(f"no clone is larger than {brief(size)}, so Pr(R > r) falls {decay}")
    request = TailRequest(r, order, of == "sf", law.number.dispersion, law.background)
    return law.clones.tail_expansion(request)


def _check_symbol(law: Law, r: object) -> None:
    """Refuse an r that is no symbol, or that would be confused with another in the result."""
    if not isinstance(r, sympy.Symbol):
        rule = 'a symbol, such as sympy.Symbol("r") (for a given count, use pmf or sf)'
        raise bad_argument("r", rule, r)
    taken = sorted({"x", "m", *(symbol.name for symbol in law.label.symbols)})
    if r.name in taken:
        raise bad_argument("r", f"a symbol other than {', '.join(taken)}", r)
    if r.is_positive is False:
        raise bad_argument("r", "a symbol that may be positive", r)
