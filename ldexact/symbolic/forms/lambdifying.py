"""How `lambdify` gets the right number: its code calls back here, with the expression packed."""

import math
import pickle
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import mpmath
import sympy
from sympy.printing.pycode import SymPyPrinter

from ldexact.common.errors import ProofError, brief
from ldexact.common.exact_numbers import expression
from ldexact.common.locking import with_precision_lock

_ROUNDING = 2**-51


class CallsBack:
    """For a sympy class that `lambdify` must evaluate by `evalf` at exact values."""

    __slots__ = ()
    free_symbols: set[sympy.Symbol]

    def _call(self, printer: Any, function: Callable[..., Any]) -> str:
        symbols = sorted(self.free_symbols, key=sympy.default_sort_key)
        name = printer._module_format(f"{__name__}.{function.__name__}")
        arguments = [repr(pickle.dumps((self, symbols))), *map(printer._print, symbols)]
        return f"{name}({', '.join(arguments)})"

    def _pythoncode(self, printer: Any) -> str:
        return self._call(
            printer, at_values if isinstance(printer, SymPyPrinter) else proven_number
        )

    def _numpycode(self, printer: Any) -> str:
        return self._call(printer, proven_array)

    def _mpmathcode(self, printer: Any) -> str:
        return self._call(printer, proven_mpf)

    _lambdacode = _pythoncode


class WideProduct(CallsBack, sympy.Mul):  # type: ignore[misc]
    """A product whose factors may leave the range of floats. To all but `lambdify`, it is a Mul."""

    __slots__ = ()

    @classmethod
    def of(cls, product: sympy.Expr) -> sympy.Expr:
        """The same product. Any other expression stays as it is."""
        return cls(*product.args) if product.is_Mul else product

    def __eq__(self, other: object) -> bool:
        return isinstance(other, sympy.Mul) and self.args == other.args

    def __hash__(self) -> int:
        return hash(sympy.Mul(*self.args))


@lru_cache(maxsize=4096)
def _unpacked(packed: bytes) -> tuple[sympy.Expr, list[sympy.Symbol]]:
    return pickle.loads(packed)  # type: ignore[no-any-return]


@with_precision_lock
def at_values(packed: bytes, *values: Any) -> sympy.Expr:
    """What `lambdify` calls with the module sympy."""
    held, symbols = _unpacked(packed)
    return held.xreplace(dict(zip(symbols, map(sympy.sympify, values), strict=True)))


@with_precision_lock
def _value_at(packed: bytes, values: tuple[Any, ...], digits: int) -> sympy.Expr:
    _, symbols = _unpacked(packed)
    if any(value != value for value in values):
        return sympy.nan
    exact = (
        expression(value.real, str(symbol)) + sympy.I * expression(value.imag, str(symbol))
        if hasattr(value, "imag")
        else expression(value, str(symbol))
        for symbol, value in zip(symbols, values, strict=True)
    )
    result = at_values(packed, *exact).evalf(digits)
    if any(isinstance(part, CallsBack) for part in sympy.preorder_traversal(result)):
        raise ProofError(f"no digit of {brief(result)} could be proven")
    return result


def proven_number(packed: bytes, *values: Any) -> float | complex:
    """What `lambdify` calls with the module math."""
    try:
        result = _value_at(packed, values, 17)
    except ProofError:
        result = _value_at(packed, tuple(map(_into_the_disc, values)), 17)
    if result in (sympy.nan, sympy.zoo):
        return math.nan
    value = complex(result)
    return value if value.imag else value.real


def _into_the_disc(value: Any) -> Any:
    """A point of the unit circle may round to just outside it, where a power series diverges."""
    on_circle = isinstance(value, complex) and value.imag and abs(abs(value) - 1) < _ROUNDING
    return value * (1 - 2 * _ROUNDING) if on_circle else value


def proven_array(packed: bytes, *values: Any) -> Any:
    """What `lambdify` calls with numpy or scipy. Arrays broadcast."""
    import numpy

    arrays = numpy.broadcast_arrays(*values)
    shape = arrays[0].shape if arrays else ()
    found = [proven_number(packed, *(a[at] for a in arrays)) for at in numpy.ndindex(shape)]
    return numpy.array(found).reshape(shape)[()]


def proven_mpf(packed: bytes, *values: Any) -> Any:
    """What `lambdify` calls with mpmath, whose precision it follows."""
    return mpmath.mpmathify(_value_at(packed, values, mpmath.mp.dps + 2))
