"""A closed form that sympy cannot be trusted to evaluate, held where it does no harm."""

from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import Any

import sympy
from flint import acb

from ldexact.balls.complex_balls import complex_ball
from ldexact.balls.evaluate import to_ball
from ldexact.balls.precision import working_precision
from ldexact.common.errors import ProofError
from ldexact.common.exact_numbers import height_bits
from ldexact.symbolic.forms.partials import derivative
from ldexact.symbolic.forms.proven import Proven
from ldexact.symbolic.series.removable import value_at, without_trivial_series

_FEWEST_BITS = 45  # of a float's 53, that a form must keep to be left as it is
_LONGEST_BITS = 62  # numpy's functions take no longer integer
_MOST_TERMS = 4  # in a difference with symbols, whose values are not known yet
_PLAIN = (sympy.Add, sympy.Mul, sympy.Pow, sympy.exp, sympy.log)  # every module has these


def safe(form: sympy.Expr) -> sympy.Expr:
    """The form itself if floats evaluate it well, and otherwise a `ClosedForm` that holds it."""
    return form if is_harmless(form) else held(form)


def held(form: sympy.Expr) -> sympy.Expr:
    """A `ClosedForm` that holds the form, needed or not. It costs no evaluation."""
    if form.is_Atom or isinstance(form, ClosedForm):
        return form
    symbols = sorted(form.free_symbols, key=sympy.default_sort_key)
    return sympy.Expr.__new__(ClosedForm, _Form(form, tuple(symbols)), *symbols)


def written_out(expr: sympy.Expr) -> sympy.Expr:
    """With each `ClosedForm` replaced by its form. Unlike `doit`, it evaluates nothing."""
    forms = {part: written_out(part.formula()) for part in expr.atoms(ClosedForm)}
    return expr.xreplace(forms)


def power(base: sympy.Expr, exponent: sympy.Expr) -> sympy.Expr:
    """Prime by prime: sympy would write (99/50)^(a/b) with an integer of about b digits."""
    if not (base.is_Rational and base > 0 and exponent.is_Rational) or exponent.is_Integer:
        return base**exponent
    primes = sympy.factorrat(base, limit=2**15)
    return sympy.Mul(*(sympy.Integer(p) ** (times * exponent) for p, times in primes.items()))


def substituted(form: sympy.Expr, values: Mapping[sympy.Expr, sympy.Expr]) -> sympy.Expr:
    """As `xreplace`, with powers made by `power`."""
    if form in values:
        return values[form]
    parts = tuple(substituted(part, values) for part in form.args)
    if parts == form.args:
        return form
    return power(*parts) if form.is_Pow else form.func(*parts)


class _Form(sympy.Atom):  # type: ignore[misc]
    """A form and its symbols, hidden from sympy so that no Float gets into it."""

    __slots__ = ("form", "symbols")
    form: sympy.Expr
    symbols: tuple[sympy.Symbol, ...]

    def __new__(cls, form: sympy.Expr, symbols: tuple[sympy.Symbol, ...]) -> "_Form":
        self: _Form = super().__new__(cls)
        self.form, self.symbols = form, symbols
        return self

    def __getnewargs__(self) -> tuple[Any, ...]:
        return self.form, self.symbols

    def _hashable_content(self) -> tuple[Any, ...]:
        return self.form, *self.symbols

    @property
    def hidden_bits(self) -> int:
        return height_bits(self.form)

    def sort_key(self, order: Any = None) -> Any:
        return self.form.sort_key(order)

    def _sympystr(self, printer: Any) -> str:
        return f"_Form({printer._print(self.form)}, {printer._print(self.symbols)})"

    _sympyrepr = _sympystr


