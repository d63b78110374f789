"""Let a user look into held forms with `has`, `atoms`, `coeff` and the like, as into formulas.

For a user, each method here answers from the formula. For sympy and for this package it is sympy's
own method, which sees a held form as a whole: `callers` says why.

Sympy walks a larger expression without calling the methods of its parts. So a sum, product, power
or exponential that a user gets, and that has a held part, is given a subclass of its class with the
same methods. It equals the plain expression, and has the same hash, `func` and `args`.
"""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, ClassVar

import sympy
from sympy.core.evalf import evalf_table
from sympy.solvers.solvers import denoms

from ldexact.common.locking import with_precision_lock
from ldexact.symbolic.forms.callers import (
    OPERATORS,
    called_by_user,
    is_integrating,
    unknowns_being_solved,
)
from ldexact.symbolic.forms.code_printing import PrintedAsCode
from ldexact.symbolic.printing import for_notebook, has_long_integer, is_long, printed_at_any_length


class InspectedAsFormula(PrintedAsCode):
    """A mixin for `Proven`, and for the expressions that contain one."""

    __slots__ = ()
    # Just above the 10 of `Expr`, so that x * H calls our `__rmul__`, and below that of `Poly`.
    _op_priority = 10.0005

    def formula_to_inspect(self) -> sympy.Expr | None:
        """Return the formula of a held form, unless it has none that sympy can safely work on."""
        return None

    @staticmethod
    def guarded(part: sympy.Expr) -> sympy.Expr:
        """Return a part that was taken from the formula, held again if it has to be."""
        return part

    def formula_to_solve(self: Any) -> sympy.Expr | None:
        """Return the formula if `solve` is looking for one of this form's symbols."""
        symbols = set() if isinstance(self, _Container) else self.free_symbols
        wanted = symbols and symbols & unknowns_being_solved() and _is_elementary(self)
        return self.formula_to_inspect() if wanted else None

    def _eval_subs(self: Any, old: Any, new: Any) -> Any:
        """Let `solve` put a symbol of its own for an unknown such as log(1 - x)."""
        if not old.is_Atom and self.formula_to_solve() is not None and _hides(self, old):
            return self.formula_to_solve().subs(old, new)
        return super()._eval_subs(old, new)  # type: ignore[misc]

    def _repr_latex_(self) -> str:
        return for_notebook({"": self})

    def coeff(self: Any, x: Any, *args: Any, **options: Any) -> Any:
        """Return the coefficient of x. A held form that has x in it counts as expanded.

        `expand` cannot write such a form out, since the separate terms would cancel.
        """
        form = self
        if called_by_user() and not _names_our_class([x := sympy.sympify(x)]):
            form = _expanded_to_show(self, x)
        found = _sympys(form, "coeff")(x, *args, **options)
        return found if form is self else _for_user(found, self)

    def expand(self: Any, *args: Any, **hints: Any) -> Any:
        """Expand around the held parts, but return the fraction if their formulas cancel to one."""
        result = _sympys(self, "expand")(*args, **hints)
        if not called_by_user():
            return result
        if result.is_Add and not all(map(_has_held_part, result.args)):
            opened = _sympys(_opened(result), "expand")(*args, **hints)
            result = opened if opened.is_Rational else result
        return inspectable(result)

    @property
    def _eval_Integral(self) -> Callable[..., Any]:
        """Give `integrate` the formula of each part that depends on a variable of integration.

        This hook is absent for a plain `Integral`, whose `evalf` is better served by held forms.
        """
        if not is_integrating() or not any(map(_is_elementary, _operands(self))):
            raise AttributeError("_eval_Integral")

        def integral(*limits: Any, **assumptions: Any) -> Any:
            stand_in = sympy.Function("f")(*self.free_symbols)
            shell = sympy.Integral(stand_in, *limits, **assumptions)
            varying = [part for part in _operands(self) if part.has(*shell.variables)]
            opened = _opened(self, lambda part: part in varying and _is_elementary(part))
            return _integral_of(shell.function.xreplace({stand_in: opened}), shell)

        return integral


