"""What every model offers, and the hooks that a family fills in."""

import inspect
from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import cached_property
from itertools import repeat
from typing import TYPE_CHECKING, Any, ClassVar, NoReturn, Self

import sympy
from flint import arb
from mpmath import mpf

from ldexact.arithmetic import symbols
from ldexact.arithmetic.balls import to_bounds, to_mpf
from ldexact.arithmetic.evaluate import to_ball
from ldexact.arithmetic.exact import is_many, whole
from ldexact.arithmetic.precision import resolve_digits, target_bits
from ldexact.arithmetic.printing import exact_latex, exact_text
from ldexact.arithmetic.turns import in_turn
from ldexact.errors import InputError, LimitError, bad_argument, brief
from ldexact.kernels.rational_rows import RationalRow
from ldexact.models import polynomials, probabilities

if TYPE_CHECKING:
    from numpy.random import Generator

    from ldexact.kernels.sampling import Counts

MAX_EXACT_H = 10_000


class Model(ABC):
    """A law for the count R on a plate, with generating function exp(-alpha m + m H(x)).

    Members with a leading underscore are the interface for the package's other layers.
    """

    _family: ClassVar[str]
    _smooth: ClassVar[bool] = False  # whether h_k falls steadily, like a power of k
    _parameters: dict[str, Any]

    def __init__(self, **parameters: Any) -> None:
        self.__dict__["_parameters"] = parameters

    # Hooks that a family must fill in. All of them include the plating.

    @abstractmethod
    def _alpha(self) -> sympy.Expr:
        """H(1), exactly."""

    @abstractmethod
    def _H(self) -> sympy.Expr:
        """H as an expression in x."""

    @abstractmethod
    def _exact_h(self, n: int) -> list[sympy.Expr]:
        """h_0 = 0, h_1, ..., h_n, exactly, with no Float."""

    # Hooks for speed and reach. Those with `bits` run at that working precision.

    def _one_h(self, k: int) -> sympy.Expr:
        """h_k alone, for k >= 1."""
        if k > MAX_EXACT_H:
            raise LimitError(f"k must be at most {MAX_EXACT_H:,} for this model; got {brief(k)}")
        return self._exact_h(k)[k]

    def _rational_rows(self, n: int) -> Iterator[RationalRow] | None:
        """q_0, ..., q_n from a kernel made for this model, if it has one."""
        return None

    def _alpha_ball(self, bits: int) -> arb:
        """A ball that holds alpha."""
        return to_ball(self.alpha)

    def _h_balls(self, n: int, bits: int) -> list[arb]:
        """Balls that hold h_0, ..., h_n. Where h_k is zero, its ball is an exact zero."""
        return [to_ball(h) for h in self._exact_h(n)]

    def _largest_clone(self) -> int | None:
        """The degree of H, if it is a polynomial."""
        return None

    def _has_far_kernel(self) -> bool:
        """Whether `_far` is worth calling."""
        return False

    def _far(self, r: int, m: arb, bits: int, cumulative: bool, order: int) -> list[arb] | None:
        """The coefficient of x^r in (m H)^j G for j = 0..order <= 2, at a cost that barely grows.

        j = 0 is Pr(R = r). With `cumulative`, the sum of the coefficients up to x^r. Called only
        if `_has_far_kernel`, with m > 0. None means that the kernel does not apply.
        """
        return None

    def _far_run(self, first: int, last: int, m: arb, bits: int) -> list[arb] | None:
        """Pr(R = r) for r = first..last, if a kernel gives them faster than the series does."""
        return None

    def _far_sf(self, r: int, m: arb, bits: int) -> arb | None:
        """Pr(R > r), on the same terms as `_far`."""
        below = self._far(r, m, bits, True, 0)
        return None if below is None else 1 - below[0]

    def _fewest_clones(self, r: int) -> int:
        """The fewest mutations that can leave exactly r >= 1 colonies. Goes with `_far`."""
        return 1

    def _sample(self, m: float, cultures: int, rng: "Generator") -> "Counts":
        """Random counts. Import numpy only here: the other commands start faster without it."""
        raise InputError(f"only the built-in models can be simulated; got {brief(self)}")

    # Exact members.

    @property
    def parameters(self) -> dict[str, Any]:
        """The arguments that make this model, as exact values."""
        return dict(self._parameters)

    @property
    def plating(self) -> sympy.Expr:
        """The fraction of each culture that is plated."""
        return self._parameters.get("plating", sympy.S.One)

    def replace(self, **parameters: object) -> Self:
        """The same model with some parameters changed."""
        for name in parameters.keys() - self._parameters.keys():
            raise bad_argument("a parameter", "one of " + ", ".join(self._parameters), name)
        return type(self)(**{**self._parameters, **parameters})

    @cached_property
    @in_turn
    def alpha(self) -> sympy.Expr:
        """H(1): the chance that a mutation leaves a colony. Pr(R = 0) is exp(-alpha m)."""
        return self._alpha()

    @cached_property
    @in_turn
    def H(self) -> sympy.Expr:
        """The sum of h_k x^k over k >= 1."""
        return self._H()

    @property
    @in_turn
    def G(self) -> sympy.Expr:
        """The generating function exp(-alpha m + m H(x))."""
        return sympy.exp(-self.alpha * symbols.m + symbols.m * self.H)

    @in_turn
    def h(self, k: object) -> sympy.Expr:
        """The coefficient of x^k in H, exactly."""
        index = whole(k, "k")
        return self._one_h(index) if index else sympy.S.Zero

    @in_turn
    def q(self, r: object, method: str | None = None) -> sympy.Poly:
        """The polynomial q_r in Pr(R = r) = q_r(m) exp(-alpha m).

        `method` is "partitions", "recurrence" or "powers". The default is the fastest kernel.
        """
        return polynomials.polynomial(self, whole(r, "r"), method)

    @in_turn
    def probability(self, r: object, method: str | None = None) -> sympy.Expr:
        """Pr(R = r) as an expression in m."""
        return self.q(r, method).as_expr() * sympy.exp(-self.alpha * symbols.m)

    # Numeric members. Each gives an mpf with `digits` proven digits, or a list for an iterable r.

    def pmf(self, r: object, m: object, digits: int | None = None) -> mpf | list[mpf]:
        """Pr(R = r)."""
        return self._numeric("pmf", r, m, digits)

    def logpmf(self, r: object, m: object, digits: int | None = None) -> mpf | list[mpf]:
        """The natural logarithm of Pr(R = r), or -inf where that is exactly zero."""
        return self._numeric("logpmf", r, m, digits)

    def cdf(self, r: object, m: object, digits: int | None = None) -> mpf | list[mpf]:
        """Pr(R <= r)."""
        return self._numeric("cdf", r, m, digits)

    def sf(self, r: object, m: object, digits: int | None = None) -> mpf | list[mpf]:
        """Pr(R > r), to full relative accuracy however small it is."""
        return self._numeric("sf", r, m, digits)

    def pmf_bounds(
        self, r: object, m: object, digits: int | None = None
    ) -> tuple[mpf, mpf] | list[tuple[mpf, mpf]]:
        """(lower, upper), proven to hold Pr(R = r), and within 10^-digits of it relatively."""
        return self._numeric("pmf", r, m, digits, bounds=True)  # type: ignore[no-any-return]

    def _numeric(self, kind: str, r: Any, m: object, digits: object, bounds: bool = False) -> Any:
        many, shown = is_many(r), resolve_digits(digits)
        balls = probabilities.proven(self, kind, r if many else [r], m, shown)
        goal = repeat(target_bits(shown))
        values = list(map(to_bounds, balls) if bounds else map(to_mpf, balls, goal))
        return values if many else values[0]

    def _symbols(self) -> set[sympy.Symbol]:
        """The user's symbols that have no value yet."""
        values = (v for v in self._parameters.values() if isinstance(v, sympy.Basic))
        return set().union(*(v.free_symbols for v in values)) - {symbols.x}

    def _require_numbers(self) -> None:
        """Refuse numeric work on a symbolic model."""
        if names := sorted(map(str, self._symbols())):
            raise InputError(f"numbers need a value for the symbol {', '.join(names)} in {self}")

    # A model is a value.

    def _describe(self) -> dict[str, str]:
        """The family and its parameters as strings, for JSON."""
        given = {k: exact_text(v) for k, v in self._parameters.items() if v is not None}
        return {"family": self._family, **given}

    def _title(self) -> str:
        """A line for output, such as 'haldane, plating 3/1250'."""
        return ", ".join([self._family, *(f"{k} {exact_text(v)}" for k, v in self._changed())])

    def _changed(self) -> list[tuple[str, Any]]:
        defaults = inspect.signature(type(self)).parameters
        return [(k, v) for k, v in self._parameters.items() if v != defaults[k].default]

    def __repr__(self) -> str:
        arguments = ", ".join(f"{k}={exact_text(v)}" for k, v in self._changed())
        return f"{type(self).__name__}({arguments})"

    def _legend(self) -> list[str]:
        """Lines of LaTeX that define any notation in alpha and H."""
        return []

    def _repr_latex_(self) -> str:
        given = r",\ ".join(rf"\text{{{k}}} = {exact_latex(v)}" for k, v in self._changed())
        name = rf"\mathrm{{{type(self).__name__}}}" + (rf"\left({given}\right)" if given else "")
        lines = [name, rf"\alpha = {exact_latex(self.alpha)}", f"H(x) = {exact_latex(self.H)}"]
        body = r" \\ ".join(f"&{line}" for line in lines + self._legend())
        return rf"$\displaystyle \begin{{aligned}} {body} \end{{aligned}}$"

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and other._parameters == self._parameters

    def __hash__(self) -> int:
        return hash((type(self), *self._parameters.items()))

    def __reduce__(self) -> tuple[Any, ...]:
        return _rebuild, (type(self), self._parameters)

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(f"a model is immutable; use model.replace({name}=...)")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError("a model is immutable")


def checked_model(model: object) -> Model:
    """A user's `model` argument."""
    if not isinstance(model, Model):
        raise bad_argument("model", "a model such as ld.LeaCoulson()", model)
    return model


def _rebuild(kind: type[Model], parameters: dict[str, Any]) -> Model:
    return kind(**parameters)
