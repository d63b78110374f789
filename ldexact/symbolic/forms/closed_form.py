"""Hold a closed form that floating point would evaluate badly, and decide which forms need it.

Three things go wrong with a plain formula. It may cancel: h_20 of Lea-Coulson with a plating of 0.9
is a small difference of huge terms. It may be 0/0 at a value that a symbol gets later. Or sympy may
try to write out a power such as (99/98)^(p/q), and fill the memory (see `symbolic.powers`).

A `ClosedForm` hides its formula in an `Opaque` atom, and has the values of the formula's symbols as
its other arguments. So `subs` changes only those values. They are put into the formula exactly, and
the result is evaluated in ball arithmetic.

No proven digit depends on the tests at the end of this module. They decide only whether a user gets
a plain formula or a held one.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import Any

import sympy
from flint import acb

from ldexact.balls.evaluate import complex_ball, to_ball
from ldexact.balls.precision import working_precision
from ldexact.common.errors import ProofError
from ldexact.common.exact_numbers import height_bits
from ldexact.symbolic.forms.partials import derivative
from ldexact.symbolic.forms.proven import Opaque, Proven
from ldexact.symbolic.powers import power
from ldexact.symbolic.series.removable import value_at, without_trivial_series

_FEWEST_BITS = 45  # of a float's 53, that a form must keep to be left as it is
_LONGEST_BITS = 62  # of an integer that numpy's functions accept
_MOST_TERMS = 4  # of a sum with symbols and both signs that is left as it is
_PLAIN = (sympy.Add, sympy.Mul, sympy.Pow, sympy.exp, sympy.log)  # in every module


def safe(form: sympy.Expr) -> sympy.Expr:
    """Return the form itself if floats evaluate it well, and otherwise the form held."""
    return form if is_float_safe(form) else held(form)


def held(form: sympy.Expr) -> sympy.Expr:
    """Return the form held, whether or not it needs to be. This evaluates nothing."""
    if form.is_Atom or isinstance(form, ClosedForm):
        return form
    symbols = sorted(form.free_symbols, key=sympy.default_sort_key)
    return sympy.Expr.__new__(ClosedForm, _hidden(form, symbols), *symbols)


def guarded(part: sympy.Expr) -> sympy.Expr:
    """Return a part of a held formula for a user: plain, unless sympy would get its value wrong.

    That is so for a number that cancels, and for a series of a `hyper` with a symbol.
    """
    has_series = any(series.free_symbols for series in part.atoms(sympy.hyper))
    return held(part) if has_series else safe(part) if part.is_number else part


def written_out(expr: sympy.Expr) -> sympy.Expr:
    """Replace each `ClosedForm` by its formula. Unlike `doit`, this evaluates nothing."""
    forms = {part: written_out(part.formula()) for part in expr.atoms(ClosedForm)}
    return expr.xreplace(forms)


def _substituted(form: sympy.Expr, values: Mapping[sympy.Expr, sympy.Expr]) -> sympy.Expr:
    """Return `form.xreplace(values)`, but with fractional powers split into primes."""
    if form in values:
        return values[form]
    parts = tuple(_substituted(part, values) for part in form.args)
    if parts == form.args:
        return form
    return power(*parts) if form.is_Pow else form.func(*parts)


def _hidden(form: sympy.Expr, symbols: Sequence[sympy.Symbol]) -> Opaque:
    """Return an atom whose key is a formula, followed by the symbols that are to get values."""
    return Opaque(form, form, *symbols)


class ClosedForm(Proven):
    """ClosedForm(hidden, *values) is a hidden formula at the given values of its symbols.

    `safe` and `held` make one. It prints as the formula, and `doit()` gives the formula. Once every
    value is an exact number, it turns into the plain result if that is safe.
    """

    hold = staticmethod(held)

    guarded = staticmethod(guarded)

    def __new__(cls, hidden: Opaque, *values: Any) -> sympy.Expr:
        self = super().__new__(cls, hidden, *map(sympy.sympify, values))
        if self.free_symbols or not values:
            return self
        if self.has(sympy.Float):
            return self.evaluated_if_float()
        form = self.formula()
        return form if is_safe_in_exponent(form) else held(form)

    def formula(self) -> sympy.Expr:
        return _formula(*self.args)

    def complex_enclosure(self, bits: int) -> acb:
        return complex_ball(self.formula())

    def _eval_derivative(self, symbol: sympy.Symbol) -> sympy.Expr:
        """Apply the chain rule, and hold each partial derivative of the formula."""
        hidden, *values = self.args
        form, *symbols = hidden.key
        return sympy.Add(
            *(
                ClosedForm(_hidden(derivative(form, own), symbols), *values) * value.diff(symbol)
                for own, value in zip(symbols, values, strict=True)
                if value.has(symbol)
            )
        )

    def _eval_is_real(self) -> bool | None:
        if not (self.free_symbols or self.formula().has(sympy.I)):
            with suppress(ProofError), working_precision(53):
                return to_ball(self.formula()).is_finite() or None
        return None


@lru_cache(maxsize=1024)
def _formula(hidden: Opaque, *values: sympy.Expr) -> sympy.Expr:
    """Return the hidden formula with the values put in, taking a limit where it is 0/0.

    Our formulas are continuous where they are 0/0, as at a plating of 1. The values that cause no
    0/0 go in first, so that each limit is taken of a formula with as few symbols as possible.
    """
    form, *symbols = hidden.key
    given = {own: value for own, value in zip(symbols, values, strict=True) if own != value}
    if not given:
        return form
    result = _substituted(form, given)
    if not result.has(sympy.nan, sympy.zoo):
        return without_trivial_series(result)
    stand_ins = {own: sympy.Dummy() for own in given}
    result, singular = form.xreplace(stand_ins), {}
    for own, value in given.items():
        direct = _substituted(result, {stand_ins[own]: value})
        if direct.has(sympy.nan, sympy.zoo):
            singular[stand_ins[own]] = value
        else:
            result = direct
    for stand_in, value in singular.items():
        result = value_at(result, stand_in, value)
    return result


def is_safe_in_exponent(form: sympy.Expr) -> bool:
    """Return whether floats evaluate a form well, and sympy can take its exponential."""
    return is_float_safe(form) and not log_expands_to_huge_power(form)


def log_expands_to_huge_power(form: sympy.Expr) -> bool:
    """Return whether exp(a/b * form) could fill the memory, for a long fraction a/b.

    Sympy turns exp(a/b log(c)) into c^(a/b), and then tries to write that power out.
    """
    return any(
        isinstance(part, sympy.log) and not _has_short_powers(part.args[0])
        for part in _operations(form)
    )


def _has_short_powers(base: sympy.Expr) -> bool:
    """Return whether sympy writes every fractional power of `base` briefly.

    That is so for a positive fraction if the primes of its numerator all have one multiplicity, and
    likewise those of its denominator: 10^(a/b) stays as it is, but 12^(a/b) does not.
    """
    if not (base.is_Rational and base > 0 and height_bits(base) <= _LONGEST_BITS):
        return False
    return all(len(set(sympy.factorint(side).values())) <= 1 for side in (base.p, base.q))


def is_float_safe(form: sympy.Expr) -> bool:
    """Return whether floats evaluate a form well, with any module of `lambdify`.

    It must consist of arithmetic, exp and log, on integers that numpy accepts. A number must then
    keep 45 bits when it is evaluated in balls of 53. A form with symbols cannot be evaluated yet,
    so it is judged by its shape.
    """
    parts = list(_operations(form))
    if form.is_Atom or (_is_quick(form) and form.is_number):
        return True
    if not all(isinstance(part, _PLAIN) for part in parts) or height_bits(form) > _LONGEST_BITS:
        return False
    if form.free_symbols:
        return not any(map(_may_fail, parts))
    with working_precision(53):
        try:
            return bool(to_ball(form).rel_accuracy_bits() >= _FEWEST_BITS)
        except ProofError:  # it is complex, and holding it would not help
            return True


def _operations(form: sympy.Expr) -> Iterator[sympy.Basic]:
    """Yield each operation in a form, except those of ours that are quick to evaluate."""
    return (p for p in sympy.preorder_traversal(form) if p.args and not _is_quick(p))


def _is_quick(part: sympy.Basic) -> bool:
    return isinstance(part, Proven) and part.is_quick


def _may_fail(part: sympy.Expr) -> bool:
    """Return whether an operation may go wrong at some values of its symbols.

    A logarithm may be part of a 0/0, a fractional power may fill the memory, and a long sum with
    both signs may lose any number of digits.
    """
    if isinstance(part, sympy.log):
        return True
    if part.is_Pow and not part.exp.is_Integer and part.free_symbols:
        return not _has_short_powers(part.base)
    signs = {term.could_extract_minus_sign() for term in part.args} if part.is_Add else set()
    return len(signs) > 1 and len(part.args) > _MOST_TERMS
