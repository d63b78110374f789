"""`Model`, the base of every model: its exact members, and the hooks that a subclass gives.

A model is a thin, immutable wrapper. It checks users' arguments and passes them to its `rep`, a
`Law` from laws/, which does the work. The members that give numbers are in numeric.py.
"""

import inspect
from abc import abstractmethod
from functools import cached_property
from typing import Any, ClassVar, NoReturn, Self, overload

import sympy

from ldexact.common.argument_types import Number, Numbers
from ldexact.common.errors import LimitError, bad_argument
from ldexact.common.exact_numbers import check_rule, expression, parse_rational, whole
from ldexact.common.locking import with_precision_lock
from ldexact.common.sequences import as_list, is_many
from ldexact.laws import coefficients, cumulants, polynomials, stable_limit, tails
from ldexact.laws.clone_law import CloneLaw, StatedClones
from ldexact.laws.compound import CompoundLaw
from ldexact.laws.label import Label
from ldexact.laws.law import Law
from ldexact.laws.probabilities import MAX_SERIES
from ldexact.models.numeric import NumericMembers
from ldexact.symbolic import symbols
from ldexact.symbolic.forms.closed_form import is_float_safe
from ldexact.symbolic.forms.inspection import inspectable
from ldexact.symbolic.printing import for_notebook


