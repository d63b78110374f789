"""The code that `lambdify` writes for our sympy objects.

`lambdify` prints an expression as Python source, in floating point. For one of our objects that
would lose the digits that holding it has saved. So the source calls a function of this module
instead, with the object (pickled, as a bytes literal) and the values of its symbols. That function
reads the values as exact numbers, substitutes them, and calls `evalf`.

The only bytes that are unpickled are those that `lambdified_source` wrote into the source.
"""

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

_ROUNDING = 2**-51  # bounds the error in the modulus of a complex float near the unit circle
_FLOAT_DIGITS = 17  # that determine a float


class LambdifiedByEvalf:
    """A mixin for a sympy class that `lambdify` must evaluate by `evalf`, at exact values.

    `Proven` has it, and so do our subclasses of sympy's operations. Its methods are the hooks of
    sympy's code printers.
    """

    __slots__ = ()
    free_symbols: set[sympy.Symbol]

    def lambdified_source(self, printer: Any, function: Callable[..., Any]) -> str:
        """Return source that calls `function` with this object and its symbols' values."""
        symbols = sorted(self.free_symbols, key=sympy.default_sort_key)
        name = printer._module_format(f"{__name__}.{function.__name__}")
        arguments = [repr(pickle.dumps((self, symbols))), *map(printer._print, symbols)]
        return f"{name}({', '.join(arguments)})"

    def python_source(self, printer: Any) -> str:
        """Return source for `pycode` that does not need this package, or raise if there is none."""
        raise NotImplementedError

    def _source(self, printer: Any, function: Callable[..., Any], *, lambdified: bool) -> str:
        if lambdified:
            return self.lambdified_source(printer, function)
        return self.python_source(printer)

    # `lambdify` and `pycode` use the same printers, and are told apart by their settings. Only
    # `lambdify` allows unknown functions, and it imports each name by itself.

    def _pythoncode(self, printer: Any) -> str:
        function = at_values if isinstance(printer, SymPyPrinter) else proven_number
        lambdified = _imports_names(printer) and _setting(printer, "allow_unknown_functions")
        return self._source(printer, function, lambdified=lambdified)

    def _numpycode(self, printer: Any) -> str:
        return self._source(printer, proven_array, lambdified=_imports_names(printer))

    def _mpmathcode(self, printer: Any) -> str:
        return self._source(printer, proven_mpf, lambdified=_imports_names(printer))

    def _lambdacode(self, printer: Any) -> str:
        return self.lambdified_source(printer, proven_number)

    _cmathcode = _pythoncode


def _imports_names(printer: Any) -> bool:
    return not _setting(printer, "fully_qualified_modules")


def _setting(printer: Any, name: str) -> bool:
    return bool(printer._settings[name])  # noqa: SLF001  (as sympy's guide to printers reads them)


@lru_cache(maxsize=4096)
def _unpickled(pickled: bytes) -> tuple[sympy.Expr, list[sympy.Symbol]]:
    return pickle.loads(pickled)  # type: ignore[no-any-return]


@with_precision_lock
def at_values(pickled: bytes, *values: Any) -> sympy.Expr:
    """Return the object with values for its symbols. The module sympy of `lambdify` calls this."""
    held, symbols = _unpickled(pickled)
    return held.xreplace(dict(zip(symbols, map(sympy.sympify, values), strict=True)))


@with_precision_lock
def _value_at(pickled: bytes, values: tuple[Any, ...], digits: int) -> sympy.Expr:
    """Return the object at these values, to `digits` digits, or raise ProofError."""
    _, symbols = _unpickled(pickled)
    if any(value != value for value in values):
        return sympy.nan
    exact = (
        expression(value.real, str(symbol)) + sympy.I * expression(value.imag, str(symbol))
        if hasattr(value, "imag")
        else expression(value, str(symbol))
        for symbol, value in zip(symbols, values, strict=True)
    )
    result = at_values(pickled, *exact).evalf(digits)
    if any(isinstance(part, LambdifiedByEvalf) for part in sympy.preorder_traversal(result)):
        raise ProofError(f"no digit of {brief(result)} could be proven")
    return result


def proven_number(pickled: bytes, *values: Any) -> float | complex:
    """Return the value as a float or a complex. The module math of `lambdify` calls this."""
    try:
        result = _value_at(pickled, values, _FLOAT_DIGITS)
    except ProofError:
        result = _value_at(pickled, tuple(map(_into_the_disc, values)), _FLOAT_DIGITS)
    if result in (sympy.nan, sympy.zoo):
        return math.nan
    value = complex(result)
    return value if value.imag else value.real


def _into_the_disc(value: Any) -> Any:
    """Move a complex float that is within rounding of the unit circle to just inside it.

    A point such as exp(2 pi i / 16) may round to just outside, where a power series diverges.
    """
    on_circle = isinstance(value, complex) and value.imag and abs(abs(value) - 1) < _ROUNDING
    return value * (1 - 2 * _ROUNDING) if on_circle else value


def proven_array(pickled: bytes, *values: Any) -> Any:
    """Return the values at arrays, which broadcast. The modules numpy and scipy call this."""
    import numpy

    arrays = numpy.broadcast_arrays(*values)
    shape = arrays[0].shape if arrays else ()
    found = [proven_number(pickled, *(a[at] for a in arrays)) for at in numpy.ndindex(shape)]
    return numpy.array(found).reshape(shape)[()]


def proven_mpf(pickled: bytes, *values: Any) -> Any:
    """Return the value at mpmath's precision. The module mpmath of `lambdify` calls this."""
    return mpmath.mpmathify(_value_at(pickled, values, mpmath.mp.dps + 2))
