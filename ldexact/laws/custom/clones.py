"""The law of a clone's size whose H is a sum of parts, and the checks that it is a law.

Every quantity here is linear in H, so it is the sum of what the parts give. The checks look at
finitely many coefficients: they catch mistakes, and do not prove that no h_k is negative.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cached_property

import sympy
from flint import arb

from ldexact.balls.precision import working_precision
from ldexact.common.errors import InputError, LimitError, ProofError, bad_argument
from ldexact.laws.clone_law import CloneLaw
from ldexact.laws.custom.checks import is_shown_negative
from ldexact.laws.custom.formula_part import FormulaPart
from ldexact.laws.custom.part import PartOfH
from ldexact.laws.custom.stated_alpha import check_alpha
from ldexact.symbolic.forms.closed_form import safe
from ldexact.symbolic.limits.guarded import with_guarded_functions
from ldexact.symbolic.moments import finite_part, finite_where
from ldexact.symbolic.reasoning import max_if_known
from ldexact.symbolic.signs import is_zero
from ldexact.symbolic.sums.sum_coefficient import SumCoefficient, cancels
from ldexact.symbolic.sums.totals import added_if_known
from ldexact.symbolic.work_limit import attempt_rewrite

_CHECKED_AS_BALLS = 128  # coefficients whose signs are checked when a model is made
_CHECKED_EXACTLY = 8  # the same in exact values, which are all that a model with symbols has
_CHECKED_DEGREE = 10_000  # every coefficient of a polynomial is checked, up to this degree
_MAX_EXACT_ZERO = 512  # the last h_k that is worked out exactly to show that it is 0


class UserClones(CloneLaw):
    """The law whose H before plating is the sum of `parts`, but for their constant terms.

    `written` returns H after plating, in the form that the user sees. No number comes from it.
    `stated_alpha` is the user's value for H(1) before plating.
    """

    def __init__(
        self,
        parts: Sequence[PartOfH],
        plating: sympy.Expr,
        written: Callable[[], sympy.Expr],
        stated_alpha: sympy.Expr | None = None,
    ) -> None:
        if stated_alpha is not None:
            check_alpha(parts, stated_alpha)
        self._stated_alpha = stated_alpha if plating == 1 else None
        _check(parts)
        self._unplated = parts
        self._unplated_moments: list[sympy.Expr] = []
        self._parts = [part.plated(plating) for part in parts]
        self._plating, self._written = plating, written

    @cached_property
    def H(self) -> sympy.Expr:
        return with_guarded_functions(self._written())

    @cached_property
    def alpha(self) -> sympy.Expr:
        """H(1). A proven closed form comes before a stated value, which is only checked."""
        proven = sympy.Add(*(part.alpha() for part in self._parts))
        stands_in = self._stated_alpha is not None and proven.has(SumCoefficient, sympy.Integral)
        return self._stated_alpha if stands_in else proven

    def exact_h(self, n: int) -> list[sympy.Expr]:
        return [sympy.S.Zero, *_checked_exact(self._parts, 1, n)]

    def one_h(self, k: int) -> sympy.Expr:
        return _checked_exact(self._parts, k, k)[0]

    @property
    def safe_alpha(self) -> sympy.Expr:
        return with_guarded_functions(sympy.Add(*(part.safe_alpha() for part in self._parts)))

    def shown_h(self, k: int, exact: sympy.Expr) -> sympy.Expr:
        return with_guarded_functions(
            safe(exact) if any(part.may_cancel for part in self._parts) else exact
        )

    def general_h(self, k: sympy.Expr) -> sympy.Expr | None:
        return added_if_known([part.general_h(k) for part in self._parts])

    def factorial_moment(self, n: int) -> sympy.Expr:
        """Return the nth derivative of H at 1. Plating multiplies it by plating^n.

        The moments are found in order, since those after an infinite one are infinite too.
        """
        moments = self._unplated_moments
        while len(moments) < n and sympy.oo not in moments:
            order = len(moments) + 1
            found = added_if_known([part.factorial_moment(order) for part in self._unplated])
            if found is None or found is -sympy.oo:
                raise InputError(
                    f"moment {order} of a clone's size could be neither found nor shown to be"
                    " infinite; that may succeed for H as a Sum of h_k x^k with no symbols"
                )
            factorable = found.free_symbols and not found.has(sympy.Piecewise)
            moments.append(attempt_rewrite(sympy.factor, found) if factorable else found)
        value, condition = finite_part(moments[:n][-1])
        return finite_where(condition, value * self._plating**n)

    def largest_size(self) -> int | None:
        return _degree(self._parts)

    def alpha_ball(self, bits: int) -> arb:
        return sum(part.alpha_ball() for part in self._parts)

    def h_balls(self, n: int, bits: int) -> list[arb]:
        """Return the balls, with an exact zero for each early h_k whose exact value is 0.

        Parts that cancel leave a ball around 0, of which no digit could be proven. After plating,
        an h_k is 0 only past the degree of H.
        """
        h = _checked_balls(self._parts, n)
        early = enumerate(h[: _MAX_EXACT_ZERO + 1])
        doubtful = [k for k, ball in early if ball.contains(0) and not ball.is_zero()]
        if doubtful and self._plating == 1:
            with suppress(LimitError):
                exact = self.exact_h(doubtful[-1])
                for k in doubtful:
                    if cancels(exact[k]):
                        h[k] = arb(0)
        return h


def _degree(parts: Sequence[PartOfH]) -> int | None:
    return max_if_known(*(part.degree() for part in parts))


def _checked_exact(parts: Sequence[PartOfH], first: int, last: int) -> list[sympy.Expr]:
    """Return h_first to h_last exactly, refusing one that is undefined or shown to be negative."""
    if last < first:
        return []
    columns = zip(*(part.exact(first, last) for part in parts), strict=True)
    h = [sympy.Add(*column) for column in columns]
    for k, value in enumerate(h, first):
        if value.has(sympy.zoo, sympy.nan):
            raise _bad_coefficient(k, "finite", value)
        if is_shown_negative(value):
            raise _bad_coefficient(k, "at least 0", value)
    return h


def _checked_balls(parts: Sequence[PartOfH], n: int) -> list[arb]:
    """Return balls for 0, h_1, ..., h_n, refusing a negative one, or a total above H(1)."""
    h, *others = (part.balls(n) for part in parts)
    for other in others:
        h = [a + b for a, b in zip(h, other, strict=True)]
    h[0] = arb(0)
    for k, value in enumerate(h):
        if value < 0:
            raise _bad_coefficient(k, "at least 0", value.str(6, radius=False))
    with working_precision(32):  # enough to catch a mistake
        alpha = sum(part.alpha_ball() for part in parts)
    if sum(h) > alpha:
        raise InputError(
            f"the series of H must converge to H(1); h_1 to h_{n} already add up to more"
        )
    return h


def _bad_coefficient(k: int, rule: str, value: object) -> InputError:
    return bad_argument(f"h_{k}, the coefficient of x^{k} in H,", rule, value)


def _check(parts: Sequence[PartOfH]) -> None:
    """Refuse what is seen to be no law. This precedes plating, which hides a negative h_k."""
    with suppress(LimitError):
        _checked_exact(parts, 1, _CHECKED_EXACTLY)
    alpha = sympy.Add(*(part.alpha() for part in parts))
    if parts:
        # A symbol has no ball, so a symbolic model leaves this block early.
        with suppress(ProofError, LimitError), working_precision(128):
            _checked_balls(parts, max(_CHECKED_AS_BALLS, min(_degree(parts) or 0, _CHECKED_DEGREE)))
            if len(parts) == 1 and isinstance(parts[0], FormulaPart) and parts[0].is_seen_to_fall():
                rule = "rising on 0 <= x <= 1, where its series must converge"
                raise bad_argument("H", rule, parts[0].formula)
    vanishes = not alpha.has(SumCoefficient) and is_zero(alpha)
    if vanishes or is_shown_negative(alpha):
        raise bad_argument("H(1), which is alpha,", "above 0", alpha)
