"""The parameters that models share, with their ranges."""

from collections.abc import Callable
from typing import Any

import sympy

from ldexact.arithmetic import symbols
from ldexact.arithmetic.exact import expression
from ldexact.arithmetic.turns import in_turn
from ldexact.errors import LimitError, bad_argument, brief

MAX_FITNESS = 1000  # the precision that a tail needs grows as 1 / fitness

_RANGES: dict[str, tuple[str, Callable[[sympy.Expr], tuple[bool | None, ...]]]] = {
    "plating": ("in (0, 1]", lambda v: (v.is_positive, (1 - v).is_nonnegative)),
    "death": ("in [0, 1/2)", lambda v: (v.is_nonnegative, (1 - 2 * v).is_positive)),
    "fitness": ("above 0", lambda v: (v.is_positive,)),
}


@in_turn
def checked(name: str, value: object) -> sympy.Expr:
    """A parameter as an exact value. A number must be in range; a symbol must not be out of it."""
    result = expression(value, name)
    if result.free_symbols & {symbols.x, symbols.m}:
        raise bad_argument(name, "free of the symbols x and m", value)
    rule, test = _RANGES[name]
    verdicts = test(result)
    if False in verdicts or (not result.free_symbols and not all(verdicts)):
        raise bad_argument(name, rule, value)
    if name == "fitness" and result.is_number and max(result, 1 / result) > MAX_FITNESS:
        raise LimitError(
            f"fitness must be between 1/{MAX_FITNESS} and {MAX_FITNESS}; got {brief(value)}"
        )
    return result


def read_only(name: str) -> Any:
    """A model's attribute that gives one of its parameters."""
    return property(lambda model: model._parameters[name], doc=f"The parameter `{name}`, exactly.")
