"""The code that sympy's printers write for our objects, in C, R, Python and other languages.

A language with exact arithmetic, such as Mathematica's, gets the formula. So does `srepr`, whose
text any sympy can read back. A floating-point language gets the formula with each constant written
as its value, to 17 proven digits. That removes the cancellation in a constant such as h_20. What
depends on a symbol is left to the other language's floats, so H is 0/0 at x = 0 there. Code that is
seen to lose half of its digits at an ordinary m and x is refused. Passing that test proves nothing.

`lambdify` uses the printers for Python too, but its code may call back: see `lambdifying`.
"""

import math
from typing import Any

import sympy
from sympy.core.function import AppliedUndef
from sympy.printing.codeprinter import PrintMethodNotImplementedError
from sympy.printing.precedence import PRECEDENCE

from ldexact.balls.evaluate import complex_ball, proven_float
from ldexact.common.errors import ProofError, brief
from ldexact.common.exact_numbers import height_bits
from ldexact.common.locking import with_precision_lock
from ldexact.symbolic.forms.lambdifying import LambdifiedByEvalf
from ldexact.symbolic.printing import printed_at_any_length
from ldexact.symbolic.symbols import m, x

_VALUE_BITS = 60  # 17 digits, which determine a float
_EXACT_BITS = 31  # of an integer that a literal holds exactly in every language
_SPARE_BITS = 1 << 16  # of working precision, to make up for cancellation
_TRIAL_POINT = {m: sympy.Rational(5, 16), x: sympy.Rational(7, 16)}  # floats hold these exactly
_LARGEST_ERROR = 1e-8  # relative, at the trial point: half of a float's digits
_ADVICE = "give each symbol a value, or use lambdify"


class PrintedAsCode(LambdifiedByEvalf):
    """A mixin with the hooks of sympy's code printers. A class defines `exact_form`."""

    __slots__ = ()

    def exact_form(self) -> sympy.Expr:
        """Return the same value with one of sympy's own classes as its outermost operation."""
        raise NotImplementedError

    def float_form(self) -> sympy.Expr:
        """Return `exact_form`, or an equal formula that floats evaluate better."""
        return self.exact_form()

    def _float_code(self, printer: Any) -> str:
        form = _with_values(self)
        if form.has(sympy.Sum):  # which some of these printers would copy as it is
            raise self._no_code()
        return self._checked_code(printer, form)

    def _no_code(self) -> Exception:
        return PrintMethodNotImplementedError(  # type: ignore[no-any-return]
            f"{brief(self)} has a series with a symbol, which has no code in this language:"
            f" {_ADVICE}"
        )

    def _checked_code(self, printer: Any, form: sympy.Expr) -> str:
        """Print `form`, which is this with values for its constants, unless floats spoil it."""
        code = _bracketed(printer, form)
        held = (p for p in sympy.preorder_traversal(self) if hasattr(p, "complex_enclosure"))
        if any(map(_fails_in_floats, held)) and _fails_in_floats(self):
            raise ProofError(
                f"{brief(self)} cancels or overflows in floats, so it has no code: {_ADVICE}"
            )
        return code

    def _exact_code(self, printer: Any) -> str:
        return _bracketed(printer, self.exact_form())

    _ccode = _cxxcode = _fcode = _glsl = _javascript = _julia = _octave = _rcode = _float_code
    _rust_code = _cupycode = _jaxcode = _numexprcode = _tensorflowcode = _torchcode = _float_code
    _mcode = _maple = _exact_code

    def python_source(self, printer: Any) -> str:
        """Return the formula as Python, which has finite sums but no other series."""
        form = _with_values(self)
        endless = any(sympy.Tuple(*s.limits).has(sympy.oo) for s in form.atoms(sympy.Sum))
        if endless or form.has(sympy.hyper, AppliedUndef):
            raise self._no_code()
        return self._checked_code(printer, form)

    def _sympyrepr(self, printer: Any) -> str:
        """Write the parameters of a `hyper` as a `Tuple`, since sympy cannot read its own way."""
        return str(printer._print(self.exact_form())).replace("TupleArg(", "Tuple(")

    def _smtlib(self, printer: Any) -> Any:
        return printer._print(self.exact_form())

    def _mathml_content(self, printer: Any) -> Any:
        return printed_at_any_length(printer, self.exact_form())

    def _mathml_presentation(self, printer: Any) -> Any:
        if printer._print_level > 1:
            return printer.parenthesize(self.exact_form(), PRECEDENCE["Add"])
        return self._mathml_content(printer)


def _bracketed(printer: Any, form: sympy.Expr) -> str:
    """Print a form, in brackets if it is part of something larger and may need them."""
    text = printed_at_any_length(printer, form)
    bare = printer._print_level == 1 or form.is_Function or (form.is_Float and form > 0)
    return str(text) if bare else f"({text})"


@with_precision_lock
def _fails_in_floats(expr: Any) -> bool:
    """Return whether the code for a formula in m and x alone is inaccurate at the trial point."""
    if not expr.free_symbols or not expr.free_symbols <= _TRIAL_POINT.keys():
        return False
    form, true = _with_values(expr), expr.xreplace(_TRIAL_POINT).evalf(17)
    if not (true.is_Float and 0 < abs(float(true)) < math.inf):
        return False
    code = sympy.lambdify(list(_TRIAL_POINT), form, "math")
    try:
        return not abs(code(*map(float, _TRIAL_POINT.values())) / float(true) - 1) <= _LARGEST_ERROR
    except (ArithmeticError, ValueError):  # an overflow, or an argument that rounded to 0 or below
        return True
    except NameError:  # a function that the user has told the printer how to write
        return False


@with_precision_lock
def _with_values(form: Any) -> Any:
    """Return a form in sympy's own classes, with a Float for each constant but a short fraction.

    The terms of a sum that hold no symbol count as one constant, and so do such factors.
    """
    if form.is_Atom and not (form.is_Rational and height_bits(form) > _EXACT_BITS):
        return form
    if isinstance(form, sympy.Expr) and form.is_number and (value := _value(form)) is not None:
        return value
    if isinstance(form, PrintedAsCode):
        return _with_values(form.float_form())
    parts = form.args
    if (form.is_Add or form.is_Mul) and form.free_symbols:
        constant = form.func(*(part for part in parts if part.is_number))
        parts = (constant, *(part for part in parts if not part.is_number))
    return form.func(*map(_with_values, parts))


def _value(constant: sympy.Expr) -> sympy.Expr | None:
    """Return a constant as a Float with proven digits, or None if it is to be printed in parts.

    That is so for a product with a user's Float or special function, which has no ball. An object
    of ours is refused if it has no value, since its formula would give a wrong one.
    """
    our_sum = isinstance(constant, PrintedAsCode) and isinstance(constant, sympy.Sum)
    if not (our_sum or hasattr(constant, "complex_enclosure")):
        return proven_float(lambda bits: complex_ball(constant), _VALUE_BITS, _SPARE_BITS)
    value = constant.evalf(17)
    if isinstance(value, PrintedAsCode):
        raise ProofError(f"no digit of {brief(constant)} could be proven, so it has no code")
    return value
