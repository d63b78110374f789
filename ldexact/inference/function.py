"""The likelihood of m, given the counts of an experiment."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any, overload

import sympy
from flint import arb
from mpmath import mpf

from ldexact.balls.conversions import log2_size, log_or_minus_infinity
from ldexact.balls.evaluate import accurate_ball
from ldexact.balls.precision import certify, resolve_digits, target_bits, working_precision
from ldexact.balls.results import result
from ldexact.common.argument_types import Number, Numbers
from ldexact.common.display import html_table
from ldexact.common.errors import LdexactError, bad_argument
from ldexact.common.exact_numbers import is_many
from ldexact.common.locking import with_precision_lock
from ldexact.common.progress import track
from ldexact.inference.cultures import Cultures, checked_cultures
from ldexact.inference.curve.curve import Curve, certified
from ldexact.inference.direct_value import likelihood_ball
from ldexact.inference.estimate import Estimate, estimate
from ldexact.inference.exact import likelihood_expression
from ldexact.inference.joint.fit import joint_estimate
from ldexact.models.base import Model, checked_model

_MANY = 12  # values of m from which the rows of a fit cost less than a series for each


@dataclass(frozen=True, init=False, repr=False)
class LikelihoodFunction:
    """A likelihood that can be evaluated and maximized."""

    model: Model
    rep: Cultures  # what ldexact's own algorithms work on; it is not public

    @with_precision_lock
    def __init__(
        self,
        model: Model,
        counts: Numbers,
        cells: Number | Numbers | None = None,
        plating: Number | Numbers | None = None,
    ) -> None:
        # A group from `read_counts` brings its own cells, plating and other parameters.
        model = checked_model(model)
        if settings := getattr(counts, "parameters", None):
            model = model.replace(**settings)
        cells = getattr(counts, "cells", None) if cells is None else cells
        plating = getattr(counts, "plating", None) if plating is None else plating
        cultures = checked_cultures(model, counts, cells, plating)
        alike = len(set(cultures.models)) == 1
        object.__setattr__(self, "model", cultures.models[0] if alike else model)
        object.__setattr__(self, "rep", cultures)

    @property
    def counts(self) -> tuple[int | str, ...]:
        """The counts, in their order.

        >>> import ldexact as ld
        >>> ld.Likelihood(ld.Poisson(), [1, ">4"]).counts
        (1, '>4')
        """
        return tuple(o.r if o.exact else str(o) for o in self.rep.outcomes)

    @property
    @with_precision_lock
    def expr(self) -> sympy.Expr:
        """L exactly: a polynomial in m, kept as a product, times an exponential.

        A censored count's factor holds an exponential of its own.

        >>> import ldexact as ld
        >>> like = ld.Likelihood(ld.Poisson(), [1, 4])
        >>> like.expr
        m**5*exp(-2*m)/24
        """
        return likelihood_expression(self.rep)

    @overload
    def __call__(self, m: Number, digits: int | None = None) -> mpf: ...
    @overload
    def __call__(self, m: Numbers, digits: int | None = None) -> list[mpf]: ...
    def __call__(self, m: Number | Numbers, digits: int | None = None) -> mpf | list[mpf]:
        """L(m), or that for each of several m.

        The result is an mpf with `digits` proven digits, or a list if `m` is iterable.

        >>> import ldexact as ld
        >>> like = ld.Likelihood(ld.Poisson(), [1, 4])
        >>> like(2, digits=4)
        mpf('0.02442')
        """
        return self._values(m, digits, log=False)

    @overload
    def log(self, m: Number, digits: int | None = None) -> mpf: ...
    @overload
    def log(self, m: Numbers, digits: int | None = None) -> list[mpf]: ...
    def log(self, m: Number | Numbers, digits: int | None = None) -> mpf | list[mpf]:
        """The natural logarithm of L(m), or -inf where that is exactly zero.

        The result is an mpf with `digits` proven digits, or a list if `m` is iterable.

        >>> import ldexact as ld
        >>> like = ld.Likelihood(ld.Poisson(), [1, 4])
        >>> like.log([0, 2], digits=4)
        [mpf('-inf'), mpf('-3.712')]
        """
        return self._values(m, digits, log=True)

    @with_precision_lock
    def maximize(
        self, level: Number = "0.95", digits: int | None = None, *, free: str | None = None
    ) -> Estimate:
        """The global maximum, with likelihood-ratio limits at `level`, proven to `digits`.

        With free="fitness", the model's own fitness is set aside and estimated along with m, from
        1/20 to 20. The limits of each then allow for any value of the other.

        >>> import ldexact as ld
        >>> like = ld.Likelihood(ld.LeaCoulson(), [0, 0, 0, 1, 1, 2, 3, 5, 9, 40])
        >>> round(float(like.maximize(free="fitness").fitness), 3)
        1.027
        """
        if free not in (None, "fitness"):
            raise bad_argument("free", '"fitness" or None', free)
        fit = estimate if free is None else joint_estimate
        return fit(self.model, self.rep, level, resolve_digits(digits))

    @with_precision_lock
    def _values(self, m: Any, digits: int | None, log: bool) -> Any:
        self.model.rep.require_numbers()
        shown = resolve_digits(digits)
        rates = [self.model.rep.checked_m(value) for value in (m if is_many(m) else [m])]
        if len(rates) >= _MANY and all(rate not in (0, self.model.rep.largest_m) for rate in rates):
            with suppress(LdexactError):  # the curve has limits of its own
                return self._from_curve(rates, shown, log)
        values = [self._value(rate, shown, log) for rate in track(rates, "likelihoods")]
        return values if is_many(m) else values[0]

    def _from_curve(self, rates: list[sympy.Expr], digits: int, log: bool) -> list[mpf]:
        def compute(curve: Curve) -> list[arb]:
            logs = [curve.at(curve.t(rate)).log for rate in track(rates, "likelihoods")]
            return logs if log else [value.exp() for value in logs]

        return certified(self.rep, compute, digits, "the likelihood")

    def _value(self, m: sympy.Expr, digits: int, log: bool) -> mpf:
        def compute(bits: int) -> list[arb]:
            value = likelihood_ball(self.rep, m, bits)
            return [log_or_minus_infinity(value) if log else value]

        with working_precision(32):
            guard = 32 + len(self.rep.outcomes).bit_length() + abs(log2_size(accurate_ball(m)))
        goal = target_bits(digits)
        most = 4 * (goal + guard) + 8192
        [ball] = certify(compute, digits, "the likelihood", guard=guard, max_bits=most)
        return result(ball, digits)

    def _repr_html_(self) -> str:
        return html_table(f"Likelihood under {self.model.rep.label.title}", [[self.rep.summary()]])

    def __repr__(self) -> str:
        return f"<Likelihood under {self.model}: {self.rep.summary()}>"
