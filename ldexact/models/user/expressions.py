"""Reading the sympy expressions that users give as models."""

from collections.abc import Iterator
from contextlib import contextmanager

import sympy

from ldexact.common.errors import InputError, bad_argument
from ldexact.common.exact_numbers import expression
from ldexact.laws.custom.built_in_part import models_in
from ldexact.symbolic.powers import power_as_written
from ldexact.symbolic.symbols import m, x

_ROUNDED_DIGITS = 15  # nobody types so many: such a float is the result of arithmetic


def users_expression(value: object, name: str, *, keep_models: bool = False) -> sympy.Expr:
    """Return the argument `name` as an exact expression, in which any symbol named x is ours.

    A float stands for its shortest decimal. Text is refused, since sympy would run it as code. A
    built-in model's H in the expression is written out as a formula, unless `keep_models`.
    """
    if isinstance(value, sympy.Poly):
        value = value.as_expr()
    if isinstance(value, str) or not isinstance(value, sympy.Expr | int | float):
        raise bad_argument(name, "a sympy expression (text is never evaluated)", value)
    result = _exact_around_models(value, name) if keep_models else expression(value, name)
    result = result.replace(sympy.Pow, power_as_written)
    if any(symbol.name == m.name for symbol in result.free_symbols):
        raise bad_argument(name, "free of the symbol m", value)
    result = result.xreplace({s: x for s in result.free_symbols if s.name == x.name})
    if name != "H":
        _refuse_integral_of_x(result, name)
    return result


def users_generating_function(value: object) -> sympy.Expr:
    """Return the argument G as an exact expression, in which the symbols named x and m are ours."""
    if isinstance(value, sympy.Poly):
        value = value.as_expr()
    if not isinstance(value, sympy.Expr):
        raise bad_argument("G", "a sympy expression (text is never evaluated)", value)
    result = expression(value, "G").replace(sympy.Pow, power_as_written)
    result = result.xreplace(
        {s: own for s in result.free_symbols for own in (x, m) if s.name == own.name}
    )
    if x not in result.free_symbols:
        raise bad_argument("G", "a function of x, which is ldexact.x", result)
    _refuse_integral_of_x(result, "G")
    return result.replace(_is_finite_sum, lambda total: total.doit(deep=False))


def _refuse_integral_of_x(formula: sympy.Expr, name: str) -> None:
    """Refuse an argument other than Custom's H that holds an Integral of a function of x."""
    if any(x in integral.free_symbols for integral in formula.atoms(sympy.Integral)):
        rule = "written without an Integral that holds x, which only Custom's H may have"
        raise bad_argument(name, rule, formula)


def _is_finite_sum(part: sympy.Basic) -> bool:
    return isinstance(part, sympy.Sum) and all(
        end.is_Integer for _, *ends in part.limits for end in ends
    )


def _exact_around_models(value: sympy.Expr | float, name: str) -> sympy.Expr:
    """Return the exact expression, with each built-in model's H left as it is."""
    if not isinstance(value, sympy.Expr):
        return expression(value, name)
    hidden = {H: sympy.Dummy() for H in models_in(value)}
    return expression(value.xreplace(hidden), name).xreplace({d: H for H, d in hidden.items()})


@contextmanager
def naming_rounded_floats(*given: object) -> Iterator[None]:
    """Add to any refusal inside that the `given` expressions hold a float which seems rounded.

    Such a float spoils identities like H(0) = 0, and the user may not know that it is there.
    """
    try:
        yield
    except InputError as error:
        floats = (
            f for value in given if isinstance(value, sympy.Basic) for f in value.atoms(sympy.Float)
        )
        rounded = [
            text for f in floats if _significant_digits(text := repr(float(f))) >= _ROUNDED_DIGITS
        ]
        if not rounded:
            raise
        raise type(error)(
            f"{error}. The float {min(rounded)} seems to have been rounded before ldexact saw it,"
            " as 1/0.9 is, which may be the cause: write exact numbers, such as"
            ' sympy.Rational("0.9") for 0.9'
        ) from None


def _significant_digits(decimal: str) -> int:
    return len(decimal.partition("e")[0].replace(".", "").strip("-0"))