class ClosedForm(Proven):
    """A form, and the values of its symbols. `safe` and `held` make one.

    It prints as the form, and `doit()` writes that out.
    """

    def __new__(cls, hidden: _Form, *values: Any) -> sympy.Expr:
        self = super().__new__(cls, hidden, *map(sympy.sympify, values))
        if self.free_symbols or not values:
            return self
        if self.has(sympy.Float):
            return self.rounded()
        form = self.formula()
        return form if is_short(form) else held(form)

    def formula(self) -> sympy.Expr:
        return _formula(*self.args)

    def complex_enclosure(self, bits: int) -> acb:
        return complex_ball(self.formula())

    _eval_rewrite_as_tractable = Proven.for_limits

    def _eval_derivative(self, symbol: sympy.Symbol) -> sympy.Expr:
        hidden, *values = self.args
        return sympy.Add(
            *(
                ClosedForm(_Form(derivative(hidden.form, own), hidden.symbols), *values)
                * value.diff(symbol)
                for own, value in zip(hidden.symbols, values, strict=True)
                if value.has(symbol)
            )
        )

    def _eval_is_real(self) -> bool | None:
        return None if self.free_symbols or self.formula().has(sympy.I) else _has_ball(self) or None

    def _eval_nseries(self, x: Any, n: int, logx: Any, cdir: int = 0) -> sympy.Expr:
        return self.formula().nseries(x, n=n, logx=logx, cdir=cdir) if self.has(x) else self

    def _eval_as_leading_term(self, x: Any, logx: Any, cdir: int) -> sympy.Expr:
        return self.formula().as_leading_term(x, logx=logx, cdir=cdir)


@lru_cache(maxsize=1024)
def _formula(hidden: _Form, *values: sympy.Expr) -> sympy.Expr:
    given = {own: value for own, value in zip(hidden.symbols, values, strict=True) if own != value}
    if not given:
        return hidden.form
    result = substituted(hidden.form, given)
    if not result.has(sympy.nan, sympy.zoo):
        return without_trivial_series(result)
    # Our forms are continuous where they are 0/0, as at plating = 1. Give the other values first.
    stand_ins = {own: sympy.Dummy() for own in given}
    result, singular = hidden.form.xreplace(stand_ins), {}
    for own, value in given.items():
        direct = substituted(result, {stand_ins[own]: value})
        if direct.has(sympy.nan, sympy.zoo):
            singular[stand_ins[own]] = value
        else:
            result = direct
    for stand_in, value in singular.items():
        result = value_at(result, stand_in, value)
    return result


def _has_ball(value: ClosedForm) -> bool:
    with working_precision(53):
        try:
            return bool(to_ball(value.formula()).is_finite())
        except ProofError:
            return False


def is_short(form: sympy.Expr) -> bool:
    """Whether a form is harmless, even if it stands in an exponent."""
    return is_harmless(form) and not log_expands_to_huge_power(form)


def log_expands_to_huge_power(form: sympy.Expr) -> bool:
    """Sympy makes exp(a/b log(c)) the power c^(a/b), which takes for ever unless c is tame."""
    return any(isinstance(part, sympy.log) and not _is_tame(part.args[0]) for part in _parts(form))


def _is_tame(base: sympy.Expr) -> bool:
    """Whether its primes all occur equally often, so that any power of it is short."""
    if not (base.is_Rational and base > 0 and height_bits(base) <= _LONGEST_BITS):
        return False
    return all(len(set(sympy.factorint(side).values())) <= 1 for side in (base.p, base.q))


def is_harmless(form: sympy.Expr) -> bool:
    """Whether floats evaluate it well, with any module of `lambdify`."""
    parts = list(_parts(form))
    if form.is_Atom or (isinstance(form, Proven) and form.is_number):
        return True
    if not all(isinstance(part, _PLAIN) for part in parts) or height_bits(form) > _LONGEST_BITS:
        return False
    if form.free_symbols:
        return not any(map(_may_cancel, parts))
    with working_precision(53):
        try:
            return bool(to_ball(form).rel_accuracy_bits() >= _FEWEST_BITS)
        except ProofError:  # it is complex, and holding it would not help
            return True


def _parts(form: sympy.Expr) -> Iterator[sympy.Basic]:
    """Each operation in a form, but for those of ours, which look after themselves."""
    return (p for p in sympy.preorder_traversal(form) if p.args and not isinstance(p, Proven))


def _may_cancel(part: sympy.Expr) -> bool:
    """A logarithm may be part of 0/0, and a long difference may lose any number of digits."""
    if isinstance(part, sympy.log):
        return True
    if part.is_Pow and not part.exp.is_Integer and part.free_symbols:
        return not _is_tame(part.base)  # it would not cancel, but hang
    signs = {term.could_extract_minus_sign() for term in part.args} if part.is_Add else set()
    return len(signs) > 1 and len(part.args) > _MOST_TERMS
