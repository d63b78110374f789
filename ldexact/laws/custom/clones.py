"""An H made of a formula and of sums, and its checks."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cached_property

import sympy
from flint import arb

from ldexact.balls.precision import working_precision
from ldexact.common.errors import InputError, LimitError, ProofError, bad_argument
from ldexact.laws.clone_law import CloneLaw
from ldexact.laws.custom.built_in_part import BuiltInPart
from ldexact.laws.custom.checks import is_shown_negative
from ldexact.laws.custom.formula_part import FormulaPart
from ldexact.laws.custom.sum_part import SumPart
from ldexact.symbolic.forms.closed_form import safe
from ldexact.symbolic.moments import finite_part, finite_where
from ldexact.symbolic.reasoning import is_zero, max_if_known
from ldexact.symbolic.sums.sum_coefficient import SumCoefficient, cancels
from ldexact.symbolic.sums.totals import added_if_known
from ldexact.symbolic.work_limit import tidied

Part = BuiltInPart | FormulaPart | SumPart

_CHECKED = 128  # coefficients that are looked at when a model is made
_CHECKED_EXACTLY = 8  # the same, where there are no balls
_CHECKED_DEGREE = 10_000  # a polynomial is checked whole up to this degree
_MAX_SETTLED_ZERO = 512  # the last h_k whose ball is replaced by its exact value if it may be 0


class UserClones(CloneLaw):
    """H is a sum of parts before plating. `written` gives it as the user would write it."""

    def __init__(
        self, parts: Sequence[Part], plating: sympy.Expr, written: Callable[[], sympy.Expr]
    ) -> None:
        _check(parts)
        self._unplated = parts
        self._moments: list[sympy.Expr] = []
        self._parts = [part.plated(plating) for part in parts]
        self._plating, self._written = plating, written

    @cached_property
    def H(self) -> sympy.Expr:
        return self._written()

    @cached_property
    def alpha(self) -> sympy.Expr:
        return sympy.Add(*(part.alpha() for part in self._parts))

    def exact_h(self, n: int) -> list[sympy.Expr]:
        return [sympy.S.Zero, *_exact(self._parts, 1, n)]

    def one_h(self, k: int) -> sympy.Expr:
        return _exact(self._parts, k, k)[0]

    @property
    def safe_alpha(self) -> sympy.Expr:
        return sympy.Add(
            *(
                p.scale * p.clones.safe_alpha if isinstance(p, BuiltInPart) else p.alpha()
                for p in self._parts
            )
        )

    def safe_h(self, k: int) -> sympy.Expr:
        h = self.one_h(k)
        return safe(h) if any(isinstance(part, BuiltInPart) for part in self._parts) else h

    def general_h(self, k: sympy.Expr) -> sympy.Expr | None:
        return added_if_known([part.general_h(k) for part in self._parts])

    def factorial_moment(self, n: int) -> sympy.Expr:
        """Plating multiplies the nth by plating^n. After an infinite one, all are infinite."""
        while len(self._moments) < n and sympy.oo not in self._moments:
            order = len(self._moments) + 1
            found = added_if_known([part.factorial_moment(order) for part in self._unplated])
            if found is None or found is -sympy.oo:
                raise InputError(
                    f"moment {order} of a clone's size could be neither found nor shown to be"
                    " infinite; that may succeed for H as a Sum of h_k x^k with no symbols"
                )
            plain = found.free_symbols and not found.has(sympy.Piecewise)
            self._moments.append(tidied(sympy.factor, found) if plain else found)
        value, condition = finite_part(self._moments[:n][-1])
        return finite_where(condition, value * self._plating**n)

    def largest_size(self) -> int | None:
        return _degree(self._parts)

    def alpha_ball(self, bits: int) -> arb:
        return sum(part.alpha_ball() for part in self._parts)

    def h_balls(self, n: int, bits: int) -> list[arb]:
        h = _balls(self._parts, n)
        doubtful = [k for k, c in enumerate(h[: _MAX_SETTLED_ZERO + 1]) if _may_be_zero(c)]
        if doubtful and self._plating == 1:
            with suppress(LimitError):
                exact = self.exact_h(doubtful[-1])
                for k in doubtful:
                    if cancels(exact[k]):
                        h[k] = arb(0)
        return h


def _may_be_zero(ball: arb) -> bool:
    return bool(ball.contains(0) and not ball.is_zero())


def _degree(parts: Sequence[Part]) -> int | None:
    return max_if_known(*(part.degree() for part in parts))


def _exact(parts: Sequence[Part], first: int, last: int) -> list[sympy.Expr]:
    if last < first:
        return []
    columns = zip(*(part.exact(first, last) for part in parts), strict=True)
    h = [sympy.Add(*column) for column in columns]
    for k, value in enumerate(h, first):
        if value.has(sympy.zoo, sympy.nan):
            raise bad_argument(f"h_{k}, the coefficient of x^{k} in H,", "finite", value)
        if is_shown_negative(value):
            raise _negative(k, value)
    return h


def _balls(parts: Sequence[Part], n: int) -> list[arb]:
    h, *others = (part.balls(n) for part in parts)
    for other in others:
        h = [a + b for a, b in zip(h, other, strict=True)]
    h[0] = arb(0)
    for k, value in enumerate(h):
        if value < 0:
            raise _negative(k, value.str(6, radius=False))
    with working_precision(32):  # enough to catch a mistake
        alpha = sum(part.alpha_ball() for part in parts)
    if sum(h) > alpha:
        raise InputError(
            f"the series of H must converge to H(1); h_1 to h_{n} already add up to more"
        )
    return h


def _negative(k: int, value: object) -> InputError:
    return bad_argument(f"h_{k}, the coefficient of x^{k} in H,", "at least 0", value)


def _check(parts: Sequence[Part]) -> None:
    """Refuse early what is seen to be no model. Plating would hide a negative coefficient."""
    if not parts:
        raise bad_argument("H(1), which is alpha,", "above 0", 0)
    with suppress(LimitError):
        _exact(parts, 1, _CHECKED_EXACTLY)
    alpha = sympy.Add(*(part.alpha() for part in parts))
    # A symbol has no ball, so a symbolic model leaves this block early.
    with suppress(ProofError, LimitError), working_precision(128):
        _balls(parts, max(_CHECKED, min(_degree(parts) or 0, _CHECKED_DEGREE)))
        if len(parts) == 1 and isinstance(parts[0], FormulaPart) and parts[0].falls():
            rule = "rising on 0 <= x <= 1, where its series must converge"
            raise bad_argument("H", rule, parts[0].formula)
    vanishes = not alpha.has(SumCoefficient) and is_zero(alpha)
    if vanishes or is_shown_negative(alpha):
        raise bad_argument("H(1), which is alpha,", "above 0", alpha)
