"""Tell who called a method of a held form: a user, or an algorithm of sympy or of this package.

A method such as `as_numer_denom` has both kinds of caller, and sympy gives it no other way to tell
them apart. A user asks about the formula that is printed. An algorithm asks about the tree of
arguments, and rebuilds an expression from the answer. If `Poly` were told the numerator of h_2, it
would return a quotient that is 0/0 at a death of 0, where h_2 was right.

Both answers are true of the value. The caller decides only the written form of the result.
"""

import inspect
from collections.abc import Iterator
from types import FrameType
from typing import Any

import sympy

_LIBRARIES = ("sympy", "ldexact")

# These only pass a call on to the method, so that their own caller is the real one.
_FORWARDING_MODULES = (__name__, "ldexact.symbolic.forms.inspection", "sympy.core.decorators")
_FORWARDING_FUNCTIONS = {f.__code__ for f in (sympy.expand, sympy.diff, sympy.hyperexpand)}
_BINARY = ("add", "sub", "mul", "truediv", "pow")
OPERATORS = ("__neg__", *(f"__{side}{name}__" for name in _BINARY for side in ("", "r")))


def _frames() -> Iterator[FrameType]:
    frame = inspect.currentframe()
    while frame is not None:
        yield frame
        frame = frame.f_back


def called_by_user() -> bool:
    """Return whether the present call was made from outside sympy and this package."""
    for frame in _frames():
        module, code = str(frame.f_globals.get("__name__")), frame.f_code
        forwards = module in _FORWARDING_MODULES or code in _FORWARDING_FUNCTIONS
        if not (forwards or code.co_name in OPERATORS):
            return module.partition(".")[0] not in _LIBRARIES
    return True


def is_integrating() -> bool:
    """Return whether a call of `sympy.integrate` is under way."""
    return any(frame.f_code is sympy.integrate.__code__ for frame in _frames())


def is_bracketing_text() -> bool:
    """Return whether `str` is deciding on brackets, as opposed to `latex` or `pretty`."""
    return any(frame.f_code is sympy.StrPrinter.parenthesize.__code__ for frame in _frames())


def _solve_argument(name: str) -> list[sympy.Basic]:
    """Return an argument of a call of `sympy.solve` that is under way, as a list; [] if none is."""
    calls = (frame.f_locals for frame in _frames() if frame.f_code is sympy.solve.__code__)
    return list(sympy.flatten(next(calls, {}).get(name, ())))


def unknowns_being_solved() -> set[sympy.Symbol]:
    """Return the symbols in the unknowns of a call of `sympy.solve` that is under way, if any."""
    return {symbol for unknown in _solve_argument("symbols") for symbol in unknown.free_symbols}


class UnsolvableSum:
    """A mixin for a sum. `solve` puts a new symbol for it, and would then report no solution."""

    __slots__ = ()

    def _subs(self: Any, old: Any, new: Any, **hints: Any) -> Any:
        """Refuse that substitution if the unknowns occur in such sums and nowhere else."""
        unknowns = set(_solve_argument("symbols")) if self == old else set()
        if unknowns & self.free_symbols:
            equations = sympy.Tuple(*_solve_argument("f"))
            masked = equations.replace(lambda e: isinstance(e, UnsolvableSum), lambda _: new)
            if not unknowns & masked.free_symbols:
                raise NotImplementedError(
                    "solve cannot look inside a Sum. If doit() gives a closed form, solve that, and"
                    " keep the solutions at which the Sum converges"
                )
        return super()._subs(old, new, **hints)  # type: ignore[misc]