class Model(NumericMembers):
    """A law for the count R of mutant colonies on a plate.

    The law is compound Poisson. A culture has a Poisson number of mutations, with mean m, and each
    leaves k colonies with probability h_k. So R has the generating function exp(-alpha m + m H(x)),
    where H(x) is the sum of h_k x^k over k >= 1, and alpha = H(1). A model is immutable, hashable,
    and equal to any other of its class with the same parameters.

    To add a model, write a subclass that sets `_family` to a name and gives three exact formulas,
    plating included. `_alpha()` returns H(1), `_H()` returns H as an expression in `ld.x`, and
    `_exact_h(n)` returns the list h_0 = 0, h_1, ..., h_n.

    Parameters
    ----------
    **parameters
        The exact values that define the model. A subclass's `__init__` takes them as keywords and
        passes them on.

    Examples
    --------
    >>> import ldexact as ld
    >>> isinstance(ld.LeaCoulson(), ld.Model)
    True
    """

    _family: ClassVar[str]
    _parameters: dict[str, Any]

    def __init__(self, **parameters: Any) -> None:
        self.__dict__["_parameters"] = parameters

    # Hooks, which only this class calls.

    @abstractmethod
    def _alpha(self) -> sympy.Expr:
        """Return H(1), exactly."""

    @abstractmethod
    def _H(self) -> sympy.Expr:
        """Return H as an expression in x."""

    @abstractmethod
    def _exact_h(self, n: int) -> list[sympy.Expr]:
        """Return h_0 = 0, h_1, ..., h_n, exactly, with no Float."""

    def _clones(self) -> CloneLaw:
        """Return the law of a clone's size. A built-in model returns one with faster kernels."""
        return StatedClones(self._alpha, self._H, self._exact_h)

    def _defaults(self) -> dict[str, Any]:
        """Return the default of each parameter."""
        keywords = inspect.signature(type(self)).parameters
        return {name: keywords[name].default for name in self._parameters}

    def _symbols(self) -> set[sympy.Symbol]:
        """Return the user's symbols that have no value yet."""
        values = (v for v in self._parameters.values() if isinstance(v, sympy.Basic))
        return set().union(*(v.free_symbols for v in values)) - {symbols.x, symbols.m}

    def _law(self, label: Label) -> Law:
        """Return the law of the count."""
        return CompoundLaw(label, self._clones())

    @cached_property
    @with_precision_lock
    def rep(self) -> Law:
        """The law that ldexact's own algorithms work on. It is not public, and may change."""
        given, defaults = tuple(self._parameters.items()), self._defaults()
        changed = tuple((name, value) for name, value in given if value != defaults[name])
        return self._law(
            Label(type(self), self._family, given, changed, frozenset(self._symbols()))
        )

    # Exact members.

    @property
    def parameters(self) -> dict[str, Any]:
        """The arguments that make this model, as a dict of exact values.

        Examples
        --------
        >>> import ldexact as ld
        >>> ld.Poisson(plating=0.1).parameters
        {'plating': 1/10}
        """
        return dict(self._parameters)

    @property
    def plating(self) -> sympy.Expr:
        """The fraction of each culture that is plated.

        Examples
        --------
        >>> import ldexact as ld
        >>> ld.Poisson(plating=0.1).plating
        1/10
        """
        return self._parameters.get("plating", sympy.S.One)

    def replace(self, **parameters: Any) -> Self:
        """Return the same model with some parameters changed.

        Parameters
        ----------
        **parameters
            The new values, by the names that the model's class takes.

        Returns
        -------
        Model
            A new model of the same class.

        Examples
        --------
        >>> import ldexact as ld
        >>> ld.Haldane(death=0.1).replace(plating=0.5)
        Haldane(plating=1/2, death=1/10)
        """
        known = self._defaults()
        for name in parameters.keys() - known.keys():
            raise bad_argument("a parameter", "one of " + ", ".join(known), name)
        return type(self)(**{**self._parameters, **parameters})

    @property
    @with_precision_lock
    def alpha(self) -> sympy.Expr:
        """H(1): the probability that a mutation leaves at least one colony.

        Examples
        --------
        >>> import ldexact as ld
        >>> ld.LeaCoulson(plating=0.5).alpha
        log(2)
        """
        clones = self.rep.clones
        return inspectable(clones.alpha if is_float_safe(clones.alpha) else clones.safe_alpha)

    @property
    @with_precision_lock
    def H(self) -> sympy.Expr:
        """The sum of h_k x^k over k >= 1, as an expression in `ld.x`.

        Examples
        --------
        >>> import ldexact as ld
        >>> ld.LeaCoulson().H
        1 + (1 - x)*log(1 - x)/x
        """
        return inspectable(self.rep.clones.H)

    @property
    @with_precision_lock
    def G(self) -> sympy.Expr:
        """The generating function of R, as an expression in `ld.x` and `ld.m`.

        Without `cv` and `background`, it is exp(-alpha m + m H(x)).

        Examples
        --------
        >>> import ldexact as ld
        >>> ld.Poisson().G
        exp(m*x - m)
        """
        return inspectable(self.rep.G)

    @overload
    def h(self, k: Number) -> sympy.Expr: ...
    @overload
    def h(self, k: Numbers) -> list[sympy.Expr]: ...
    @with_precision_lock
    def h(self, k: Any) -> Any:
        """Return h_k, the probability that a mutation leaves k colonies, exactly.

        Parameters
        ----------
        k : int, sympy expression, or iterable of int
            A number of colonies, or several. Where h_k has a closed form, a single k may hold a
            symbol that stands for an integer from 1 up.

        Returns
        -------
        sympy.Expr or list of sympy.Expr
            The coefficient of x^k in H, which is 0 for k = 0. A list if `k` is iterable.

        Examples
        --------
        >>> import sympy, ldexact as ld
        >>> ld.LeaCoulson().h(3), ld.LeaCoulson().h(sympy.Symbol("k"))
        (1/12, 1/(k*(k + 1)))
        >>> ld.Haldane().h(range(1, 5))
        [1/2, 1/4, 0, 1/8]
        """
        if isinstance(k, sympy.Expr) and k.free_symbols:
            return inspectable(coefficients.general_h(self.rep, k))
        self.rep.require_clones()
        found = coefficients.exact_h(self.rep, _indices(k, "k"))
        return list(map(inspectable, found)) if is_many(k) else inspectable(found[0])

    @overload
    def q(self, r: Number, method: str | None = None, m: None = None) -> sympy.Poly: ...
    @overload
    def q(self, r: Number, method: Number | None = None, m: Number | None = None) -> sympy.Expr: ...
    @overload
    def q(self, r: Numbers, method: Number | None = None, m: Number | None = None) -> list[Any]: ...
    @with_precision_lock
    def q(self, r: Any, method: Any = None, m: Any = None) -> Any:
        """Return the polynomial q_r in Pr(R = r) = q_r(m) exp(-alpha m), or its value at an m.

        It exists only where the number of mutations is Poisson. Otherwise use `probability`.

        Parameters
        ----------
        r : int or iterable of int
            A number of colonies, or several.
        method : {"partitions", "recurrence", "powers"}, optional
            The algorithm for the polynomials. Each gives the same result, and the default is the
            fastest kernel. A number in this place is taken as `m`, as in ``q(6, "3/2")``.
        m : number or sympy expression, optional
            The mean number of mutations in a culture. Where it and the h_k are rational, the values
            are much quicker than the polynomials, and r may be as large as 10,000.

        Returns
        -------
        sympy.Poly, sympy.Expr or list
            An exact polynomial in `ld.m`, or with `m` its exact value. A list if `r` is iterable.

        Examples
        --------
        >>> import ldexact as ld
        >>> ld.LeaCoulson().q(2).as_expr()
        m**2/8 + m/6
        >>> ld.LeaCoulson().q(range(4), m="3/2")
        [1, 3/4, 17/32, 49/128]
        """
        self.rep.require_polynomials()
        if m is None and not (isinstance(method, str) and parse_rational(method, "m") is None):
            m, method = method, None
        counts = _indices(r, "r")
        if m is None:
            found = polynomials.polynomials(self.rep, counts, method)
        else:
            point = expression(m, "m")
            check_rule(point, [point.is_nonnegative], "m", "at least 0", m)
            found = polynomials.values_at(self.rep, counts, point, method)
        return list(map(inspectable, found)) if is_many(r) else inspectable(found[0])

    @with_precision_lock
    def probability(self, r: Number, method: str | None = None) -> sympy.Expr:
        """Return Pr(R = r) as an exact expression.

        Parameters
        ----------
        r : int
            A number of colonies.
        method : {"partitions", "recurrence", "powers"}, optional
            The algorithm. Each gives the same result, and the default is the fastest kernel.

        Returns
        -------
        sympy.Expr
            An expression in `ld.m` and in any symbols of the parameters.

        Examples
        --------
        >>> import ldexact as ld
        >>> ld.LeaCoulson().probability(1)
        m*exp(-m)/2
        """
        return inspectable(self.rep.probability(whole(r, "r"), method))

    @with_precision_lock
    def cumulant(self, n: Number) -> sympy.Expr:
        """Return a cumulant of R, exactly.

        Parameters
        ----------
        n : int
            The order, from 1 to 30.

        Returns
        -------
        sympy.Expr
            An expression in `ld.m` and the parameters. It is `sympy.oo` where the cumulant
            diverges, and a Piecewise where a symbol decides that.

        Examples
        --------
        >>> import ldexact as ld
        >>> ld.Haldane(generations=4).cumulant(3), ld.Haldane().cumulant(3)
        (85*m/2, oo)
        """
        return inspectable(cumulants.cumulant(self.rep, whole(n, "n", least=1)))

    @property
    def mean(self) -> sympy.Expr:
        """The mean of R, which is `cumulant(1)`.

        Examples
        --------
        >>> import ldexact as ld
        >>> ld.LeaCoulson(fitness=0.5).mean
        2*m
        """
        return self.cumulant(1)

    @property
    def variance(self) -> sympy.Expr:
        """The variance of R, which is `cumulant(2)`.

        Examples
        --------
        >>> import ldexact as ld
        >>> ld.Poisson(plating=0.5).variance, ld.LeaCoulson(fitness=0.5).variance
        (m/2, oo)
        """
        return self.cumulant(2)

    @with_precision_lock
    def tail(self, r: sympy.Symbol, order: Number = 1, of: str = "pmf") -> sympy.Expr:
        """Return the asymptotic expansion of Pr(R = r), or of Pr(R > r), as r grows.

        The formula is exact, but it bounds nothing at a given r. It exists for `LeaCoulson` with no
        inoculum. Any other model raises an `InputError` that says how its tail falls. The series
        need not converge: with a lag, orders above 3 or 4 can be far worse than lower ones.

        Parameters
        ----------
        r : sympy.Symbol
            Your symbol for the count.
        order : int, default 1
            1 gives the leading term. The terms of Pr(R > r) are in r^(-i/fitness - j), and those
            with (i - 1) n + j < `order` are kept. Here n is the integer nearest 1/fitness, at least
            1, and 1 for a symbol. The order is at most 30, or 14 with a lag or symbols.
        of : {"pmf", "sf"}, default "pmf"
            Whether to expand Pr(R = r) or Pr(R > r).

        Returns
        -------
        sympy.Expr
            An expression in `r`, `ld.m` and any symbols of the parameters, with one term for each
            power of r and no O term. With a symbolic fitness, orders above 1 have poles at a
            fitness of 1, 1/2, 1/3, ...: give the model its value first.

        Examples
        --------
        >>> import sympy, ldexact as ld
        >>> r = sympy.Symbol("r")
        >>> ld.LeaCoulson().tail(r)
        m/r**2
        >>> ld.LeaCoulson().tail(r, 2, of="sf")
        m/r + (m**2*(log(r) - 1 + EulerGamma) - m)/r**2
        """
        return tails.tail(self.rep, r, whole(order, "order", least=1), of)

    @with_precision_lock
    def limit_law(self) -> stable_limit.StableLimit:
        """Return the stable law that R approaches as m grows.

        It is Landau's for `LeaCoulson` at fitness 1, and normal wherever the variance is finite. It
        is a limit, and bounds nothing at a given m. A model that has none, such as one with `cv`,
        raises an `InputError` that says what is true instead.

        Returns
        -------
        StableLimit
            Its `index`, `location` and `scale` are exact in `ld.m` and the parameters. They are
            those of the parametrization S1, with the skewness beta = 1.

        Examples
        --------
        >>> import ldexact as ld
        >>> limit = ld.LeaCoulson(plating=0.01).limit_law()
        >>> limit.index, limit.location, limit.scale
        (1, m*log(100)/100, pi*m/200)
        """
        return stable_limit.limit_law(self.rep)

    # A model prints, compares and pickles by its class and parameters.

    def __repr__(self) -> str:
        return str(self.rep.label)

    def _repr_latex_(self) -> str:
        formulas = {r"\alpha = ": self.alpha, "H(x) = ": self.H} if self.rep.has_clones else {}
        return for_notebook(formulas, self.rep.label.latex)

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and other.parameters == self._parameters

    def __hash__(self) -> int:
        return hash((type(self), *self._parameters.items()))

    def __reduce__(self) -> tuple[Any, ...]:
        return _rebuild, (type(self), self._parameters)

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(f"a model is immutable; use model.replace({name}=...)")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError("a model is immutable")


def checked_model(model: object) -> Model:
    """Return a user's `model` argument, or refuse it if it is no model."""
    if not isinstance(model, Model):
        raise bad_argument("model", "a model such as ld.LeaCoulson()", model)
    return model


def _indices(given: Any, name: str) -> list[int]:
    """Return a user's integer, or several, as a list."""
    values = as_list(given, name, most=MAX_SERIES + 1)
    if len(values) > MAX_SERIES:
        raise LimitError(f"{name} must list at most {MAX_SERIES:,} values")
    return [whole(value, name) for value in values]


def _rebuild(kind: type[Model], parameters: dict[str, Any]) -> Model:
    """Unpickle a model. A pickle holds only its class and parameters."""
    return kind(**parameters)
