"""Calling the function under test, and making cases of whatever it returns."""

from collections.abc import Callable, Mapping, Sequence, Set
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice
from numbers import Integral
from typing import Any

import sympy

from ldexact.arithmetic.exact import is_many
from ldexact.errors import InputError, bad_argument, brief
from ldexact.models.base import Model
from ldexact.progress import track
from ldexact.verification.cases import references
from ldexact.verification.cases.base import Case
from ldexact.verification.cases.evidence import Evidence
from ldexact.verification.cases.exact_values import FRACTIONS, from_expressions
from ldexact.verification.cases.given_numbers import from_returned
from ldexact.verification.cases.references import ESTIMATES, Plates
from ldexact.verification.cases.rounded_values import RoundedValues
from ldexact.verification.cases.value_text import at_m
from ldexact.verification.subjects.m_values import as_float, hard_grid
from ldexact.verification.subjects.request import Request

_QUANTITIES = {"pmf": "p", "logpmf": "logp", "q": "q"}
KINDS = (*_QUANTITIES, "loglik", "mle")
_MAX_R = 1000


def gather(function: Callable[..., Any], request: Request) -> Evidence:
    """Call a function as its kind says."""
    request.model.rep.require_numbers()
    kind = request.kind or ("loglik" if request.counts else "pmf")
    if kind not in KINDS:
        raise bad_argument("kind", "one of " + ", ".join(KINDS), kind)
    caller = Caller(function, request.model, request.require, Evidence())
    if kind == "mle":
        request.allow_only("estimates", "kind", "counts")
        caller.estimates(request.plates("estimates"))
    elif kind == "loglik":
        request.allow_only("log-likelihoods", "kind", "m", "counts")
        plates = request.plates("log-likelihoods")
        caller.log_likelihoods(request.m or hard_grid(request.model), plates)
    else:
        request.allow_only("probabilities", "kind", "m", "max_r")
        last = _MAX_R if request.max_r is None else request.max_r
        caller.probabilities(kind, request.m or hard_grid(request.model), last)
    return caller.evidence


class _Fault(Exception):
    """The function gave nothing that can be compared."""


@dataclass
class Caller:
    """A function under test, and the evidence gathered from it so far."""

    function: Callable[..., Any]
    model: Model
    require: float
    evidence: Evidence

    def probabilities(self, kind: str, grid: Sequence[sympy.Expr], max_r: int) -> None:
        """Call function(m, max_r) at each m."""
        for m in track(grid, "calling the function"):
            self._gather(self._series, m if kind == "q" else as_float(m), _QUANTITIES[kind], max_r)

    def log_likelihoods(self, grid: Sequence[sympy.Expr], plates: Plates) -> None:
        """Call function(m, counts) at each m."""
        for m in track(grid, "calling the function"):
            self._gather(self._log_likelihood, as_float(m), plates)

    def estimates(self, plates: Plates) -> None:
        """Call function(counts)."""
        self._gather(self._estimates, None, plates)

    def _gather(self, make: Callable[..., Case], m: sympy.Expr | None, *arguments: Any) -> None:
        try:
            self.evidence.cases.append(make(m, *arguments))
        except _Fault as fault:
            self.evidence.faults.append(f"the function {fault}{at_m(m)}")

    def _series(self, m: sympy.Expr, quantity: str, max_r: int) -> Case:
        if quantity == "q" and not m.is_Rational:
            raise bad_argument("m", 'rational for kind="q"', m)
        given = Fraction(int(m.p), int(m.q)) if quantity == "q" else int(m.p) / int(m.q)
        values = self._call(max_r + 2, given, max_r)
        if len(values) > max_r + 1:
            self.evidence.faults.append(f"too many rows{at_m(m)}: more than {max_r + 1:,}")
            del values[-1]
        elif len(values) <= max_r:
            self.evidence.lacks(m, len(values), len(values), max_r)
        if quantity != "logp" and _are_exact(values, quantity):
            if quantity == "p" and not any(isinstance(value, sympy.Basic) for value in values):
                self.evidence.notes.append(FRACTIONS)
            return from_expressions(values, self.model, m, quantity == "q")
        rs = range(len(values))
        return self._case(quantity, m, rs, values, references.probabilities(quantity, m, rs))

    def _log_likelihood(self, m: sympy.Expr, plates: Plates) -> Case:
        values = self._call(2, int(m.p) / int(m.q), list(plates.counts))
        if len(values) != 1:
            raise _Fault("did not return one number")
        return self._case("loglik", m, [None], values, plates.log_likelihood(m))

    def _estimates(self, m: None, plates: Plates) -> Case:
        values = self._call(4, list(plates.counts))
        if len(values) not in (1, 3):
            raise _Fault("returned neither an estimate nor (estimate, lower, upper)")
        names = ESTIMATES[: len(values)]
        return self._case(
            "estimate", m, [None] * len(names), values, plates.estimates(names), names
        )

    def _case(
        self,
        quantity: str,
        m: sympy.Expr | None,
        rs: Sequence[int | None],
        values: list[Any],
        reference: references.Reference,
        names: Sequence[str] | None = None,
    ) -> Case:
        try:
            numbers = from_returned(list(map(_evaluated, values)), self.require)
        except InputError as error:
            raise _Fault(f"returned a bad value ({error})") from None
        return RoundedValues(quantity, m, rs, numbers, reference, self.require, names)

    def _call(self, most: int, *arguments: object) -> list[Any]:
        """What the function returns, as a list that is not empty."""
        try:
            result = self.function(*arguments)
            listed = is_many(result) and not isinstance(result, Mapping | Set)
            values = list(islice(result, most)) if listed else [result]
        except (Exception, SystemExit) as error:
            raise _Fault(f"raised {type(error).__name__}: {brief(error)}") from None
        if not values:
            raise _Fault("returned too few rows: none")
        return values


def _are_exact(values: Sequence[Any], quantity: str) -> bool:
    def exact(value: Any) -> bool:
        if isinstance(value, sympy.Expr | sympy.Poly):
            return not value.as_expr().has(sympy.Float, sympy.nan) and not value.is_infinite
        return hasattr(value, "denominator") and not isinstance(value, bool)

    whole = quantity == "p" and all(isinstance(value, Integral) for value in values)
    return not whole and all(map(exact, values))


def _evaluated(value: Any) -> Any:
    """A numpy array with no axes, or a sympy expression, as the number that it stands for."""
    if isinstance(value, sympy.Expr) and value.is_number and not value.is_Rational:
        if value in (sympy.nan, sympy.oo, -sympy.oo):
            return float(value)
        return value if value.is_Float else value.evalf(15 if value.has(sympy.Float) else 50)
    return value[()] if type(value).__name__ == "ndarray" and not value.ndim else value
