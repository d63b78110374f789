"""A prior density m^a, from the ways that users write it. It need not be proper itself."""

import re

import sympy

from ldexact.common.errors import LimitError, bad_argument, brief
from ldexact.common.exact_numbers import expression, parse_rational, to_sympy
from ldexact.symbolic import symbols

MAX_POWER = 1000
# An optional "1/", then m, then an optional power after ^ or **. A fraction needs brackets.
_PRIOR = re.compile(r"(1/)?m(?:(?:\^|\*\*)(?:\((.+)\)|([^/]+)))?")


def checked_prior(prior: object) -> sympy.Expr:
    """Return the a of a prior m^a, given as a name such as "1/m", as m**a, or as a itself."""
    power = None
    if isinstance(prior, str):
        text = "".join(prior.lower().split())
        match = _PRIOR.fullmatch("m^0" if text == "flat" else text)
        written = parse_rational((match[2] or match[3] or "1") if match else text)
        if written is not None:
            power = to_sympy(-written if match and match[1] else written)
    elif isinstance(prior, sympy.Expr) and prior.has(symbols.m):
        base, exponent = prior.as_base_exp()
        power = expression(exponent, "prior") if base == symbols.m else None
    elif prior is not None:
        power = expression(prior, "prior")
    if power is None or power.free_symbols:
        raise bad_argument("prior", '"flat", "1/m", "1/m^2" or another power of m', prior)
    if abs(power) > MAX_POWER:
        rule = f"a power of m between -{MAX_POWER} and {MAX_POWER}"
        raise LimitError(f"prior must be {rule}; got {brief(prior)}")
    return power


def prior_name(power: sympy.Expr) -> str:
    """Return the name of the prior m^power, in a form that `checked_prior` reads."""
    return {0: "flat", -1: "1/m", -2: "1/m^2"}.get(power, f"m^({power})")