def _integral_of(function: sympy.Expr, shell: sympy.Integral) -> sympy.Integral:
    """Return the integral with the limits of `shell`, without calling `_eval_Integral` again."""
    integral = sympy.Expr.__new__(sympy.Integral, function, *shell.limits)
    integral.is_commutative = function.is_commutative
    return integral


# Writing out held parts.


def _parts(expr: Any) -> Iterable[Any]:
    return sympy.preorder_traversal(expr)  # type: ignore[no-any-return]


def _operands(expr: Any) -> list[Any]:
    """Return the parts of an expression that its sums, products and powers act on."""
    if not (expr.is_Add or expr.is_Mul or expr.is_Pow):
        return [expr]
    return [operand for part in expr.args for operand in _operands(part)]


def _formula(part: Any) -> Any:
    return part.formula_to_inspect() if isinstance(part, InspectedAsFormula) else None


def _is_held(part: Any) -> bool:
    return isinstance(part, InspectedAsFormula) and not isinstance(part, _Container)


def _has_held_part(expr: sympy.Basic) -> bool:
    return any(map(_is_held, _parts(expr)))


@with_precision_lock
def _opened(expr: Any, chosen: Callable[[Any], Any] = lambda part: True) -> Any:
    """Return an expression with the formula in place of each chosen held part that has one."""
    if (formula := _formula(expr)) is not None and chosen(expr):
        return _opened(formula, chosen)
    parts = tuple(_opened(part, chosen) for part in expr.args)
    return _plain(expr if parts == expr.args else expr.func(*parts))


def _for_user(part: sympy.Expr, whole: sympy.Expr) -> Any:
    """Return what a user gets for a part that was taken from the formulas in `whole`."""
    source = next(filter(_is_held, _parts(whole)), InspectedAsFormula)
    return inspectable(source.guarded(part))


def _is_elementary(part: Any) -> bool:
    """Return whether a held part has a formula with no `hyper` that depends on a symbol.

    Sympy can neither integrate nor invert such a function, and it gets some of its limits wrong.
    """
    if (formula := _formula(part)) is None:
        return False
    return not any(isinstance(p, sympy.hyper) and p.free_symbols for p in _parts(formula))


def _divides_by(formula: sympy.Expr, symbols: set[sympy.Symbol]) -> bool:
    """Return whether a formula has a denominator that depends on one of the symbols."""
    return any(denominator.has(*symbols) for denominator in denoms(formula))


def _hides(part: Any, *queries: Any) -> bool:
    """Return whether a held part's formula has one of these, and its arguments do not."""
    return any(
        _sympys(_opened(part), "has")(query) and not _sympys(part, "has")(query)
        for query in queries
    )


def _expanded_to_show(expr: Any, x: sympy.Expr) -> Any:
    """Return the expression written so that `coeff` can find x, or else the expression itself."""
    if x.is_Symbol:
        if isinstance(expr, _Container) or not expr.has(x):
            return expr
        own = _sympys(expr, "expand")()  # a polynomial H expands with its coefficients held
        return _sympys(_opened(expr), "expand")() if own == expr else own
    # Expanding splits a logarithm such as log(9/8), and x may be it or one of its pieces.
    for log in False, True:

        def shows_x(part: Any, log: bool = log) -> bool:
            expanded = _sympys(_opened(part), "expand")(log=log)
            return bool(_sympys(expanded, "has")(x) and not _sympys(part, "has")(x))

        if (opened := _opened(expr, shows_x)) != expr:
            return _sympys(opened, "expand")(log=log)
    return expr


def _plain(expr: Any) -> Any:
    return expr.exact_form() if isinstance(expr, _Container) else expr


def _sympys(expr: Any, name: str) -> Any:
    """Return the method that an expression would have without `InspectedAsFormula`."""
    plain = expr if isinstance(expr, WideProduct) else _plain(expr)
    ours = isinstance(plain, InspectedAsFormula)
    return getattr(super(InspectedAsFormula, plain) if ours else plain, name)


def _names_our_class(queries: Iterable[Any]) -> bool:
    classes = (query if isinstance(query, type) else type(query) for query in queries)
    return any(issubclass(cls, InspectedAsFormula) for cls in classes)


# The methods, in four kinds. Each function here makes the method of a given name.


def _search(name: str) -> Any:
    """Return a method that searches the formula. A symbol is found without writing that out."""

    def method(self: Any, *queries: Any, **options: Any) -> Any:
        if name == "has" and all(isinstance(query, sympy.Symbol) for query in queries):
            return super(InspectedAsFormula, self).has(*queries)
        if not called_by_user() or _names_our_class(queries):
            return _sympys(self, name)(*queries, **options)
        opened = _opened(self)
        # A long power holds its logarithms again as it is rebuilt, so those are searched beside it.
        again = [formula for formula in map(_formula, _parts(opened)) if formula is not None]
        if again and name in ("has", "atoms", "find"):
            opened = sympy.Tuple(opened, *again)
        return _sympys(opened, name)(*queries, **options)

    return method


def _split(name: str) -> Any:
    """Return a method that takes the formula apart. Within a larger one, constants stay held."""

    def method(self: Any, *args: Any, **options: Any) -> Any:
        if not called_by_user():  # `solve` works on the numerator of an equation
            formula = self.formula_to_solve()
            # It would take a 0/0 for a root, since it sees no denominator in a held form. Such a
            # formula reaches it whole instead, through `Proven._eval_rewrite`.
            if formula is None or _divides_by(formula, unknowns_being_solved()):
                formula = self
            return _sympys(formula, name)(*args, **options)
        outer = {part for part in _operands(self) if part is self or part.free_symbols}
        opened = _opened(self, outer.__contains__)
        parts = _sympys(opened, name)(*args, **options)
        return type(parts)(_for_user(part, self) for part in parts)

    return method


def _substitution(name: str) -> Any:
    """Return a method that writes out just those held parts which hide what is to be replaced."""

    def method(self: Any, *args: Any, **options: Any) -> Any:
        if not called_by_user():
            return _sympys(self, name)(*args, **options)
        queries = [query for query in _replaced(args) if _may_be_hidden(query)]
        opened = _opened(self, lambda part: _hides(part, *queries)) if queries else self
        result = _sympys(opened, name)(*args, **options)
        changed = queries and opened != self and isinstance(result, sympy.Expr)
        return _for_user(result, self) if changed else inspectable(result)

    return method


def _replaced(args: tuple[Any, ...]) -> Iterable[Any]:
    """Return what is to be replaced, given (old, new), a mapping or a list of pairs."""
    if len(args) != 1:
        return args[:1]
    if isinstance(args[0], list | tuple | set):
        return [pair[0] for pair in args[0]]
    return args[0] if isinstance(args[0], Mapping) else ()


def _may_be_hidden(query: Any) -> bool:
    if isinstance(query, type):
        return issubclass(query, sympy.Function)
    return isinstance(query, sympy.Expr) and not query.is_Atom


def _operation(name: str) -> Any:
    """Return a method that is sympy's own, but whose result a user can look into."""

    def method(self: Any, *args: Any, **options: Any) -> Any:
        result = _sympys(self, name)(*map(_plain, args), **options)
        return inspectable(result) if called_by_user() else result

    return method


for _make, _names in [
    (_search, ["has", "atoms", "find", "count", "match", "count_ops"]),
    (_split, ["as_numer_denom", "as_ordered_terms"]),
    (_substitution, ["subs", "xreplace", "replace"]),
    (_operation, ["diff", *OPERATORS]),
]:
    for _name in _names:
        setattr(InspectedAsFormula, _name, _make(_name))


# Expressions that contain held parts.


class _Container(InspectedAsFormula):
    """A subclass of one of sympy's operations, `base`, that passes for that operation."""

    __slots__ = ()
    base_class: ClassVar[Any]
    args: tuple[Any, ...]

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        # Sympy hashes, sorts and prints by the name of a class, and picks by the class itself the
        # routine of `evalf` that makes up for cancellation.
        cls.__name__ = cls.base_class.__name__
        evalf_table[cls] = evalf_table[cls.base_class]

    @property
    def func(self) -> Any:
        return self.base_class

    def exact_form(self) -> sympy.Expr:
        return self.base_class(*self.args, evaluate=False)

    def __eq__(self, other: object) -> bool:
        return bool(self.exact_form() == _plain(other))

    def __hash__(self) -> int:
        return hash(self.exact_form())

    def lambdified_source(self, printer: Any, function: Callable[..., Any]) -> str:
        if has_long_integer(self):
            return super().lambdified_source(printer, function)
        return str(printer._print(self.exact_form()))

    def _sympystr(self, printer: Any) -> Any:
        return printed_at_any_length(printer, self.exact_form())

    _pretty = _latex = _mathml_presentation = _sympystr


class _Sum(_Container, sympy.Add):  # type: ignore[misc]
    base_class = sympy.Add


class _Product(_Container, sympy.Mul):  # type: ignore[misc]
    base_class = sympy.Mul


class _Power(_Container, sympy.Pow):  # type: ignore[misc]
    base_class = sympy.Pow


class _Exponential(_Container, sympy.exp):  # type: ignore[misc]
    base_class = sympy.exp

    def _latex(self, printer: Any, exp: str | None = None) -> Any:
        return printer._print(self.exact_form(), exp=exp)


class WideProduct(_Product):
    """A product whose factors may overflow or underflow in floats, though it does not.

    An example is exp(-m) q_200(m) at m = 800. `lambdify` evaluates it whole, even after `subs`.
    """

    @classmethod
    def of(cls, product: sympy.Expr) -> sympy.Expr:
        """Return a `Mul` as a `WideProduct`, and any other expression as it is."""
        return cls(*product.args) if product.is_Mul else product

    @property
    def func(self) -> Any:
        return WideProduct

    lambdified_source = InspectedAsFormula.lambdified_source


class _Polynomial(sympy.Poly):  # type: ignore[misc]
    """A `Poly` that passes for one, and whose expression a user can look into."""

    def as_expr(self, *gens: Any) -> Any:
        expr = super().as_expr(*gens)
        return inspectable(expr) if called_by_user() else expr

    def _sympystr(self, printer: Any) -> Any:
        return printed_at_any_length(printer, sympy.Poly(self))

    _pretty = _latex = _sympystr


def _through_expression(name: str) -> Any:
    """Return a method of `_Polynomial` that searches the formulas in its coefficients."""

    def method(self: _Polynomial, *args: Any, **options: Any) -> Any:
        whole = self.as_expr() if called_by_user() and any(map(_may_be_hidden, args)) else None
        return getattr(sympy.Poly(self) if whole is None else whole, name)(*args, **options)

    return method


_Polynomial.__name__ = sympy.Poly.__name__
for _name in "has", "atoms", "find", "count":
    setattr(_Polynomial, _name, _through_expression(_name))

_CONTAINERS = {cls.base_class: cls for cls in (_Sum, _Product, _Power, _Exponential)}


def inspectable(expr: Any) -> Any:
    """Return an expression as a user should get it, so that its methods see into held parts.

    One with an integer too long for Python to print is treated alike, so that `str` works on it.
    """
    if type(expr) is sympy.Poly:
        values = expr.as_dict(native=True).values()  # much quicker than as sympy's numbers
        if expr.domain.is_QQ:
            wanted = any(is_long(c.numerator) or is_long(c.denominator) for c in values)
        else:
            wanted = any(_has_held_part(c) or has_long_integer(c) for c in expr.coeffs())
        return _Polynomial(expr) if wanted else expr
    container = _CONTAINERS.get(type(expr))
    if container is None or not (_has_held_part(expr) or has_long_integer(expr)):
        return expr
    return container(*expr.args, evaluate=False)
